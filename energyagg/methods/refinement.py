"""The default method: refine outside, decompose inside.

Each round solves an aggregated model by decomposition, which gives the lower bound; runs its design at
full resolution, which gives prices and, topped up, the upper bound; and splits cells where prices differ.
"""

import logging
from collections.abc import Iterator
from contextlib import closing
from itertools import count

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.errors import InfeasibleError
from energyagg.executor.choice import workers_for_solves
from energyagg.executor.workers import Workers
from energyagg.methods import checkpoint, layout, splitting
from energyagg.methods.full import solve_full
from energyagg.methods.record import Record
from energyagg.methods.tidying import cheapest, with_cheap_headroom, without_dust
from energyagg.methods.top_up import Candidate, examine, top_up
from energyagg.model.capacity import buildable
from energyagg.model.scales import TYPICAL_ANNUAL_COST
from energyagg.operation.diagnosis import find_shortage, infeasible
from energyagg.operation.guide import make_guide
from energyagg.operation.hourly import Hourly
from energyagg.outcome import Outcome, Settings, relative_gap
from energyagg.solver.benders import SHORTFALL_GROWTH, Benders, Stuck, Trial
from energyagg.solver.spans import BlockModel, build_blocks
from energyagg.solver.start import NoDesign
from energyagg.time.partition import Partition

log = logging.getLogger(__name__)

# Below this many steps times assets and buses, one solve of the full model is as quick as any loop.
WHOLE_BELOW = 6_000
FIRST_CELLS_PER_SEGMENT = 6
# A round multiplies the cells by at most this, and stops splitting when this share of the harm is left.
GROWTH = 2.0
HARM_LEFT = 0.1
# How closely a round solves its aggregated model: at first, as a share of the gap that is thought to be
# left, and at best as a share of the gap asked for.
FIRST_TOLERANCE = 0.05
# A loosely solved model gives a poor design, which makes the gap look larger; so each round must be closer.
TOLERANCE_DECAY = 0.65
TOLERANCE_OF_GAP_LEFT = 0.25
TOLERANCE_OF_GAP = 0.33
FINEST_TOLERANCE = 1e-6
# After this many rounds in a row that each take less than a tenth off the gap, solve the full model.
IDLE_ROUNDS = 6
# Beside this many passes a sweep costs little, so a plan is made if it is likely to halve the gap.
LONG_ROUND = 40
# The share of the gap that rounding up to whole units may take.
ROUNDING_SHARE = 0.1


def refine_by_prices(
    system: System, settings: Settings, control: Control, record: Record
) -> Iterator[Outcome]:
    if len(system.timeline) * (system.assets.sizes["asset"] + system.buses.sizes["bus"]) >= WHOLE_BELOW:
        with closing(workers_for_solves(control, settings.threads, settings.scheduler)) as workers:
            try:
                yield from _Search(system, settings, workers, record).rounds()
            except NoDesign:
                raise infeasible(system, control) from None
            except Stuck:
                log.debug("the decomposition is stuck; solving the full model")
    yield from solve_full(system, settings, control, record)


class _Search:
    def __init__(self, system: System, settings: Settings, workers: Workers, record: Record) -> None:
        self.system, self.settings, self.workers, self.record = system, settings, workers, record
        self.segments, self.borders = layout.segments_and_borders(system)
        self.hourly = Hourly(system, self.segments.borders, workers)
        self.digest = checkpoint.operation_digest(self.hourly.model)
        resumed = self._resume()
        # A state without a bound is a neighbour's, whose cells are likely to close the gap here too.
        self.from_neighbour = resumed is not None and record.lower_bound is None
        self.model, self.benders = resumed or self._start()
        self.design = self.model.design
        self.checked_for_shortage = False

    def rounds(self) -> Iterator[Outcome]:
        record, hourly = self.record, self.hourly
        gap_left, least_gaps, idle = 0.0 if self.from_neighbour else self._gap(), np.full(2, np.inf), 0
        for iteration in count(1):
            record.note_size(self.model.time, self.model.variables)
            loosest = FIRST_TOLERANCE * TOLERANCE_DECAY ** (iteration - 1)
            tolerance = max(TOLERANCE_OF_GAP * record.gap, min(loosest, TOLERANCE_OF_GAP_LEFT * gap_left))
            tolerance = max(tolerance / 2**idle, FINEST_TOLERANCE)
            passes = self.benders.passes
            trial, held = self._solve_aggregated(tolerance)
            if record.is_done:
                yield self._outcome(self.model.time)
                return
            candidate = self._examine(hourly, trial)
            estimate = candidate.estimate * self.design.money
            is_stale = self.benders.passes - passes >= LONG_ROUND and self._gap(estimate) < self._gap() / 2
            insist = idle > 0 or is_stale or iteration == self.settings.iterations
            top_up(hourly, candidate, record, held, insist)

            time = self._split(hourly, candidate, idle)
            yield self._outcome(time)

            gap_left = self._gap(estimate)
            gaps = np.array([self._gap(), max(gap_left, record.gap / 2, FINEST_TOLERANCE)])
            closer = gaps < 0.9 * least_gaps
            least_gaps, idle = np.where(closer, gaps, least_gaps), 0 if closer.any() else idle + 1
            self._reprice_shortfall(trial, tolerance, idle)
            if idle >= IDLE_ROUNDS:
                raise Stuck
            if time.cells > self.model.time.cells:
                coarse, self.model = self.model, self._build(time)
                self.model.start_from(coarse, [dispatch.duals for dispatch in trial.dispatches])

    def _outcome(self, time: Partition) -> Outcome:
        """With a state from which `refine` goes on, on the partition `time`."""
        cuts = checkpoint.save_benders(self.benders, self.model, self.digest)
        self.record.state = checkpoint.save_partition(time).merge(cuts)
        return self.record.outcome()

    def _start(self) -> tuple[BlockModel, Benders]:
        benders = layout.first_cuts(self.system, self.borders, self.workers)
        capacity = benders.master.design.capacity_of(benders.point)
        time = splitting.by_residual_demand(self.system, self.segments, capacity, FIRST_CELLS_PER_SEGMENT)
        return self._build(time), benders

    def _resume(self) -> tuple[BlockModel, Benders] | None:
        state = self.record.state
        time = checkpoint.load_partition(self.system.timeline, state)
        if state is None or time is None or not np.array_equal(time.borders, self.segments.borders):
            return None
        model = self._build(time)
        benders = checkpoint.load_benders(state, model, self.digest, self.workers)
        if benders is None:
            benders = layout.first_cuts(self.system, self.borders, self.workers)
            checkpoint.steer(benders, state, model)
        return model, benders

    def _build(self, time: Partition) -> BlockModel:
        return build_blocks(self.system, time, self.borders, self.workers.control)

    def _solve_aggregated(self, tolerance: float) -> tuple[Trial, np.ndarray]:
        """The best trial, and the assets that it has in whole units already."""

        def on_bound(bound: float) -> None:
            self.record.raise_bound(bound * self.design.money)

        before = self.benders.passes
        plan = self.record.plan
        enough = (plan.cost - self.record.gap * abs(plan.cost)) / self.design.money if plan else np.inf
        trial = self.benders.converge(self.model, tolerance, on_bound, enough=enough)
        held = self._too_coarse_to_round(trial.cost)
        if held.any() and not self.record.is_done:
            trial = self.benders.converge_in_units(self.model, tolerance, on_bound, self.design.units[held])
        self.record.capacity = buildable(self.system.assets, self.design.capacity_of(trial.point))
        log.debug(
            "%d cells, %d passes: bound %s, trial %.6g",
            *(
                self.model.time.cells,
                self.benders.passes - before,
                self.record.lower_bound,
                trial.cost * self.design.money,
            ),
        )
        return trial, held

    def _too_coarse_to_round(self, cost: float) -> np.ndarray:
        """All assets in units, except those that together cost little to round up."""
        assets = self.system.assets
        unit_cost = assets["unit_size"].values * assets["annual_cost"].values / self.design.money
        return ~cheapest(unit_cost, ROUNDING_SHARE * self.record.gap * abs(cost))

    def _examine(self, hourly: Hourly, trial: Trial) -> Candidate:
        values, duals = [d.values for d in trial.dispatches], [d.duals for d in trial.dispatches]
        guide = make_guide(self.model, values, self.benders.blend.duals(duals), hourly.model)
        if hourly.model.blocks[0].basis is None:
            hourly.model.start_from(self.model, duals)
        allowance = self.record.gap * abs(trial.cost)
        design = without_dust(self.design, trial.point, self.benders.proposed, allowance)
        design = with_cheap_headroom(hourly, design, allowance)
        running_cost = sum(dispatch.cost for dispatch in trial.dispatches)
        candidate = examine(hourly, design, guide, self.benders.shortfall_price, running_cost)
        log.debug(
            "probe: estimate %.6g, running %.4g, deficit %.4g",
            *np.array([candidate.estimate, candidate.probe.running_cost, candidate.deficit])
            * self.design.money,
        )
        return candidate

    def _split(self, hourly: Hourly, candidate: Candidate, idle: int) -> Partition:
        time, capacity = self.model.time, self.design.capacity_of(candidate.design)
        most = int(time.cells * GROWTH)
        time = splitting.by_prices(
            self.system, time, capacity, hourly.prices(candidate.probe), most, HARM_LEFT
        )
        return splitting.in_time(time, most) if idle >= 2 else time

    def _gap(self, cost: float | None = None) -> float:
        """The proven gap, or the smaller one that a design of this cost would leave."""
        plan = self.record.plan
        costs = [c for c in (cost, plan.cost if plan else None) if c is not None]
        gap = relative_gap(self.record.lower_bound, min(costs, default=None))
        return np.inf if gap is None else gap

    def _reprice_shortfall(self, trial: Trial, tolerance: float, idle: int) -> None:
        """Where lost load is not allowed, raise its stand-in price until falling short no longer pays."""
        benders = self.benders
        paid = trial.shortfall * benders.shortfall_price
        if paid > tolerance * abs(trial.cost) or (idle and paid > 0):
            benders.shortfall_price *= SHORTFALL_GROWTH
        # At this price, one step's shortfall would pay for many times the capacity that could avoid it.
        suspicious = benders.shortfall_price * self.system.timeline.step_hours > 30 * TYPICAL_ANNUAL_COST
        if self.record.plan is None and (suspicious or idle >= 2) and not self.checked_for_shortage:
            self.checked_for_shortage = True
            if shortage := find_shortage(self.system, self.workers.control):
                raise InfeasibleError(shortage)
