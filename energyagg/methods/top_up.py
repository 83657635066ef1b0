"""From an aggregated design, which usually falls a little short, to a plan that works at every step."""

import logging
from dataclasses import dataclass

import numpy as np

from energyagg.methods.record import Record
from energyagg.model.capacity import UNIT_SLACK, buildable, room_to_grow
from energyagg.operation.guide import Guide
from energyagg.operation.hourly import Hourly, Operation
from energyagg.operation.mending import mend
from energyagg.outcome import Plan

log = logging.getLogger(__name__)

# A sweep must not choose to fall short, so it prices that far above what the search does.
SWEEP_MARKUP = 100.0
# A margin adds energy at about its own cost, but not all of it where and when it is lacking.
SAFETY = 1.5
FIRST_MARGINS = (0.02, 0.5, 4.0)
# The margin beyond what the probe lacked, as a share of the gap asked for.
SPARE = 0.3
# Capacity that ends the probe's extra lost load is expected to cost this share of it.
MENDING_COST = 0.15
# Mending stops when it can gain no more than this share of the gap.
MENDING_TOLERANCE = 0.05


@dataclass(frozen=True, eq=False)
class Candidate:
    """An aggregated design with what a full-resolution probe made of it, in the solver's units."""

    design: np.ndarray
    guide: Guide
    shortfall_price: float
    probe: Operation
    deficit: float
    """The value of the energy that the probe lacked."""
    shedding: float
    """How much more the probe's operation costs than the aggregated model's: mostly lost load."""
    estimate: float
    """A guess at the cost of the design once topped up. No bound."""


def examine(
    hourly: Hourly, design: np.ndarray, guide: Guide, shortfall_price: float, running_cost: float = 0.0
) -> Candidate:
    """`running_cost` is what the aggregated model pays to operate the design."""
    probe, deficit = hourly.probe(design, guide, shortfall_price)
    paid = probe.running_cost + probe.shortfall * shortfall_price
    estimate = hourly.model.design.cost_of(design) + paid + deficit
    return Candidate(design, guide, shortfall_price, probe, deficit, max(paid - running_cost, 0.0), estimate)


def top_up(
    hourly: Hourly, candidate: Candidate, record: Record, held: np.ndarray, insist: bool = False
) -> None:
    """Offer `record` a plan if one is likely to close the gap, if it has none, or if we `insist`.

    Assets marked in `held` come in units too large to add as a margin.
    """
    design, existing = hourly.model.design, hourly.system.assets["existing"].values
    grows = ~held & (design.capacity_of(candidate.design) > existing * (1 + UNIT_SLACK))
    margin_cost = design.cost[design.capacity[grows]] @ candidate.design[design.capacity[grows]]
    per_cost = 1 / margin_cost if margin_cost > 0 else 0.0
    needed = min(SAFETY * candidate.deficit * per_cost, 1.0)
    lower = candidate.estimate if record.lower_bound is None else record.lower_bound / design.money
    allowance = record.gap * abs(lower)

    def attempt(margin: float, which: np.ndarray = grows) -> None:
        tolerance = MENDING_TOLERANCE * max(allowance, margin * margin_cost)
        with hourly.keeping_bases():
            plan = _plan_with_margin(hourly, candidate, margin, which, held, tolerance)
        log.debug("margin %.4f: %s", margin, plan and plan.cost)
        if plan:
            record.offer(plan)

    hoped = candidate.estimate - (1 - MENDING_COST) * candidate.shedding
    if hoped <= lower + allowance:
        attempt(needed + SPARE * min(record.gap, allowance * per_cost))
    elif insist and record.plan:
        attempt(needed)
    for extra in FIRST_MARGINS:
        if record.plan is None:
            attempt(needed + extra, np.ones_like(grows) if extra > FIRST_MARGINS[0] else grows)


def _plan_with_margin(
    hourly: Hourly, candidate: Candidate, margin: float, grows: np.ndarray, held: np.ndarray, tolerance: float
) -> Plan | None:
    """Raise the marked assets by a share `margin`, run the year, mend its worst blocks, drop what is idle."""
    design, assets = hourly.model.design, hourly.system.assets
    price = SWEEP_MARKUP * candidate.shortfall_price
    capacity = buildable(assets, design.capacity_of(candidate.design) * (1 + margin * grows))
    columns = design.with_capacity(candidate.design, capacity)
    operation = hourly.sweep(columns, candidate.guide, margin, price)
    if operation is None:
        return None
    log.debug(
        "swept: %.6g, short %.3g",
        (design.cost_of(columns) + operation.running_cost) * design.money,
        operation.shortfall,
    )

    limit = np.where(held, capacity, room_to_grow(assets, capacity))
    columns, operation = mend(
        hourly, columns, operation, design.with_capacity(columns, limit), price, tolerance
    )
    if not operation.serves_all:
        return None
    capacity = buildable(assets, design.capacity_of(hourly.least_design(columns, operation)))
    return hourly.plan(design.with_capacity(columns, capacity), capacity, operation, candidate.guide)
