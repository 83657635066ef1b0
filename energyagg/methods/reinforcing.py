"""Spending a little more on the assets that hold a full-resolution operation back."""

import numpy as np

from energyagg.model.capacity import room_to_grow
from energyagg.model.scales import TYPICAL_DEMAND
from energyagg.operation.hourly import Hourly, Operation

# An asset is a bottleneck if a unit more would save this many times its cost. Steering alone makes about 2.
BOTTLENECK = 4.0
# Rents say nothing far from the design, so an asset at most doubles, or grows by this much.
SMALL_CAPACITY = 0.3 * TYPICAL_DEMAND


def reinforced(
    hourly: Hourly, capacity: np.ndarray, operation: Operation, held: np.ndarray, budget: float
) -> np.ndarray:
    """`capacity` with up to `budget` shared among the bottlenecks of `operation`, the worst getting most."""
    design = hourly.model.design
    cost, rent = design.cost[design.capacity], hourly.rents(operation)[design.capacity]
    limit = (room_to_grow(hourly.system.assets, capacity) - capacity) / design.capacity_scale
    most = np.minimum(capacity / design.capacity_scale + SMALL_CAPACITY, limit)
    tight = ~held & (cost > 0) & (rent > BOTTLENECK * cost) & (most > 0)
    if not tight.any():
        return capacity
    payback = rent[tight] / cost[tight]
    added = np.zeros_like(capacity)
    added[tight] = np.minimum(budget * payback / payback.sum() / cost[tight], most[tight])
    return capacity + added * design.capacity_scale
