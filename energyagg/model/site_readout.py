"""The operation of markets and machines, without the waste that the model leaves a solver free to add."""

from collections.abc import Mapping

import numpy as np

from energyagg.case.system import System
from energyagg.time.partition import Partition

Quantities = dict[str, tuple[tuple[str, str], np.ndarray]]


def read_sites(system: System, values: Mapping[str, np.ndarray]) -> Quantities:
    found: Quantities = {}
    hours, waste = system.timeline.step_hours, np.zeros((1, system.buses.sizes["bus"]))
    if system.machines.sizes["machine"]:
        on = np.maximum(np.round(values["on"]), 0.0)
        before = np.empty_like(on)
        before[Partition.finest(system.timeline).following] = on
        for name, count in (("on", on), ("starts", on - before), ("stops", before - on)):
            found[name] = (("step", "machine"), np.maximum(count, 0.0))
        flows, waste = _port_flows(system, values)
        found["port_flow"] = (("step", "port"), flows / hours)
    if system.markets.sizes["market"]:
        net = values["bought"] - values["sold"] - waste[:, system.markets["bus"].values]
        found["bought"] = (("step", "market"), np.maximum(net, 0.0) / hours)
        found["sold"] = (("step", "market"), np.maximum(-net, 0.0) / hours)
    return found


def _port_flows(system: System, values: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """What each port gives its bus, and what each bus saves once ordered machines keep to their curves."""
    ports, pieces, shapes = system.ports, system.load_pieces, system.piece_flows
    conversion = np.maximum(values["conversion"], 0.0)
    amount = conversion[:, ports["converter"].values]
    spared = np.zeros_like(amount)
    for port in np.unique(shapes["port"].values):
        own = shapes["port"].values == port
        piece, low, high = (shapes[key].values[own] for key in ("piece", "low", "high"))
        at_low, at_high = values["at_low"][:, piece], values["at_high"][:, piece]
        flow = at_low @ low + at_high @ high
        if len(piece) > 1 and system.machines["ordered"].values[pieces["machine"].values[piece[0]]]:
            running = (at_low + at_high).sum(axis=1)
            load = np.divide(amount[:, port], running, out=np.zeros_like(running), where=running > 0)
            on_curve = running * np.interp(load, [*pieces["low"].values[piece], 1.0], [*low, high[-1]])
            spared[:, port], flow = flow - on_curve, on_curve
        amount[:, port] = flow
    at_bus = np.eye(system.buses.sizes["bus"])[ports["bus"].values]
    return amount * ports["ratio"].values, -(spared * ports["ratio"].values) @ at_bus
