"""The rules of thermal cycling and of ramps."""

import math

import numpy as np

from energyagg.audit.asset import Asset
from energyagg.audit.ledger import Ledger
from energyagg.audit.machines import COUNT_TOLERANCE
from energyagg.case.schema.parts import Cycling, Ramp


def check_cycling(asset: Asset, spec: Cycling, flow: np.ndarray, ledger: Ledger) -> None:
    carrier = asset.placed.spec.rated
    hot = asset.quantity("hot_capacity", asset.capacity, "the capacity")
    ledger.at_most(f"{asset}: its flow exceeds hot_capacity", carrier, flow, hot)
    ledger.at_most(f"{asset}: its flow is below cycling.min_load", carrier, spec.min_load * hot, flow)

    change = hot - ledger.previous(hot)
    started, stopped, idle = np.maximum(change, 0), np.maximum(-change, 0), np.maximum(hot - flow, 0)
    for name, due in (("started_capacity", started), ("stopped_capacity", stopped), ("idle_capacity", idle)):
        ledger.at_most(
            f"{asset}: {name} departs from hot_capacity", carrier, abs(asset.read(name) - due), 0.0
        )

    cooling, length = np.zeros_like(hot), np.repeat(ledger.lengths, ledger.lengths)
    for lag in range(min(math.ceil(spec.start_time / ledger.step_hours - COUNT_TOLERANCE), length.max())):
        cooling += stopped * (lag < length)
        stopped = ledger.previous(stopped)
    ledger.at_most(f"{asset}: hot_capacity is back within start_time", carrier, hot + cooling, asset.capacity)

    starting = started / ledger.step_hours
    ledger.pay_hourly("start_up", ledger.series(spec.start_cost) * starting)
    ledger.pay_hourly("part_load", ledger.series(spec.part_load_cost) * idle)
    ledger.emitted += spec.start_emissions * starting + spec.part_load_emissions * idle


def check_ramp(asset: Asset, spec: Ramp, flow: np.ndarray, size: np.ndarray | float, ledger: Ledger) -> None:
    rise = flow - ledger.previous(flow)
    for way, change, share in (("up", rise, spec.up), ("down", -rise, spec.down)):
        if share is not None:
            allowed = share * size * ledger.step_hours
            ledger.at_most(f"{asset}: its flow exceeds ramp.{way}", asset.placed.spec.rated, change, allowed)
