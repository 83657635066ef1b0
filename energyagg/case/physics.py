"""From weather and curves to the shares and ratios that the model works with."""

import numpy as np

from energyagg.case.case import Case
from energyagg.case.schema import Converter, Generator, Storage

RATED_IRRADIANCE, RATED_TEMPERATURE = 1000.0, 25.0
"""Standard test conditions, in W/m² and °C."""


def availability(case: Case, spec: Generator) -> np.ndarray:
    share = case.values(spec.availability)
    if wind := spec.wind:
        speeds, outputs = zip(*((point.speed, point.output) for point in wind.power_curve), strict=True)
        share = share * np.interp(case.values(wind.speed), speeds, outputs, left=0.0, right=0.0)
    if solar := spec.solar:
        warmth = 1 + solar.temperature_coefficient * (case.values(solar.temperature) - RATED_TEMPERATURE)
        output = case.values(solar.irradiance) / RATED_IRRADIANCE * solar.performance_ratio * warmth
        share = share * output.clip(0, 1)
    return share


def standing_loss(case: Case, spec: Storage) -> np.ndarray:
    """The share of the capacity that is lost per hour, whatever the level."""
    loss = spec.thermal_loss
    if loss is None:
        return np.zeros(1)
    return loss.rate * (loss.cold - case.values(loss.ambient)).clip(min=0) / (loss.hot - loss.cold)


def port_ratios(case: Case, spec: Converter) -> dict[str, np.ndarray]:
    """Carrier -> what its bus gains per unit of rated flow at full load."""
    per_input = {carrier: -case.values(amount) for carrier, amount in spec.inputs.items()}
    per_input |= {carrier: case.values(amount) for carrier, amount in spec.outputs.items()}
    return {carrier: amount / abs(per_input[spec.rated]) for carrier, amount in per_input.items()}


def load_curve(spec: Converter) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The loads at the corners from `min_load` to 1, and each carrier's flow there over that at full load."""
    loads = [0.0, *(point.load for point in spec.part_load), 1.0]
    corners = np.array([spec.min_load, *(load for load in loads[:-1] if load > spec.min_load), 1.0])
    return corners, {
        carrier: np.interp(corners, loads, [0.0, *spec.part_flows(carrier), 1.0]) for carrier in spec.carriers
    }
