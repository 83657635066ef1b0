"""Buying and selling at a node, and the limits that hold for the whole system."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from energyagg.case.schema.fields import CarrierName, Name, Number, Scope, Spec, name_text
from energyagg.case.schema.parts import rises, with_units
from energyagg.case.schema.technologies import ConflictError
from energyagg.case.units import flow_unit

DEFAULT_EMISSION_UNIT = "t"


class TariffTier(Spec):
    """A change in price once enough has been bought in a scenario's year."""

    above: Annotated[float, Number("{amount}", gt=0)] = Field(description="Amount a year where it starts.")
    surcharge: Annotated[float, Number("{money}/{amount}")] = Field(
        description="Added to `buy_price` from there to the next tier. Negative for a discount."
    )


class Market(Spec):
    """A supplier or a customer. It never buys and sells in the same step."""

    carrier: CarrierName = Field(description="What is traded.")
    buy_price: Annotated[float | str | None, Number("{money}/{amount}", column=True, by="period")] = Field(
        None, description="Paid per unit bought. Without it, nothing can be bought."
    )
    sell_price: Annotated[float | str | None, Number("{money}/{amount}", column=True, by="period")] = Field(
        None, description="Earned per unit sold. Without it, nothing can be sold; 0 dumps a surplus."
    )
    buy_limit: Annotated[float | None, Number("{flow}", ge=0)] = Field(None, description="Most flow bought.")
    sell_limit: Annotated[float | None, Number("{flow}", ge=0)] = Field(None, description="Most flow sold.")
    peak_price: Annotated[float, Number("{money}/{flow}/year", ge=0)] = Field(
        0.0, description="Paid on the highest flow bought in any scenario: the capacity `NAME peak`."
    )
    tiers: list[TariffTier] = Field(default_factory=list, description="A tiered tariff, by rising amount.")
    emissions: Annotated[float | str, Number("{emitted}/{amount}", ge=0, column=True, by="period")] = Field(
        0.0, description="Emitted per unit bought. Selling earns no credit."
    )

    @classmethod
    def units(cls, data: Mapping[str, Any], scope: Scope) -> dict[str, str | None]:
        amount = scope.unit_of(data.get("carrier"))
        flow = amount and flow_unit(amount)
        return {"money": scope.currency, "amount": amount, "flow": flow, "emitted": scope.emission_unit}

    @classmethod
    def attach_units(cls, data: dict[str, Any], scope: Scope) -> dict[str, Any]:
        if "tiers" in data:
            data["tiers"] = with_units(data["tiers"], cls.units(data, scope), "above", "surcharge")
        return super().attach_units(data, scope)

    @property
    def lowest_surcharge(self) -> float:
        return min([0.0, *(tier.surcharge for tier in self.tiers)])

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.buy_price is None and self.sell_price is None:
            raise ValueError("a market needs a buy_price, a sell_price or both.")
        found: dict[str, str] = {}
        for price, keys in (
            ("buy_price", ("buy_limit", "peak_price", "tiers", "emissions")),
            ("sell_price", ("sell_limit",)),
        ):
            if getattr(self, price) is None:
                found |= {key: f"has no effect without a {price}." for key in keys if getattr(self, key)}
        surcharges = [0.0, *(tier.surcharge for tier in self.tiers)]
        if not rises([tier.above for tier in self.tiers]):
            found["tiers"] = "list the tiers by rising `above`, each amount once."
        elif surcharges != sorted(surcharges) and self.buy_limit is None:
            found["tiers"] = "a price that falls with the amount is a yes-or-no choice. Add a buy_limit."
        if found:
            raise ConflictError(found)
        return self


class Emissions(Spec):
    """A price or a cap on what markets, generators and converters emit."""

    unit: Name = Field(DEFAULT_EMISSION_UNIT, description="The unit of emissions.")
    price: Annotated[float, Number("{money}/{emitted}", ge=0, by="period")] = Field(
        0.0, description="Cost per unit."
    )
    cap: Annotated[float | None, Number("{emitted}", ge=0, infinite=True, by="period")] = Field(
        None, description="The most that each scenario may emit, scaled to 8,760 hours."
    )

    @classmethod
    def units(cls, data: Mapping[str, Any], scope: Scope) -> dict[str, str | None]:
        return {"money": scope.currency, "emitted": name_text(data.get("unit") or DEFAULT_EMISSION_UNIT)}


class MinEfficiency(Spec):
    """A floor on what some converters give, over what they take, in each scenario as a whole."""

    value: Annotated[float, Number(gt=0)] = Field(description="All their outputs over all their inputs.")
    of: list[Name] = Field(min_length=1, description="The converters that count, wherever they stand.")
