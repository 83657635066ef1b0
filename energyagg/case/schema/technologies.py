"""The kinds of technology. A new kind is a class here, named in `NodeTechnology` and `AnyTechnology`."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, Field

from energyagg.case.schema.fields import CarrierName, Name, NodeName, Number, Scope, Spec, measured
from energyagg.case.schema.parts import (
    CostTier,
    Cycling,
    LoadPoint,
    Power,
    Ramp,
    Solar,
    ThermalLoss,
    Wind,
    rises,
    with_units,
)
from energyagg.case.units import flow_unit

# 0.3 is three units of 0.1, although the division says otherwise.
WHOLE_TOLERANCE = 1e-9
MACHINE_KEYS = ("min_load", "part_load", "start_cost", "stop_cost", "min_up_time", "min_down_time")
EmissionFactor = Annotated[float | str, Number("{emitted}/{amount}", ge=0, column=True, by="vintage")]
Yield = Annotated[float | str, Number("{amount}/{input}", gt=0, column=True, by="vintage")]


class Technology(Spec):
    """Every kind of technology takes these keys."""

    kind: str = Field(description="One of the kinds below.")
    annual_cost: Annotated[float, Number("{money}/{capacity}/year", ge=0, by="vintage")] = Field(
        0.0, description="Cost of a unit of capacity built, per year."
    )
    investment_cost: Annotated[float | None, Number("{money}/{capacity}", ge=0, by="vintage")] = Field(
        None, description="Paid once per unit of capacity built. Stands in for `annual_cost`, as an annuity."
    )
    lifetime: Annotated[float | None, Number("year", gt=0, by="vintage")] = Field(
        None, description="Years over which `investment_cost` is paid back. With `periods`, it then retires."
    )
    discount_rate: Annotated[float | None, Number(ge=0, lt=1)] = Field(
        None, description="Interest on `investment_cost`, per year. Defaults to the case's `discount_rate`."
    )
    existing: Annotated[float, Number("{capacity}", ge=0, by="period")] = Field(
        0.0, description="Capacity that is already there and costs nothing."
    )
    max: Annotated[float | None, Number("{capacity}", ge=0, infinite=True, by="period")] = Field(
        None, description="Limit on existing plus built capacity."
    )
    max_built: Annotated[float | None, Number("{capacity}", ge=0, infinite=True, by="vintage")] = Field(
        None, description="With `periods`: limit on what is built in one period."
    )
    unit_size: Annotated[float | None, Number("{capacity}", gt=0)] = Field(
        None, description="Built capacity is a whole multiple of this: one turbine, one panel."
    )
    variable_cost: Annotated[float | str, Number("{money}/{amount}", column=True, by="period")] = Field(
        0.0, description="Cost per unit of the rated flow; for storage, of discharge. May be negative."
    )
    vintage_cost: Annotated[float, Number("{money}/{amount}", ge=0, by="vintage")] = Field(
        0.0, description="With `periods`: adds to `variable_cost`, by when the capacity was built."
    )
    min_size: Annotated[float, Number("{capacity}", ge=0)] = Field(
        0.0, description="If anything is built, at least this much. Needs `max`."
    )
    fixed_cost: Annotated[float, Number("{money}/year", ge=0)] = Field(
        0.0, description="Cost per year if anything is built, whatever its size. Needs `max`."
    )
    cost_tiers: list[CostTier] = Field(
        default_factory=list, description="A piecewise investment cost, by rising size. Needs `max`."
    )
    area: Annotated[float, Number("m^2/{capacity}", ge=0)] = Field(
        0.0, description="How much of its node's `area` a unit of capacity takes."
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
        return {
            "money": scope.currency,
            "emitted": scope.emission_unit,
            "amount": amount,
            "flow": amount and flow_unit(amount),
            "capacity": amount and cls.capacity_unit(amount),
        }

    @classmethod
    def attach_units(cls, data: dict[str, Any], scope: Scope) -> dict[str, Any]:
        for part in ("cost_tiers", "power", "cycling"):
            if part in data:
                keys = ("above", *Power.model_fields, *Cycling.model_fields)
                data[part] = with_units(data[part], cls.units(data, scope), *keys)
        return super().attach_units(data, scope)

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

    @property
    def cost_of_any_size(self) -> float:
        return self.fixed_cost

    @property
    def has_cost_curve(self) -> bool:
        return bool(self.min_size or self.cost_of_any_size or self.cost_tiers)

    def cost_if_built(self, built: float) -> float:
        """The yearly cost of building this much, with the fixed cost."""
        units, factor = built, 1.0
        for tier in self.cost_tiers:
            units += (tier.factor - factor) * max(built - tier.above, 0.0)
            factor = tier.factor
        return self.cost_of_any_size + units * self.capacity_cost

    @property
    def has_limit(self) -> bool:
        return self.max is not None and self.max < math.inf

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
        if not rises([tier.above for tier in self.cost_tiers]):
            found["cost_tiers"] = "list the tiers by rising `above`, each size once."
        if self.has_cost_curve and not self.has_limit:
            keys = ("min_size", "fixed_cost", "cost_tiers", "fixed_cost_per_km")
            key = next(key for key in keys if getattr(self, key))
            found[key] = "this is a yes-or-no choice on a size with no limit. Add max, as low as is safe."
        elif self.max is not None and self.min_size > max(self.max - self.existing, 0):
            found["min_size"] = f"max leaves room to build only {self.max - self.existing:g}. Raise max."
        return found


class Rating(Technology):
    """A capacity that comes with something else: a store's power, or a market's peak."""

    carrier: str


class Generator(Technology):
    """Makes a carrier. Output is at most availability times capacity; the rest is curtailed for free."""

    kind: Literal["generator"]
    carrier: CarrierName = Field(description="What it makes.")
    availability: Annotated[float | str, Number(ge=0, le=1, column=True, by="vintage")] = Field(
        1.0, description="Share of the capacity that can run."
    )
    wind: Wind | None = Field(None, description="Output from wind speed; it multiplies `availability`.")
    solar: Solar | None = Field(None, description="Output from irradiance; it multiplies `availability`.")
    emissions: EmissionFactor = Field(0.0, description="Emitted per unit of output.")
    cycling: Cycling | None = Field(None, description="Hot capacity, its minimum load and its starts.")
    ramp: Ramp | None = Field(None, description="Limits on how fast output changes.")

    def conflicts(self) -> dict[str, str]:
        found = super().conflicts()
        speeds = [point.speed for point in self.wind.power_curve] if self.wind else []
        if self.wind and self.solar:
            found["solar"] = "wind is given too. Make them two technologies."
        elif self.wind and (len(speeds) < 2 or not rises(speeds)):
            found["wind"] = "power_curve needs two or more points, by rising speed, each speed once."
        return found


class Converter(Technology):
    """Turns carriers into others. With any key from `min_load` on, it is on or off, and needs `max`."""

    kind: Literal["converter"]
    input: CarrierName = Field(description="What it takes.")
    outputs: dict[CarrierName, Yield] = Field(
        min_length=1,
        description="Carrier → amount made per unit of input: a number, or a column such as a COP.",
    )
    rated_on: CarrierName | None = Field(
        None,
        description="The carrier whose flow capacity and `variable_cost` refer to. Defaults to the input.",
    )
    other_inputs: dict[CarrierName, Yield] = Field(
        default_factory=dict, description="Carrier → amount also taken per unit of `input`."
    )
    emissions: EmissionFactor = Field(0.0, description="Emitted per unit of the rated flow.")
    cycling: Cycling | None = Field(None, description="Hot capacity, its minimum load and its starts.")
    ramp: Ramp | None = Field(None, description="Limits on how fast the rated flow changes.")
    min_load: Annotated[float, Number(ge=0, le=1)] = Field(
        0.0, description="While on, the least rated flow, as a share of `unit_size` or else of the capacity."
    )
    part_load: list[LoadPoint] = Field(
        default_factory=list, description="Points by rising load. Below the first, its efficiency holds."
    )
    start_cost: Annotated[float, Number("{money}", ge=0)] = Field(0.0, description="Per start of a unit.")
    stop_cost: Annotated[float, Number("{money}", ge=0)] = Field(0.0, description="Per stop of a unit.")
    min_up_time: Annotated[float, Number("h", ge=0)] = Field(
        0.0, description="How long a unit stays on once started, rounded up to whole steps."
    )
    min_down_time: Annotated[float, Number("h", ge=0)] = Field(0.0, description="Likewise, off once stopped.")

    @classmethod
    def rated_carrier(cls, data: Mapping[str, Any]) -> object:
        return data.get("input") if data.get("rated_on") is None else data["rated_on"]

    @classmethod
    def attach_units(cls, data: dict[str, Any], scope: Scope) -> dict[str, Any]:
        data = super().attach_units(data, scope)
        for key in ("outputs", "other_inputs"):
            if isinstance(data.get(key), dict):
                taken = scope.unit_of(data.get("input"))
                data[key] = {
                    carrier: measured(ratio, amount=scope.unit_of(carrier), input=taken)
                    for carrier, ratio in data[key].items()
                }
        return data

    @property
    def carriers(self) -> tuple[str, ...]:
        return (*self.inputs, *self.outputs)

    @property
    def inputs(self) -> dict[str, float | str]:
        return {self.input: 1.0, **self.other_inputs}

    @property
    def is_machine(self) -> bool:
        """Whether it is on or off in each step."""
        return any(getattr(self, key) for key in MACHINE_KEYS)

    def part_flows(self, carrier: str) -> list[float]:
        """A carrier's flow at each point of `part_load`, as a share of its flow at full load."""

        def relative(point: LoadPoint, name: str) -> float:
            return point.relative(name) if name in self.outputs else 1.0

        return [p.load * relative(p, carrier) / relative(p, self.rated) for p in self.part_load]

    def conflicts(self) -> dict[str, str]:
        found = super().conflicts()
        if self.input in self.outputs:
            found["outputs"] = f"{self.input!r} is the input, so it cannot be an output too."
        if self.rated not in self.carriers:
            found["rated_on"] = f"must be the input or an output: {', '.join(self.carriers)}."
        if twice := set(self.other_inputs) & {self.input, *self.outputs}:
            found["other_inputs"] = f"{min(twice)!r} is already the input or an output."
        return found | self._machine_conflicts() if self.is_machine else found

    def _machine_conflicts(self) -> dict[str, str]:
        found = {}
        key = next(key for key in MACHINE_KEYS if getattr(self, key))
        units = self.existing / self.unit_size if self.unit_size else 0.0
        if self.cycling:
            found["cycling"] = f"{key} already makes this a machine that is on or off. Keep one of the two."
        elif not self.has_limit:
            found[key] = "this is an on-or-off choice on a size with no limit. Add max, as low as is safe."
        elif abs(units - round(units)) > WHOLE_TOLERANCE:
            found["existing"] = "units are switched one by one, so this must be a multiple of unit_size."
        elif not self.min_load and (switching := [k for k in MACHINE_KEYS[2:] if getattr(self, k)]):
            found[switching[0]] = "has no effect while the machine may idle at no load. Add min_load."
        if stray := {name for point in self.part_load for name in point.efficiencies} - set(self.outputs):
            found["part_load"] = f"{min(stray)!r} is not one of the outputs: {', '.join(self.outputs)}."
        elif not rises([point.load for point in self.part_load]):
            found["part_load"] = "list the points by rising load, each load once."
        elif not rises([*self.part_flows(self.input), 1.0]):
            found["part_load"] = (
                f"by this curve, more load would take no more {self.input}. An efficiency here is relative "
                "to full load: 0.9 means a tenth worse."
            )
        return found


class Storage(Technology):
    """Holds a carrier; capacity is the amount held. Each scenario ends at the level where it began."""

    kind: Literal["storage"]
    carrier: CarrierName = Field(description="What it holds.")
    hours: Annotated[float | None, Number("h", gt=0)] = Field(
        None, description="Charge and discharge, measured at the node, are each at most capacity / hours."
    )
    charge_efficiency: Annotated[float, Number(gt=0, le=1, by="vintage")] = Field(
        1.0, description="Share of what is taken from the node that reaches the store."
    )
    discharge_efficiency: Annotated[float, Number(gt=0, le=1, by="vintage")] = Field(
        1.0, description="Share of what leaves the store that reaches the node."
    )
    self_discharge: Annotated[float, Number(ge=0, lt=1)] = Field(
        0.0, description="Share of the level lost per hour."
    )
    holding_cost: Annotated[float, Number("{money}/{amount}/h", ge=0)] = Field(
        0.0, description="Cost per amount held, per hour."
    )
    power: Power | None = Field(None, description="A power rating with a price of its own.")
    min_level: Annotated[float, Number(ge=0, lt=1)] = Field(
        0.0, description="Share of the capacity that always stays in the store."
    )
    thermal_loss: ThermalLoss | None = Field(None, description="A loss that follows the temperature.")
    exclusive: bool | None = Field(
        None,
        description="Whether it never charges and discharges at once. By default: in a case with markets "
        "or on/off machines, wherever doing both could pay.",
    )
    inflow: Annotated[float | str, Number("{flow}", ge=0, column=True, by="period")] = Field(
        0.0, description="What reaches the store by itself, as into a reservoir. Any of it may be spilled."
    )
    chargeable: bool | None = Field(
        None, description="Whether it can take from the node. By default: unless it has an `inflow`."
    )
    ramp: Ramp | None = Field(None, description="Limits on how fast discharge changes.")

    @property
    def can_charge(self) -> bool:
        return not self.inflow if self.chargeable is None else self.chargeable

    def greatest_flow(self, step_hours: float, greatest_inflow: float = 0.0) -> float | None:
        """A limit on charge, and on discharge, while it does only one of them. None if there is none."""
        limits = [self.power.max] if self.power and self.power.max is not None else []
        if self.max is not None and self.has_limit:
            loss = self.thermal_loss
            # An inflow can pass through in the step in which the store empties.
            filling = self.max / step_hours / self.charge_efficiency + greatest_inflow
            limits += [self.max / self.hours] if self.hours else [] if loss else [filling]
        return min(limits, default=None)

    def conflicts(self) -> dict[str, str]:
        found = super().conflicts()
        if self.power and self.power.max is not None and self.power.max < self.power.existing:
            found["power"] = f"max is below existing ({self.power.existing:g}), which it includes."
        if self.thermal_loss and self.thermal_loss.hot <= self.thermal_loss.cold:
            found["thermal_loss"] = "hot must be above cold."
        if self.ramp and not (self.hours or self.power):
            found["ramp"] = "this is a share of the store's power, which has no limit. Add hours or power."
        return found

    @classmethod
    def capacity_unit(cls, amount: str) -> str:
        return amount


class Link(Technology):
    """Carries a carrier between two nodes. One capacity serves both directions."""

    kind: Literal["link"]
    carrier: CarrierName = Field(description="What it carries.")
    loss: Annotated[float, Number(ge=0, lt=1, by="vintage")] = Field(
        0.0, description="Share of what is sent that is lost."
    )
    length: Annotated[float | None, Number("km", ge=0)] = Field(None, description="For the keys below.")
    annual_cost_per_km: Annotated[float, Number("{money}/{capacity}/km/year", ge=0)] = Field(
        0.0, description="Times `length`, adds to the cost of a unit of capacity."
    )
    fixed_cost_per_km: Annotated[float, Number("{money}/km/year", ge=0)] = Field(
        0.0, description="Times `length`, adds to `fixed_cost`: the trench."
    )
    loss_per_km: Annotated[float, Number("1/km", ge=0, lt=1)] = Field(
        0.0, description="Share of the flow that is lost in each kilometre, on top of `loss`."
    )

    @property
    def capacity_cost(self) -> float:
        return super().capacity_cost + self.annual_cost_per_km * (self.length or 0.0)

    @property
    def cost_of_any_size(self) -> float:
        return self.fixed_cost + self.fixed_cost_per_km * (self.length or 0.0)

    @property
    def total_loss(self) -> float:
        return self.loss + (1 - self.loss) * (1 - (1 - self.loss_per_km) ** (self.length or 0.0))

    def conflicts(self) -> dict[str, str]:
        found = super().conflicts()
        for key in ("annual_cost_per_km", "fixed_cost_per_km", "loss_per_km"):
            if getattr(self, key) and self.length is None:
                found[key] = "needs the link's length. Add it, in km."
        if self.area:
            found["area"] = "a link stands at no node, so it takes no area."
        return found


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
    # With values that change over the years, it is checked period by period once those are known.
    if not any(technology.schedules()) and (conflicts := technology.conflicts()):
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
