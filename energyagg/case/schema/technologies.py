"""The kinds of technology. A new kind is a class here, named in `NodeTechnology` and `AnyTechnology`."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, Field

from energyagg.case.schema.fields import CarrierName, Name, NodeName, Number, Scope, Spec, measured
from energyagg.case.units import flow_unit


class Technology(Spec):
    """Every kind of technology takes these keys."""

    kind: str = Field(description="One of the kinds below.")
    annual_cost: Annotated[float, Number("{money}/{capacity}/year", ge=0)] = Field(
        0.0, description="Cost of a unit of capacity built, per year."
    )
    investment_cost: Annotated[float | None, Number("{money}/{capacity}", ge=0)] = Field(
        None, description="Paid once per unit of capacity built. Stands in for `annual_cost`, as an annuity."
    )
    lifetime: Annotated[float | None, Number("year", gt=0)] = Field(
        None, description="Years over which `investment_cost` is paid back."
    )
    discount_rate: Annotated[float | None, Number(ge=0, lt=1)] = Field(
        None, description="Interest on `investment_cost`, per year. Defaults to the case's `discount_rate`."
    )
    existing: Annotated[float, Number("{capacity}", ge=0)] = Field(
        0.0, description="Capacity that is already there and costs nothing."
    )
    max: Annotated[float | None, Number("{capacity}", ge=0, infinite=True)] = Field(
        None, description="Limit on existing plus built capacity."
    )
    unit_size: Annotated[float | None, Number("{capacity}", gt=0)] = Field(
        None, description="Built capacity is a whole multiple of this: one turbine, one panel."
    )
    variable_cost: Annotated[float | str, Number("{money}/{amount}", column=True)] = Field(
        0.0, description="Cost per unit of the rated flow; for storage, of discharge. May be negative."
    )

    @classmethod
    def rated_carrier(cls, data: Mapping[str, Any]) -> object:
        return data.get("carrier")

    @classmethod
    def capacity_unit(cls, amount: str) -> str:
        return flow_unit(amount)

    @classmethod
    def units(cls, data: Mapping[str, Any], scope: Scope) -> dict[str, str | None]:
        amount = scope.unit_of(cls.rated_carrier(data))
        return {"money": scope.currency, "amount": amount, "capacity": amount and cls.capacity_unit(amount)}

    @property
    def rated(self) -> str:
        """The carrier whose unit measures the capacity."""
        return str(self.rated_carrier(dict(self)))

    @property
    def carriers(self) -> tuple[str, ...]:
        """Every carrier that the technology takes or gives."""
        return (self.rated,)

    @property
    def capacity_cost(self) -> float:
        """The yearly cost of a unit of capacity, however it was given."""
        if self.investment_cost is None or self.lifetime is None:
            return self.annual_cost
        rate = self.discount_rate or 0.0
        repaid = -math.expm1(-self.lifetime * math.log1p(rate))
        return self.investment_cost * rate / repaid if repaid else self.investment_cost / self.lifetime

    def conflicts(self) -> dict[str, str]:
        """Key -> what is wrong with it, given the other keys. Checked where the technology is placed."""
        found = {}
        if self.max is not None and self.max < self.existing:
            found["max"] = f"{self.max:g} is below existing ({self.existing:g}), which it includes."
        if self.investment_cost is not None:
            if "annual_cost" in self.model_fields_set:
                found["investment_cost"] = "annual_cost is given too. Keep one; unset the other with null."
            elif missing := [key for key in ("lifetime", "discount_rate") if getattr(self, key) is None]:
                found["investment_cost"] = f"needs {' and '.join(missing)} to become an annual cost."
        return found


class Generator(Technology):
    """Makes a carrier. Output is at most availability times capacity; the rest is curtailed for free."""

    kind: Literal["generator"]
    carrier: CarrierName = Field(description="What it makes.")
    availability: Annotated[float | str, Number(ge=0, le=1, column=True)] = Field(
        1.0, description="Share of the capacity that can run."
    )


class Converter(Technology):
    """Turns one carrier into others, in fixed proportions."""

    kind: Literal["converter"]
    input: CarrierName = Field(description="What it takes.")
    outputs: dict[CarrierName, Annotated[float, Number("{amount}/{input}", gt=0)]] = Field(
        min_length=1, description="Carrier → amount made per unit of input."
    )
    rated_on: CarrierName | None = Field(
        None,
        description="The carrier whose flow capacity and `variable_cost` refer to. Defaults to the input.",
    )

    @classmethod
    def rated_carrier(cls, data: Mapping[str, Any]) -> object:
        return data.get("input") if data.get("rated_on") is None else data["rated_on"]

    @classmethod
    def attach_units(cls, data: dict[str, Any], scope: Scope) -> dict[str, Any]:
        data = super().attach_units(data, scope)
        if isinstance(data.get("outputs"), dict):
            taken = scope.unit_of(data.get("input"))
            data["outputs"] = {
                carrier: measured(ratio, amount=scope.unit_of(carrier), input=taken)
                for carrier, ratio in data["outputs"].items()
            }
        return data

    @property
    def carriers(self) -> tuple[str, ...]:
        return (self.input, *self.outputs)

    def conflicts(self) -> dict[str, str]:
        found = super().conflicts()
        if self.input in self.outputs:
            found["outputs"] = f"{self.input!r} is the input, so it cannot be an output too."
        if self.rated not in self.carriers:
            found["rated_on"] = f"must be the input or an output: {', '.join(self.carriers)}."
        return found


class Storage(Technology):
    """Holds a carrier; capacity is the amount held. Each scenario ends at the level where it began."""

    kind: Literal["storage"]
    carrier: CarrierName = Field(description="What it holds.")
    hours: Annotated[float | None, Number("h", gt=0)] = Field(
        None, description="Charge and discharge, measured at the node, are each at most capacity / hours."
    )
    charge_efficiency: Annotated[float, Number(gt=0, le=1)] = Field(
        1.0, description="Share of what is taken from the node that reaches the store."
    )
    discharge_efficiency: Annotated[float, Number(gt=0, le=1)] = Field(
        1.0, description="Share of what leaves the store that reaches the node."
    )
    self_discharge: Annotated[float, Number(ge=0, lt=1)] = Field(
        0.0, description="Share of the level lost per hour."
    )
    holding_cost: Annotated[float, Number("{money}/{amount}/h", ge=0)] = Field(
        0.0, description="Cost per amount held, per hour."
    )

    @classmethod
    def capacity_unit(cls, amount: str) -> str:
        return amount


class Link(Technology):
    """Carries a carrier between two nodes. One capacity serves both directions."""

    kind: Literal["link"]
    carrier: CarrierName = Field(description="What it carries.")
    loss: Annotated[float, Number(ge=0, lt=1)] = Field(0.0, description="Share of what is sent that is lost.")


class PlacedLink(Link):
    """A link between two nodes. Any other key overrides the technology's."""

    technology: Name = Field(description="A technology of the kind `link`.")
    between: list[NodeName] = Field(min_length=2, max_length=2, description="The two nodes.")

    @property
    def location(self) -> str:
        return "-".join(self.between)


class ConflictError(ValueError):
    """Keys of one placed technology that contradict each other."""

    def __init__(self, conflicts: dict[str, str]) -> None:
        super().__init__(" ".join(f"{key}: {message}" for key, message in conflicts.items()))
        self.conflicts = conflicts


def _consistent(technology: Technology) -> Technology:
    if conflicts := technology.conflicts():
        raise ConflictError(conflicts)
    return technology


NodeTechnology = Annotated[
    Generator | Converter | Storage, Field(discriminator="kind"), AfterValidator(_consistent)
]
LinkTechnology = Annotated[PlacedLink, AfterValidator(_consistent)]
AnyTechnology = Annotated[Generator | Converter | Storage | Link, Field(discriminator="kind")]
KINDS: dict[str, type[Technology]] = {
    get_args(model.model_fields["kind"].annotation)[0]: model
    for model in get_args(get_args(AnyTechnology)[0])
}
