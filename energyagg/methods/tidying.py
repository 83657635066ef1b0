"""Changes to an aggregated design that cost too little to matter, and make it a better one to operate."""

import numpy as np

from energyagg.model.capacity import shared_limits
from energyagg.model.scales import TYPICAL_DEMAND
from energyagg.operation.hourly import Hourly
from energyagg.solver.decomposition import Design

# Shares of the allowance, which is the gap asked for in the solver's money.
DUST_SHARE = 0.15
HEADROOM_SHARE = 0.1
# Headroom is this many times a capacity and a typical demand together.
HEADROOM = 3.0
# Cheap as it may be, more than this is no dust: the master leaves out pipes that the design depends on.
LARGEST_DUST = 0.03 * TYPICAL_DEMAND


def cheapest(costs: np.ndarray, budget: float) -> np.ndarray:
    """Mark as many as fit in the budget together, cheapest first."""
    order = np.argsort(costs, kind="stable")
    marked = np.zeros(len(order), dtype=bool)
    marked[order] = np.cumsum(costs[order]) <= budget
    return marked


def without_dust(columns: Design, point: np.ndarray, proposed: np.ndarray, allowance: float) -> np.ndarray:
    """The design of `point` without the remnants of earlier trials that the master no longer proposes."""
    size = len(columns.cost)
    built = point[:size] - columns.lower
    spent = np.where((proposed[:size] <= columns.lower) & (built <= LARGEST_DUST), columns.cost * built, 0.0)
    return np.where((spent > 0) & cheapest(spent, DUST_SHARE * allowance), columns.lower, point[:size])


def with_cheap_headroom(hourly: Hourly, design: np.ndarray, allowance: float) -> np.ndarray:
    """Give plenty of whatever is nearly free; the plan keeps only what it uses.

    An aggregated model sizes such things for a cell's mean flow. Finding their peaks by splitting cells
    would take many rounds and raise the bound by next to nothing.
    """
    columns = hourly.model.design
    shares_a_limit = np.zeros(len(columns.capacity), dtype=bool)
    for use, _ in shared_limits(hourly.system.assets):
        shares_a_limit |= use > 0
    free = columns.capacity[hourly.only_limits[columns.capacity] & ~shares_a_limit]
    headroom = np.minimum(HEADROOM * (design[free] + TYPICAL_DEMAND), columns.upper[free] - design[free])
    roomy = design.copy()
    roomy[free] += headroom * cheapest(columns.cost[free] * headroom, HEADROOM_SHARE * allowance)
    return roomy
