"""Parts that a technology is described with: curves, tiers and weather."""

from typing import Annotated, Any

from pydantic import Field

from energyagg.case.schema.fields import CarrierName, Number, Spec, measured


def with_units(part: Any, units: dict[str, str | None], *keys: str) -> Any:
    """A part, or a list of parts, with its owner's units attached to the numbers under `keys`."""
    if isinstance(part, list):
        return [with_units(item, units, *keys) for item in part]
    if not isinstance(part, dict):
        return part
    return {key: measured(value, **units) if key in keys else value for key, value in part.items()}


def rises(values: list[float]) -> bool:
    return values == sorted(set(values))


class CostTier(Spec):
    """A change in the cost of capacity beyond some size."""

    above: Annotated[float, Number("{capacity}", gt=0)] = Field(description="Built capacity where it starts.")
    factor: Annotated[float, Number(ge=0)] = Field(
        description="Each further unit costs this multiple of `annual_cost` or `investment_cost`."
    )


class LoadPoint(Spec):
    """A point of a part-load curve. Flows are linear between points, and full load is the last."""

    load: Annotated[float, Number(gt=0, lt=1)] = Field(description="Rated flow, as a share of the size.")
    efficiency: Annotated[float, Number(gt=0)] = Field(
        1.0, description="Every output per unit of input, as a multiple of that at full load."
    )
    efficiencies: dict[CarrierName, Annotated[float, Number(gt=0)]] = Field(
        default_factory=dict, description="Output → its own multiple, in place of `efficiency`."
    )

    def relative(self, output: str) -> float:
        return self.efficiencies.get(output, self.efficiency)


class WindPoint(Spec):
    """A point of a power curve. Output is linear between points, and zero outside them."""

    speed: Annotated[float, Number("m/s", ge=0)] = Field(description="Wind speed at the hub.")
    output: Annotated[float, Number(ge=0, le=1)] = Field(description="Share of the capacity.")


class Wind(Spec):
    """Output from wind speed."""

    speed: Annotated[float | str, Number("m/s", ge=0, column=True)] = Field(description="At the hub.")
    power_curve: list[WindPoint] = Field(description="Points by rising speed; the last is the cut-out.")


class Solar(Spec):
    """Output from irradiance. Capacity is the output at 1,000 W/m² and 25 °C, and is never exceeded."""

    irradiance: Annotated[float | str, Number("W/m^2", ge=0, column=True)] = Field(
        description="On the plane of the panels."
    )
    performance_ratio: Annotated[float, Number(gt=0, le=1)] = Field(
        1.0, description="Share of the output that is left after the plant's losses."
    )
    temperature: Annotated[float | str, Number(column=True)] = Field(25.0, description="Of the cells, in °C.")
    temperature_coefficient: Annotated[float, Number(ge=-0.1, le=0.1)] = Field(
        -0.004, description="Relative change in output per kelvin above 25 °C."
    )


class Power(Spec):
    """A store's limit on charge and on discharge, sized on its own as the capacity `NAME power`."""

    annual_cost: Annotated[float, Number("{money}/{flow}/year", ge=0, by="vintage")] = Field(
        0.0, description="Cost of a unit of power built, per year."
    )
    existing: Annotated[float, Number("{flow}", ge=0, by="period")] = Field(
        0.0, description="Power that costs nothing."
    )
    max: Annotated[float | None, Number("{flow}", ge=0)] = Field(None, description="Limit on the total.")


class Cycling(Spec):
    """Thermal cycling without whole numbers: any part of the capacity may be hot, and only that can run."""

    min_load: Annotated[float, Number(ge=0, le=1)] = Field(
        0.0, description="The least rated flow, as a share of the hot capacity."
    )
    start_time: Annotated[float, Number("h", ge=0)] = Field(
        0.0, description="How long capacity that has cooled stays cold, rounded up to whole steps."
    )
    start_cost: Annotated[float, Number("{money}/{capacity}", ge=0, by="period")] = Field(
        0.0, description="Per unit of capacity that is started."
    )
    start_emissions: Annotated[float, Number("{emitted}/{capacity}", ge=0, by="vintage")] = Field(
        0.0, description="Likewise."
    )
    part_load_cost: Annotated[float, Number("{money}/{amount}", ge=0, by="period")] = Field(
        0.0, description="Per unit of hot capacity that is not used, per hour."
    )
    part_load_emissions: Annotated[float, Number("{emitted}/{amount}", ge=0, by="vintage")] = Field(
        0.0, description="Likewise."
    )


class Ramp(Spec):
    """Limits on how fast the rated flow changes; for a store, its discharge."""

    up: Annotated[float | None, Number(ge=0)] = Field(
        None, description="The greatest rise in an hour, as a share of the capacity, or of a store's power."
    )
    down: Annotated[float | None, Number(ge=0)] = Field(None, description="The greatest fall, likewise.")


class ThermalLoss(Spec):
    """What a heat store loses even when empty: capacity * rate * (cold - ambient) / (hot - cold) an hour."""

    rate: Annotated[float, Number(ge=0, lt=1)] = Field(description="Usually equal to `self_discharge`.")
    ambient: Annotated[float | str, Number(column=True)] = Field(
        description="Temperature around the store, in °C. Above `cold`, nothing is lost or gained."
    )
    cold: Annotated[float, Number()] = Field(description="Temperature of the empty store, in °C.")
    hot: Annotated[float, Number()] = Field(description="Temperature of the full store, in °C.")
