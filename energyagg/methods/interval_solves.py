"""Solving one partition into intervals after another, each from where the last one ended."""

from dataclasses import dataclass

import numpy as np

from energyagg.case.system import System
from energyagg.executor.workers import Workers
from energyagg.methods import checkpoint, layout
from energyagg.methods.full import take_relaxation
from energyagg.methods.record import Record
from energyagg.model.capacity import buildable
from energyagg.operation.diagnosis import infeasible
from energyagg.operation.hourly import Hourly
from energyagg.solver.benders import SHORTFALL_GROWTH, Benders, Stuck
from energyagg.solver.choice import WholeModel
from energyagg.solver.program import Program
from energyagg.solver.spans import BlockModel, as_blocks, build_blocks
from energyagg.solver.start import SHORTFALL_MARKUP, NoDesign
from energyagg.solver.whole import Solution
from energyagg.time.partition import Partition
from energyagg.time.patterns import nearest_borders

# A decomposed solve stops this near its optimum at first; the n-th one, n times nearer, down to the last
# figure. Cuts carry over, so the early solves need not be exact.
FIRST_TOLERANCE = 0.02
TOLERANCE_OF_GAP = 0.1
FINEST_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Solved:
    """A solution on intervals, block by block, in the solver's units."""

    model: BlockModel
    design: np.ndarray
    values: list[np.ndarray]
    duals: list[np.ndarray]
    shortfall_price: float

    @property
    def capacity(self) -> np.ndarray:
        return self.model.design.capacity_of(self.design)


class WholeSolves:
    """Exact, and warm-started from the last basis."""

    def __init__(self, system: System, solver: str, workers: Workers, record: Record) -> None:
        self._system, self._solver, self._control, self._record = system, solver, workers.control, record
        self._last: tuple[Program, Solution] | None = None

    def solve(self, time: Partition) -> Solved:
        whole = WholeModel(self._system, time, self._solver, self._control)
        program, solution = whole.program, whole.solve_relaxed(self._last)
        if solution.status == "unbounded":
            raise Stuck
        self._last = (program, solution)
        take_relaxation(self._system, program, solution, self._control, self._record)
        values = solution.values
        assert values is not None
        duals = np.zeros(len(program.rows)) if solution.duals is None else solution.duals
        model = as_blocks(program, self._system.timeline.borders)
        return Solved(
            model,
            values[model.design.columns],
            [values[block.piece.columns] for block in model.blocks],
            [duals[block.piece.rows] for block in model.blocks],
            SHORTFALL_MARKUP * np.abs(duals).max() or 1.0,
        )

    def save(self, time: Partition) -> None:
        self._record.state = checkpoint.save_partition(time)


class DecomposedSolves:
    """By Benders decomposition. The warm start is the cuts, which hold on every finer partition."""

    def __init__(self, system: System, segments: Partition, hourly: Hourly, record: Record) -> None:
        """Blocks end at borders of `segments`, which must be borders of every partition to come."""
        self._system, self._workers, self._record = system, hourly.workers, record
        self._digest = checkpoint.operation_digest(hourly.model)
        self._borders = nearest_borders(segments, layout.BLOCK_STEPS)
        self._last: tuple[Benders, Solved] | None = None
        self._solves = 0

    def solve(self, time: Partition) -> Solved:
        record = self._record
        model = build_blocks(self._system, time, self._borders, self._workers.control)
        if self._last:
            benders, before = self._last
            model.start_from(before.model, before.duals)
        else:
            benders = (
                checkpoint.load_benders(record.state, model, self._digest, self._workers)
                or self._first_cuts()
            )
        self._solves += 1
        tolerance = max(FIRST_TOLERANCE / self._solves, TOLERANCE_OF_GAP * record.gap, FINEST_TOLERANCE)
        record.note_size(time, model.variables)
        trial = benders.converge(
            model, tolerance, lambda bound: record.raise_bound(bound * model.design.money)
        )
        solved = Solved(
            model,
            trial.point[: len(model.design.cost)],
            [dispatch.values for dispatch in trial.dispatches],
            [dispatch.duals for dispatch in trial.dispatches],
            benders.shortfall_price,
        )
        if trial.shortfall * benders.shortfall_price > tolerance * abs(trial.cost):
            benders.shortfall_price *= SHORTFALL_GROWTH
        record.capacity = buildable(self._system.assets, solved.capacity)
        self._last = (benders, solved)
        return solved

    def save(self, time: Partition) -> None:
        assert self._last is not None
        cuts = checkpoint.save_benders(self._last[0], self._last[1].model, self._digest)
        self._record.state = checkpoint.save_partition(time).merge(cuts)

    def _first_cuts(self) -> Benders:
        try:
            return layout.first_cuts(self._system, self._borders, self._workers)
        except NoDesign:
            raise infeasible(self._system, self._workers.control) from None
