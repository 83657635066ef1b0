"""Investment periods, and minimum amounts of generation."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from energyagg.case.limits import MAX_PERIODS
from energyagg.case.schema.fields import CarrierName, Name, NodeName, Number, Scope, Spec, parse_year
from energyagg.case.schema.technologies import ConflictError

Year = Annotated[int, BeforeValidator(parse_year)]


class Periods(Spec):
    """Stretches of years. Capacity is built as each begins, and every scenario is operated in each."""

    years: list[Year] = Field(min_length=1, description="The first year of each period, in order.")
    end: Year | None = Field(
        None,
        description="The year after the last. By default the last period is as long as the one before it.",
    )
    discount_rate: Annotated[float | None, Number(ge=0, lt=1)] = Field(
        None, description="For present values. Defaults to the case's `discount_rate`, or else 0."
    )

    @property
    def borders(self) -> list[int]:
        """The first year of each period, and the end."""
        last = self.years[-1]
        return [*self.years, self.end or (2 * last - self.years[-2] if len(self.years) > 1 else last + 1)]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if len(self.years) > MAX_PERIODS:
            raise ConflictError({"years": f"the case has more than {MAX_PERIODS} periods, the limit."})
        for earlier, later in zip(self.years, self.years[1:], strict=False):
            if later <= earlier:
                cause = f"the periods are out of order: {later} follows {earlier}."
                raise ConflictError({"years": f"{cause} List them by rising year, each once."})
        if self.end is not None and self.end <= self.years[-1]:
            raise ConflictError({"end": f"must be after the last period's first year, {self.years[-1]}."})
        return self


class Target(Spec):
    """The least that some technologies must give in each scenario and period: `amount` plus `share`."""

    carrier: CarrierName = Field(description="What they give.")
    of: list[Name] = Field(
        min_length=1,
        description="The technologies that count: generators, converters that are `rated_on` this output, "
        "and stores that only their `inflow` fills.",
    )
    nodes: list[NodeName] = Field(default_factory=list, description="Where they count. By default, at all.")
    share: Annotated[float, Number(ge=0, by="period")] = Field(
        0.0, description="As a share of the demand for the carrier at those nodes."
    )
    amount: Annotated[float, Number("{amount}", ge=0, by="period")] = Field(
        0.0, description="As an amount in 8,760 hours."
    )

    @classmethod
    def units(cls, data: Mapping[str, Any], scope: Scope) -> dict[str, str | None]:
        return {"amount": scope.unit_of(data.get("carrier"))}

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if not {"share", "amount"} & self.model_fields_set:
            raise ValueError("a target needs a share, an amount or both.")
        return self
