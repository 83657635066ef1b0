"""From the values of the full model's variables to the operation that a user reads."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from energyagg.case.system import System
from energyagg.model.scales import choose_scales
from energyagg.model.site_readout import read_sites
from energyagg.model.storage import is_metered
from energyagg.time.partition import Partition

RATES = {
    "generation": ("generators", "generator"),
    "conversion": ("converters", "converter"),
    "charge": ("stores", "storage"),
    "discharge": ("stores", "storage"),
    "flow_forward": ("links", "link"),
    "flow_backward": ("links", "link"),
    "lost_load": ("buses", "bus"),
}


def read_operation(
    system: System, values: Mapping[str, np.ndarray], balance_duals: np.ndarray | None = None
) -> xr.Dataset:
    """`values` holds each family over (step, component) in the user's units; duals are in the solver's."""
    timeline = system.timeline

    def value(name: str, kind: str, dim: str) -> np.ndarray:
        if name in values:
            return np.maximum(values[name], 0.0)
        return np.zeros((len(timeline), getattr(system, kind).sizes[dim]))

    operation = {
        name: (("step", dim), value(name, kind, dim) / timeline.step_hours)
        for name, (kind, dim) in RATES.items()
    }
    level = value("state_of_charge", "stores", "storage")
    operation["state_of_charge"] = (("step", "storage"), level)

    before = np.empty_like(level)
    before[Partition.finest(timeline).following] = level
    unmetered_gain = np.where(is_metered(system.stores), 0.0, level - before) / timeline.step_hours
    operation["charge"][1][...] += np.maximum(unmetered_gain, 0.0)
    operation["discharge"][1][...] += np.maximum(-unmetered_gain, 0.0)

    # A store that loses and pays nothing may be left doing both at once, to no effect.
    stores = system.stores
    idle = (stores["charge_efficiency"].values * stores["discharge_efficiency"].values == 1) & (
        stores["variable_cost"].values == 0
    )
    both = np.minimum(operation["charge"][1], operation["discharge"][1]) * idle
    operation["charge"][1][...] -= both
    operation["discharge"][1][...] -= both

    if "intake" in values:
        spilled = stores["inflow"].values - value("intake", "stores", "storage") / timeline.step_hours
        operation["spill"] = (("step", "storage"), np.maximum(spilled, 0.0))
    if system.cyclers.sizes["cycler"]:
        hot = value("hot_capacity", "cyclers", "cycler")
        rise = np.empty_like(hot)
        following = Partition.finest(timeline).following
        rise[following] = hot[following] - hot
        idle_capacity = value("idle_capacity", "cyclers", "cycler") / timeline.step_hours
        for name, amount in (("hot", hot), ("idle", idle_capacity), ("started", rise), ("stopped", -rise)):
            operation[f"{name}_capacity"] = (("step", "cycler"), np.maximum(amount, 0.0))

    if balance_duals is not None:
        scales = choose_scales(system)
        price = balance_duals * (scales.money / scales.bus) / timeline.cost_weight[:, None]
        operation["price"] = (("step", "bus"), price)
    return xr.Dataset(operation | read_sites(system, values))


def residual_demand(system: System, capacity: np.ndarray) -> np.ndarray:
    """Over (step, bus): demand less all that the bus's generators could give."""
    generators = system.generators
    shape = (len(system.timeline), system.buses.sizes["bus"])
    feeds = np.zeros((generators.sizes["generator"], shape[1]))
    size = system.standing(capacity)[:, generators["asset"].values]
    available = generators["availability"].values
    if system.timeline.periods:
        available, size = available * size[system.timeline.scenario], np.ones_like(size)
    feeds[np.arange(len(feeds)), generators["bus"].values] = size[0]
    return np.broadcast_to(system.buses["demand"].values - available @ feeds, shape)
