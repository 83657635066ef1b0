"""The rules of converters that are on or off: loads, curves, starts and stops."""

import math
from itertools import combinations

import numpy as np

from energyagg.audit.asset import Asset
from energyagg.audit.ledger import Ledger
from energyagg.case.schema import Converter

COUNT_TOLERANCE = 1e-6
"""How far a number of units, or of steps, may be from a whole number."""


def check_machine(
    asset: Asset, spec: Converter, rated: np.ndarray, per_rated: dict[str, np.ndarray], ledger: Ledger
) -> dict[str, np.ndarray]:
    """`per_rated` is each carrier's flow per unit of rated flow at full load. Returns each carrier's flow."""
    on = asset.read("on")
    units = asset.capacity / spec.unit_size if spec.unit_size else 1.0
    possible = (abs(on - on.round()) <= COUNT_TOLERANCE) & (on >= 0) & (on <= units + COUNT_TOLERANCE)
    ledger.expect(possible.all(), f"{asset}: on is not a whole number from 0 to {np.max(units):g}")
    running = on * (spec.unit_size or asset.capacity)
    ledger.at_most(f"{asset}: conversion exceeds what is on", spec.rated, rated, running)
    ledger.at_most(f"{asset}: conversion is below min_load", spec.rated, spec.min_load * running, rated)
    _check_switching(asset, spec, on, units, ledger)

    flows, load = {}, np.clip(rated / np.where(running > 0, running, np.inf), spec.min_load, 1)
    for carrier, ratio in per_rated.items():
        flow = asset.read("port_flow", carrier=carrier) * (1 if carrier in spec.outputs else -1)
        least, most = _curve_range(spec, carrier, load, several=on > 1.5)
        miss = np.maximum(least * running * ratio - flow, flow - most * running * ratio)
        ledger.at_most(f"{asset}: port_flow of {carrier} is off the part-load curve", carrier, miss, 0.0)
        flows[carrier] = flow
    return flows


def _curve_range(
    spec: Converter, carrier: str, load: np.ndarray, several: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A flow as a share of that at full load. Several units may run at unlike loads, which gives a range."""
    loads, shares = [0.0], [0.0]
    for point in spec.part_load:
        taken = point.load / (point.relative(spec.rated) if spec.rated in spec.outputs else 1)
        loads.append(point.load)
        shares.append(taken * (point.relative(carrier) if carrier in spec.outputs else 1))

    def curve(at: np.ndarray | tuple[float, float]) -> np.ndarray:
        return np.asarray(np.interp(at, [*loads, 1.0], [*shares, 1.0]))

    least = most = curve(load)
    for ends in combinations([spec.min_load, *(x for x in loads if x > spec.min_load), 1.0], 2):
        chord = np.where(several, np.interp(load, ends, curve(ends), left=np.nan, right=np.nan), np.nan)
        least, most = np.fmin(least, chord), np.fmax(most, chord)
    return least, most


def _check_switching(
    asset: Asset, spec: Converter, on: np.ndarray, units: np.ndarray | float, ledger: Ledger
) -> None:
    change = on - ledger.previous(on)
    rules = (
        ("starts", change, spec.start_cost, "min_up_time", on),
        ("stops", -change, spec.stop_cost, "min_down_time", units - on),
    )
    for name, rise, cost, key, room in rules:
        events = np.maximum(rise, 0)
        ledger.expect(np.allclose(asset.read(name), events), f"{asset}: {name} do not follow from on")
        ledger.pay_hourly("switching", cost * events / ledger.step_hours)
        recent, length = np.zeros_like(on), np.repeat(ledger.lengths, ledger.lengths)
        for lag in range(
            min(math.ceil(getattr(spec, key) / ledger.step_hours - COUNT_TOLERANCE), length.max())
        ):
            recent += events * (lag < length)
            events = ledger.previous(events)
        ledger.expect((recent <= room + COUNT_TOLERANCE).all(), f"{asset}: {key} is not kept")
