"""The units in which the solver sees a system, so that the user's choice of units does not matter."""

from dataclasses import dataclass

import numpy as np

from energyagg.case.system import System
from energyagg.time.timeline import HOURS_PER_YEAR

# Flows of a few tens and annual costs of about a hundred sit well between the solver's absolute
# tolerances and the sizes at which its factorisations lose digits.
TYPICAL_DEMAND = 30.0
TYPICAL_ANNUAL_COST = 30.0


@dataclass(frozen=True, eq=False)
class Scales:
    """How many of the user's units make one of the solver's."""

    bus: np.ndarray
    asset: np.ndarray
    money: float


def choose_scales(system: System) -> Scales:
    bus = _bus_scales(system)
    asset = np.ones(system.assets.sizes["asset"])
    for kind, at in ((system.generators, "bus"), (system.stores, "bus"), (system.links, "from_bus")):
        asset[kind["asset"].values] = bus[kind[at].values]
    for kind, rating in ((system.stores, "power"), (system.markets, "peak")):
        rated = kind[rating].values >= 0
        asset[kind[rating].values[rated]] = bus[kind["bus"].values[rated]]
    ports = system.ports
    for converter, own in enumerate(system.converters["asset"].values):
        mine = ports["converter"].values == converter
        asset[own] = _typical(bus[ports["bus"].values[mine]] / _magnitude(ports["ratio"].values)[mine]) or 1.0
    if system.timeline.periods:
        asset = asset[system.assets["owner"].values]

    costs = [system.assets["annual_cost"].values * asset]
    if not costs[0].any():
        costs.append(np.nan_to_num(system.buses["lost_load_cost"].values) * bus * HOURS_PER_YEAR)
        for kind in (system.generators, system.converters, system.stores, system.links):
            costs.append(
                _magnitude(kind["variable_cost"].values) * asset[kind["asset"].values] * HOURS_PER_YEAR
            )
    for price in ("buy_price", "sell_price") if system.markets.sizes["market"] else ():
        traded = bus[system.markets["bus"].values] * HOURS_PER_YEAR
        costs.append(_magnitude(system.markets[price].values) * traded)
    return Scales(bus, asset, _typical(np.concatenate(costs)) / TYPICAL_ANNUAL_COST or 1.0)


def _bus_scales(system: System) -> np.ndarray:
    """A carrier takes its scale from its demand or, lacking any, from the carriers it is converted with."""
    carriers, carrier = np.unique(system.buses["carrier"].values, return_inverse=True)
    demand = _magnitude(system.buses["demand"].values)
    scale = np.array([_typical(demand[carrier == k]) for k in range(len(carriers))]) / TYPICAL_DEMAND
    converter, at = system.ports["converter"].values, carrier[system.ports["bus"].values]
    ratio = _magnitude(system.ports["ratio"].values)
    for _ in carriers:
        for port in np.flatnonzero(scale[at] == 0):
            others = converter == converter[port]
            scale[at[port]] = scale[at[port]] or ratio[port] * _typical(scale[at[others]] / ratio[others])
    return np.where(scale > 0, scale, 1.0)[carrier]


def _magnitude(values: np.ndarray) -> np.ndarray:
    """The mean size over time of each component's values."""
    return np.abs(np.atleast_2d(values)).mean(axis=0)


def _typical(values: np.ndarray) -> float:
    """The geometric mean of the positive values, or 0 if there are none."""
    positive = values[np.isfinite(values) & (values > 0)]
    return float(np.exp(np.log(positive).mean())) if len(positive) else 0.0
