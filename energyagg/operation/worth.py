"""The prices that steer an operator who cannot see beyond the window. All are heuristics, and none is a cost.

They are in money per amount, and rank the operator's aims: serve demand, then keep stores at their
targets, then save running costs, then store a surplus rather than curtail it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from energyagg.case.system import System
from energyagg.model.scales import choose_scales

# Where lost load has no price, it is given this multiple of the highest price that the case has.
UNPRICED_MARKUP = 1000.0
# A store's penalty, as a share of the lost load that its content could avert. The rest covers link losses.
PENALTY_SHARE = 0.25
# A surplus is credited with this multiple of what it costs to store, and at least this share of the penalty.
CREDIT_MARKUP = 1.25
LEAST_CREDIT = 1e-4


def lost_load_prices(system: System) -> np.ndarray:
    """For each bus: the price of lost load, or a stand-in that outweighs every real price."""
    scales, priced = choose_scales(system), system.buses["lost_load_cost"].values
    highest = np.nan_to_num(priced * scales.bus).max(initial=0.0)
    for kind in (system.generators, system.converters, system.stores, system.links):
        costs = np.abs(kind["variable_cost"].values) * scales.asset[kind["asset"].values]
        highest = max(highest, costs.max(initial=0.0))
    markets, machines = system.markets, system.machines
    for costs in (
        np.nan_to_num(markets["buy_price"].values, posinf=0.0) * scales.bus[markets["bus"].values],
        machines["start_cost"].values + machines["stop_cost"].values,
    ):
        highest = max(highest, costs.max(initial=0.0))
    # Without any price, the solver's unit of money keeps the stand-in clear of its tolerances.
    stand_in = max(UNPRICED_MARKUP * highest, scales.money / system.timeline.cost_weight.min())
    return np.where(np.isnan(priced), stand_in / scales.bus, priced)


def with_lost_load(system: System, prices: np.ndarray) -> System:
    """The same system, in which any demand may go unserved at these prices."""
    return replace(system, buses=system.buses.assign(lost_load_cost=("bus", prices)))


def storage_worth(system: System) -> tuple[np.ndarray, np.ndarray]:
    """For each store: the penalty on a unit below its target, and the credit for a unit above."""
    carrier = np.unique(system.buses["carrier"].values, return_inverse=True)[1]
    stores = system.stores
    own = carrier[stores["bus"].values]
    penalty = PENALTY_SHARE * _averted(system, carrier)[own] * stores["discharge_efficiency"].values
    filling = _surplus_cost(system, carrier)[own] / stores["charge_efficiency"].values
    credit = np.where(np.isfinite(filling), CREDIT_MARKUP * filling + LEAST_CREDIT * penalty, 0.0)
    return penalty, np.minimum(credit, penalty)


def _averted(system: System, carrier: np.ndarray) -> np.ndarray:
    """For each carrier: the least that a unit is worth in lost load, its own or a converted carrier's."""
    prices = lost_load_prices(system)
    wanted = (np.atleast_2d(system.buses["demand"].values) > 0).any(axis=0)
    worth, alone = np.full((2, carrier.max() + 1), np.inf)
    np.minimum.at(worth, carrier[wanted], prices[wanted])
    np.minimum.at(alone, carrier, prices)
    for _ in range(len(worth) - 1):
        known = worth.copy()
        for source, product, gain, _ in _conversions(system, carrier):
            worth[source] = min(worth[source], known[product] * gain)
            worth[product] = min(worth[product], known[source] / gain)
    return np.where(np.isfinite(worth), worth, alone)


def _surplus_cost(system: System, carrier: np.ndarray) -> np.ndarray:
    """For each carrier: what it costs to make a unit from weather that would be curtailed, and to move it."""
    generators, links = system.generators, system.links
    cost, transport = np.full(carrier.max() + 1, np.inf), np.zeros(carrier.max() + 1)
    np.maximum.at(transport, carrier[links["from_bus"].values], _mean(links["variable_cost"].values))
    varies = np.ptp(np.atleast_2d(generators["availability"].values), axis=0) > 0
    at = carrier[generators["bus"].values[varies]]
    np.minimum.at(cost, at, _mean(generators["variable_cost"].values)[varies] + transport[at])
    for _ in range(len(cost) - 1):
        for source, product, gain, price in _conversions(system, carrier):
            cost[product] = min(cost[product], (cost[source] + price) / gain + transport[product])
    return cost


def _conversions(system: System, carrier: np.ndarray) -> Iterator[tuple[int, int, float, float]]:
    """Each carrier that a converter takes and one that it makes, with the yield and cost per unit taken."""
    converter, ratio = system.ports["converter"].values, system.ports["ratio"].values
    at, price = carrier[system.ports["bus"].values], _mean(system.converters["variable_cost"].values)
    size = np.abs(np.atleast_2d(ratio)).mean(axis=0)
    makes = np.atleast_2d(ratio).mean(axis=0) > 0
    for port in np.flatnonzero(~makes & (size > 0)):
        for output in np.flatnonzero(makes & (converter == converter[port])):
            yield at[port], at[output], size[output] / size[port], price[converter[port]] / size[port]


def _mean(costs: np.ndarray) -> np.ndarray:
    return np.maximum(np.atleast_2d(costs).mean(axis=0), 0.0)
