"""What the methods for a MILP share: a proven lower bound, and the cost of a design at full resolution."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.executor.choice import workers_for_solves
from energyagg.executor.workers import Workers
from energyagg.methods.downsampling import standardised_series
from energyagg.methods.full import solve_full
from energyagg.methods.record import Record
from energyagg.methods.relaxation import ROUGH_TOLERANCE, Relaxed, Relaxer, at_least
from energyagg.model.build import build_model
from energyagg.model.capacity import buildable
from energyagg.model.costs import total_cost
from energyagg.model.design import investment_cost
from energyagg.model.readout import read_operation
from energyagg.operation.horizon import Horizon, least_capacity
from energyagg.outcome import Outcome, Plan, Settings
from energyagg.solver.highs import wait_for
from energyagg.solver.program import DESIGN, Program, to_program
from energyagg.solver.tightening import tightened
from energyagg.time.clustering import by_variance, split_worst
from energyagg.time.partition import Partition
from energyagg.time.patterns import nearest_borders

# The steps of a block of the decomposition, and of a window of the rolling horizon.
BLOCK_STEPS = 146
# The relaxation starts on this many cells of alike steps to a block.
FIRST_CELLS_PER_BLOCK = 12
# The shares of the gap that the relaxation and the windows may use up, and the least that either gets.
RELAXATION_SHARE = 0.25
WINDOWS_SHARE = 0.2
FINEST_TOLERANCE = 1e-5
# A design that is being costed grows only where it falls short: growth costs this many times its price.
TOP_UP_MARKUP = 10.0
# If no operation is found, everything that is built grows by these shares in turn.
MARGINS = (0.0, 0.05, 0.5)
# Growth by less than this share is not worth a remark.
NOTABLE_GROWTH = 0.005


class NoPlan(Exception):
    """The heuristics have failed, which proves nothing about the case."""


class Year:
    """The full model of a system, cut into blocks at borders of the segments of `time`."""

    def __init__(self, system: System, time: Partition, workers: Workers, record: Record) -> None:
        self.system, self.workers, self.record = system, workers, record
        self.borders = nearest_borders(time, BLOCK_STEPS)
        self.relaxer = Relaxer(system, self.borders, workers)
        self.program = tightened(self.build(system, Partition.finest(system.timeline)))
        self.tolerance = max(RELAXATION_SHARE * record.gap, FINEST_TOLERANCE)
        self.notes: list[str] = []
        self.best: np.ndarray | None = None
        """The cheapest feasible point so far."""
        self._best_cost = np.inf
        record.note_size(self.program.time, len(self.program.columns))

    def build(self, system: System, time: Partition) -> Program:
        return wait_for(lambda: to_program(build_model(system, time)), self.workers.control)

    def bound(self, tolerance: float, after: Relaxed | None = None) -> Relaxed:
        """Solve the full model with fractions allowed in its operation, which is a relaxation."""
        after = after or self._on_alike_steps()
        relaxed = self.relaxer.solve(self.program, tolerance, after, self.record.raise_bound)
        if relaxed is None:
            raise NoPlan
        self.record.capacity = buildable(self.system.assets, relaxed.capacity)
        return relaxed

    def roll(self, program: Program, relaxed: Relaxed) -> np.ndarray | None:
        """A feasible point of `program` that follows a relaxed solution, with its design or a larger one."""
        target, family = relaxed.values.copy(), program.columns.families["capacity"]
        target[family.labels[0]] = buildable(self.system.assets, relaxed.capacity) / family.scale
        horizon = Horizon(
            program, self.system.assets, self.borders, target, relaxed.worth, self.workers.control
        )
        cost = abs(program.cost @ relaxed.values + program.constant)
        return horizon.values if horizon.run(WINDOWS_SHARE * self.record.gap * cost) else None

    def operate(self, relaxed: Relaxed, least: np.ndarray | None = None) -> Plan | None:
        """Run the design of a relaxed solution of the full model with whole numbers, and offer the plan.

        `least` is a heuristic's own design: none of it is dropped, and growth beyond it is noted.
        """
        values = self.roll(self.program, relaxed)
        plan = None if values is None else self.offer(values, least)
        if plan and least is not None:
            self._note_growth(least, plan.capacity)
        return plan

    def offer(self, values: np.ndarray, least: np.ndarray | None = None) -> Plan:
        """Offer the record a feasible point, without the capacity above `least` that it leaves unused."""
        system, program = self.system, self.program
        operation = read_operation(system, program.columns.in_user_units(values))
        whole, used = buildable(system.assets, program.capacity(values)), least_capacity(program, values)
        # Above `whole`, it could overrun a shared area, and `buildable` would shrink what is in use.
        kept = used if least is None else np.maximum(used, np.minimum(least, whole))
        trimmed = np.minimum(whole, buildable(system.assets, kept))
        capacity = min(trimmed, whole, key=lambda design: investment_cost(system, design))
        plan = Plan(capacity, operation, total_cost(system, capacity, operation))
        if plan.cost < self._best_cost:
            self.best, self._best_cost = values, plan.cost
        self.record.offer(plan)
        return plan

    def cost(self, capacity: np.ndarray, bound: Relaxed) -> None:
        """Offer the record a plan for this design, topped up where it falls short."""
        assets = self.system.assets
        capacity, existing = buildable(assets, capacity), assets["existing"].values
        for margin in MARGINS:
            least = buildable(assets, existing + (capacity - existing) * (1 + margin))
            relaxed = self.relaxer.solve(self._reluctant(least), self.tolerance, bound)
            if relaxed and self.operate(relaxed, capacity):
                return
        raise NoPlan

    def _on_alike_steps(self) -> Relaxed | None:
        timeline = self.system.timeline
        blocks = Partition.of_intervals(
            timeline, np.searchsorted(self.borders, np.arange(len(timeline)), "right")
        )
        series = standardised_series(self.system)
        if not series.size or blocks.segments < 2:
            return None
        time = split_worst(blocks, by_variance(series), blocks.segments * FIRST_CELLS_PER_BLOCK)
        return self.relaxer.solve(
            self.build(self.system, time), ROUGH_TOLERANCE, None, self.record.raise_bound
        )

    def _reluctant(self, capacity: np.ndarray) -> Program:
        """The full model, in which a design starts from `capacity` and grows only at a markup."""
        program = at_least(self.program, capacity)
        cost = np.where(program.columns.step == DESIGN, TOP_UP_MARKUP * program.cost, program.cost)
        markup = (TOP_UP_MARKUP - 1) * investment_cost(self.system, capacity) / program.money
        return replace(program, cost=cost, constant=TOP_UP_MARKUP * program.constant - markup)

    def _note_growth(self, chosen: np.ndarray, final: np.ndarray) -> None:
        assets = self.system.assets
        grown = [
            f"{assets['technology'].values[a]} at {assets['location'].values[a]} "
            f"from {chosen[a]:,.6g} to {final[a]:,.6g} {assets['unit'].values[a]}"
            for a in np.flatnonzero(final - chosen > NOTABLE_GROWTH * np.maximum(final, NOTABLE_GROWTH))
        ]
        if grown:
            self.notes.append(
                f"At full resolution the design fell short and was topped up: {'; '.join(grown)}."
            )


def run_heuristic(
    search: Callable[[Year], Iterator[Outcome]],
    time: Partition,
    system: System,
    settings: Settings,
    control: Control,
    record: Record,
) -> Iterator[Outcome]:
    """Run a search that aims at no gap. If it finds no plan, solve the whole model, which settles why."""
    with closing(workers_for_solves(control, settings.threads, settings.scheduler)) as workers:
        year = Year(system, time, workers, record)
        try:
            yield from search(year)
        except NoPlan:
            year.notes.append(
                "The method found no design that can be operated, so the model was solved whole."
            )
            *_, _ = solve_full(system, settings, control, record)
    if not record.is_done:
        year.notes.append("The method ended without proving the gap. `energyagg refine` goes on from here.")
    yield record.outcome("completed", " ".join(year.notes) or None)
