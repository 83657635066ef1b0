"""From an aggregated design, which usually falls a little short, to a plan that works at every step."""

import logging
from dataclasses import dataclass

import numpy as np

from energyagg.methods.record import Record
from energyagg.methods.reinforcing import reinforced
from energyagg.model.capacity import UNIT_SLACK, buildable, room_to_grow
from energyagg.model.scales import TYPICAL_ANNUAL_COST
from energyagg.operation.guide import Guide
from energyagg.operation.hourly import Hourly, Operation
from energyagg.operation.mending import mend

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
# Shares of the gap, in money: what the probe's bottlenecks get; the room that makes another sweep worth
# while; and the extra running cost beyond which that sweep is a better hope than mending.
BOTTLENECK_SHARE = 0.07
LEAST_ROOM = 0.1
BEYOND_MENDING = 5.0
# Each further sweep spends this share of the room on its margin, and as much on bottlenecks.
RETRY_SHARE = 0.35
MOST_SWEEPS = 3
# However dear a shortfall is made, capacity that ends it costs about this at most, in the solver's units.
DEAREST_SHORTFALL = 0.3 * TYPICAL_ANNUAL_COST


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
    paid = probe.running_cost + probe.shortfall * _at_most_mending(hourly, shortfall_price)
    estimate = hourly.model.design.cost_of(design) + paid + deficit
    return Candidate(design, guide, shortfall_price, probe, deficit, max(paid - running_cost, 0.0), estimate)


def _at_most_mending(hourly: Hourly, shortfall_price: float) -> float:
    return min(shortfall_price, DEAREST_SHORTFALL / hourly.system.timeline.step_hours)


def top_up(
    hourly: Hourly, candidate: Candidate, record: Record, held: np.ndarray, insist: bool = False
) -> None:
    """Offer `record` a plan if one is likely to close the gap, if it has none, or if we `insist`.

    Assets marked in `held` come in units too large to add as a margin.
    """
    trials = _Trials(hourly, candidate, record, held)
    hoped = candidate.estimate - (1 - MENDING_COST) * candidate.shedding
    if hoped <= trials.lower + trials.allowance:
        trials.close_the_gap()
    elif insist and record.plan:
        trials.attempt(trials.needed, trials.grows)
    for extra in FIRST_MARGINS:
        if record.plan is None:
            trials.attempt(trials.needed + extra, trials.grows | (extra > FIRST_MARGINS[0]))


class _Trials:
    """Sweeps of a candidate with more or less added to it. Money is in the solver's units."""

    def __init__(self, hourly: Hourly, candidate: Candidate, record: Record, held: np.ndarray) -> None:
        self.hourly, self.candidate, self.record, self.held = hourly, candidate, record, held
        self.design, self.assets = hourly.model.design, hourly.system.assets
        self.price = SWEEP_MARKUP * candidate.shortfall_price
        self.capacity = self.design.capacity_of(candidate.design)
        self.grows = ~held & (self.capacity > self.assets["existing"].values * (1 + UNIT_SLACK))
        growing = self.design.capacity[self.grows]
        self.margin_cost = self.design.cost[growing] @ candidate.design[growing]
        self.per_cost = 1 / self.margin_cost if self.margin_cost > 0 else 0.0
        self.needed = min(SAFETY * candidate.deficit * self.per_cost, 1.0)
        self.lower = (
            candidate.estimate if record.lower_bound is None else record.lower_bound / self.design.money
        )
        self.allowance = record.gap * abs(self.lower)

    def attempt(self, margin: float, which: np.ndarray) -> None:
        """One sweep with the marked assets raised by a share `margin`, and the bottlenecks by more."""
        capacity, budget = self.capacity * (1 + margin * which), RETRY_SHARE * margin * self.margin_cost
        capacity = reinforced(self.hourly, capacity, self.candidate.probe, self.held, budget)
        with self.hourly.keeping_bases():
            columns, operation = self._sweep(capacity, margin)
            if operation:
                self._offer(columns, operation, margin)

    def close_the_gap(self) -> None:
        """Sweep with a small margin. While that falls short, spend more of the room that the gap leaves."""
        capacity, operation, margin = self.capacity, self.candidate.probe, 0.0
        price = _at_most_mending(self.hourly, self.price)
        probed = operation.costs(price)
        more = self.needed + SPARE * min(self.record.gap, self.allowance * self.per_cost)
        budget = BOTTLENECK_SHARE * self.allowance
        unmended = None
        with self.hourly.keeping_bases():
            for left in reversed(range(MOST_SWEEPS)):
                capacity, margin = capacity * (1 + more * self.grows), margin + more
                capacity = reinforced(self.hourly, capacity, operation, self.held, budget)
                columns, swept = self._sweep(capacity, margin)
                if swept is None:
                    break
                costs = swept.costs(price)
                at_best = np.minimum(costs, probed).sum()
                room = self.lower + self.allowance - self.design.cost_of(columns) - at_best
                unmended = columns, swept, margin
                if not left or room < LEAST_ROOM * self.allowance or self.held.all():
                    break
                if costs.sum() - at_best < BEYOND_MENDING * self.allowance:
                    self._offer(*unmended)
                    unmended = None
                if self.record.is_done:
                    return
                operation, budget = swept, RETRY_SHARE * room
                more = min(budget * self.per_cost, self.record.gap)
            if unmended:
                self._offer(*unmended)

    def _sweep(self, capacity: np.ndarray, reserve: float) -> tuple[np.ndarray, Operation | None]:
        columns = self.design.with_capacity(self.candidate.design, buildable(self.assets, capacity))
        operation = self.hourly.sweep(columns, self.candidate.guide, reserve, self.price)
        if operation:
            cost = (self.design.cost_of(columns) + operation.running_cost) * self.design.money
            log.debug("margin %.4f: swept %.6g, short %.3g", reserve, cost, operation.shortfall)
        return columns, operation

    def _offer(self, columns: np.ndarray, operation: Operation, margin: float) -> None:
        """Mend the worst blocks, drop what is idle, and offer the plan if it serves all demand."""
        hourly, design = self.hourly, self.design
        capacity = design.capacity_of(columns)
        limit = design.with_capacity(
            columns, np.where(self.held, capacity, room_to_grow(self.assets, capacity))
        )
        tolerance = MENDING_TOLERANCE * max(self.allowance, margin * self.margin_cost)
        columns, operation = mend(hourly, columns, operation, limit, self.price, tolerance)
        if operation.serves_all:
            capacity = buildable(self.assets, design.capacity_of(hourly.least_design(columns, operation)))
            plan = hourly.plan(
                design.with_capacity(columns, capacity), capacity, operation, self.candidate.guide
            )
            log.debug("mended: %.6g", plan.cost)
            self.record.offer(plan)
