"""From an aggregated design, which usually falls a little short, to a plan that works at every step."""

import logging
from dataclasses import dataclass

import numpy as np

from energyagg.methods.record import Record
from energyagg.model.capacity import UNIT_SLACK, buildable
from energyagg.operation.guide import Guide
from energyagg.operation.hourly import Hourly, Operation

log = logging.getLogger(__name__)

# A sweep must not choose to fall short, so it prices that far above what the search does.
SWEEP_MARKUP = 100.0
# A margin adds energy at about its own cost, but not all of it where and when it is lacking.
SAFETY = 2.0
FIRST_MARGINS = (0.02, 0.5, 4.0)
# A sweep is worth its time if the estimate misses the gap by no more than this share of it.
HOPE = 0.5


@dataclass(frozen=True, eq=False)
class Candidate:
    """An aggregated design with what a full-resolution probe made of it, in the solver's units."""

    design: np.ndarray
    guide: Guide
    shortfall_price: float
    probe: Operation
    deficit: float
    """The value of the energy that the probe lacked."""
    estimate: float
    """A guess at the cost of the design once topped up. No bound."""


def examine(hourly: Hourly, design: np.ndarray, guide: Guide, shortfall_price: float) -> Candidate:
    probe, deficit = hourly.probe(design, guide, shortfall_price)
    cost = (
        hourly.model.design.cost_of(design) + probe.running_cost + deficit + probe.shortfall * shortfall_price
    )
    return Candidate(design, guide, shortfall_price, probe, max(deficit, 0.0), cost)


def top_up(
    hourly: Hourly, candidate: Candidate, record: Record, held: np.ndarray, insist: bool = False
) -> None:
    """Offer `record` a plan if one is likely to close the gap, if it has none, or if we `insist`.

    Assets marked in `held` come in units too large to add as a margin.
    """
    design = hourly.model.design
    capacity = design.capacity_of(candidate.design)
    grows = ~held & (capacity > hourly.system.assets["existing"].values * (1 + UNIT_SLACK))
    margin_cost = design.cost[design.capacity[grows]] @ candidate.design[design.capacity[grows]]
    per_cost = 1 / margin_cost if margin_cost > 0 else 0.0
    needed = min(SAFETY * candidate.deficit * per_cost, 1.0)

    def sweep(margin: float, which: np.ndarray = grows) -> None:
        topped = buildable(hourly.system.assets, capacity * (1 + margin * which))
        columns = design.with_capacity(candidate.design, topped)
        operation = hourly.sweep(columns, candidate.guide, margin, SWEEP_MARKUP * candidate.shortfall_price)
        if operation and operation.serves_all:
            least = design.capacity_of(hourly.least_design(columns, operation))
            topped = np.minimum(topped, buildable(hourly.system.assets, least))
            columns = design.with_capacity(columns, topped)
            record.offer(hourly.plan(columns, topped, operation))
        log.debug(
            "margin %.4f: %s",
            margin,
            operation
            and (design.money * (design.cost_of(columns) + operation.running_cost), operation.shortfall),
        )

    if record.lower_bound is not None:
        lower = record.lower_bound / design.money
        allowed = lower + record.gap * abs(lower)
        if candidate.estimate <= allowed + HOPE * record.gap * abs(lower):
            room = (allowed - design.cost_of(candidate.design) - candidate.probe.running_cost) * per_cost
            gap = min(record.gap, record.gap * abs(lower) * per_cost)
            # Lost load in the probe eats into the room, yet a margin would remove much of it.
            sweep(max(min(0.9 * room, needed + gap / 2), needed / SAFETY, gap / 4))
            insist = False
    if insist and record.plan:
        sweep(needed)
    for extra in FIRST_MARGINS:
        if record.plan is None:
            sweep(needed + extra, np.ones_like(grows) if extra > FIRST_MARGINS[0] else grows)
