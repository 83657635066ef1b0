"""Where the default method spends its cells."""

from functools import partial

import numpy as np

from energyagg.case.system import System
from energyagg.model.readout import residual_demand
from energyagg.model.scales import choose_scales
from energyagg.time.clustering import by_variance, deviation, split_worst
from energyagg.time.partition import Partition

# Prices climb with the lack of energy but stay near zero for any surplus, so surpluses count for less.
SURPLUS_WEIGHT = 0.5
# The energy that can pass between a cell's steps even where their residual demands are equal: as a share
# of a bus's usual residual demand, and of a store's power.
BUS_ROOM = 0.1
STORE_ROOM = 0.2
# The steps of greatest lack size the backup, so differences among this share of them count for more.
PEAK_SHARE = 0.05
PEAK_WEIGHT = 10.0
# Lost load drowns all other prices. Cut off at this many times the usual, they get their own splits, until
# this share of their harm is left.
CEILING = 4.0
USUAL_HARM_LEFT = 0.3


def by_weather(system: System, time: Partition, cells_per_segment: int) -> Partition:
    """Before there is a design: group steps as if each bus had enough of every generator for its demand."""
    generators = system.generators
    demand = np.abs(np.atleast_2d(system.buses["demand"].values)).mean(axis=0)
    availability = np.atleast_2d(generators["availability"].values).mean(axis=0)
    bus = generators["bus"].values
    capacity = np.zeros(system.assets.sizes["asset"])
    capacity[generators["asset"].values] = demand[bus] / np.maximum(availability, 0.05)
    if system.timeline.periods:
        vintages = system.standing(np.ones_like(capacity)).max(axis=0)
        capacity = (capacity / np.maximum(vintages, 1))[system.assets["owner"].values]
    return by_residual_demand(system, time, capacity, cells_per_segment)


def by_residual_demand(
    system: System, time: Partition, capacity: np.ndarray, cells_per_segment: int
) -> Partition:
    """Before there are prices: group steps with a like surplus or lack at each bus and in all."""
    residual = residual_demand(system, capacity) / choose_scales(system).bus
    residual = residual[:, np.ptp(residual, axis=0) > 0]
    total = residual.sum(axis=1, keepdims=True)
    features = np.hstack([residual, total])
    features = np.where(features > 0, features, SURPLUS_WEIGHT * features)
    features += PEAK_WEIGHT * np.maximum(features - np.quantile(features, 1 - PEAK_SHARE, axis=0), 0.0)
    return split_worst(time, by_variance(features), time.segments * cells_per_segment)


def by_prices(
    system: System,
    time: Partition,
    capacity: np.ndarray,
    prices: dict[str, np.ndarray],
    most_cells: int,
    share: float,
) -> Partition:
    """Split cells whose steps have unlike full-resolution prices, until `share` of the harm is left.

    A cell loses nothing if its prices are the same in every step. Otherwise it lets energy pass, at no
    cost, from its cheap steps to its dear ones: as much as demand and stores leave room for.
    """
    scales = choose_scales(system)
    residual = residual_demand(system, capacity) / scales.bus * system.timeline.step_hours
    stores = system.stores
    size = system.standing(capacity).max(axis=0)
    power = size[stores["asset"].values] / scales.asset[stores["asset"].values] / stores["hours"].values
    usual = np.abs(residual).mean(axis=0)
    price, room = prices["balance"], BUS_ROOM * usual
    if "storage_balance" in prices:
        price = np.hstack([price, prices["storage_balance"]])
        residual = np.hstack([residual, np.zeros_like(prices["storage_balance"])])
        room = np.concatenate(
            [room, STORE_ROOM * np.fmin(power * system.timeline.step_hours, usual[stores["bus"].values])]
        )

    def harm(price: np.ndarray, partition: Partition) -> tuple[np.ndarray, np.ndarray]:
        spread = deviation(partition, price)
        imbalance = deviation(partition, residual)
        loss = np.abs(partition.sum(spread * imbalance)) + partition.sum(np.abs(spread)) * room
        lead = loss.argmax(axis=1)
        side = spread[np.arange(len(spread)), lead[partition.cell]] > 1e-9
        return loss.sum(axis=1), side

    size = np.abs(price)
    top = CEILING * np.minimum(size, np.quantile(size, 0.9, axis=0)).mean(axis=0)
    finer = time
    for signal, left in ((price, share), (np.clip(price, -top, top), USUAL_HARM_LEFT)):
        finer = split_worst(finer, partial(harm, signal), most_cells, left * harm(signal, time)[0].sum())
    return finer


def in_time(time: Partition, most_cells: int) -> Partition:
    """Halve the cells that stretch over the most time: where prices show no way on, this still converges."""
    return split_worst(time, by_variance(np.arange(len(time.cell), dtype=float)[:, None]), most_cells)
