"""A program with whole numbers in its design only, solved by decomposition unless it is small.

If the program is the full model or an aggregate of it, this is a relaxation, and its bound is proven.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from energyagg.case.system import System
from energyagg.executor.workers import Workers
from energyagg.model.scales import TYPICAL_ANNUAL_COST
from energyagg.operation.horizon import crossing_entries
from energyagg.solver.benders import Benders, Stuck, Trial
from energyagg.solver.master import Master
from energyagg.solver.program import DESIGN, Program
from energyagg.solver.spans import BlockModel, as_blocks
from energyagg.solver.start import NoDesign, start_benders
from energyagg.solver.whole import solve_lp, solve_mip
from energyagg.time.partition import Partition

log = logging.getLogger(__name__)

# Below this many variables, one solve is quicker than passes over blocks.
WHOLE_BELOW = 8_000
# Before whole numbers move the design, it need only be roughly right.
ROUGH_TOLERANCE = 0.01
# How closely a new choice of whole numbers in the design is solved, and how many choices are looked at.
FIRST_LOOK = 0.03
MOST_CHOICES = 30
# Where load may not be lost, its stand-in price grows by this factor, at most this often.
SHORTFALL_GROWTH = 5.0
SHORTFALL_ROUNDS = 6
# In the solver's units, a hundred times its tolerance: less than this is rounding.
NOTICEABLE = 1e-5

OnBound = Callable[[float | None], None]


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A near-optimal point. From a decomposition, its blocks join up only roughly."""

    program: Program
    values: np.ndarray
    duals: np.ndarray
    worth: np.ndarray
    """For each column, what one unit more saves the blocks after its own."""
    benders: Benders | None = None
    model: BlockModel | None = None

    @property
    def capacity(self) -> np.ndarray:
        return self.program.capacity(self.values)


@dataclass(frozen=True, eq=False)
class Relaxer:
    """Solves programs of `system` whose partitions have `borders` among those of their segments."""

    system: System
    borders: np.ndarray
    workers: Workers

    def solve(
        self,
        program: Program,
        tolerance: float,
        after: Relaxed | None = None,
        on_bound: OnBound = lambda bound: None,
    ) -> Relaxed | None:
        """None if there is no optimum. The cuts of `after` are kept: `program` must be no looser than its."""
        program = replace(program, integer=program.integer & (program.columns.step == DESIGN))
        if len(program.columns) >= WHOLE_BELOW and len(self.borders) > 2:
            try:
                return self._decomposed(program, tolerance, after, on_bound)
            except NoDesign:
                return None
            except Stuck:
                log.debug("the decomposition is stuck; solving the relaxation whole")
        return self._whole(program, tolerance, on_bound)

    def _whole(self, program: Program, tolerance: float, on_bound: OnBound) -> Relaxed | None:
        control, held = self.workers.control, program
        if program.integer.any():
            found = solve_mip(program, control, tolerance)
            on_bound(found.bound)
            control.check()
            if found.values is None:
                return None
            held = holding(program, program.integer, found.values.round())
        solution = solve_lp(held, control)
        if solution.values is None or solution.duals is None:
            return None
        if held is program:
            on_bound(solution.bound)
        row, column, factor = crossing_entries(program, self.borders)
        worth = np.bincount(column, factor * solution.duals[row], len(program.columns))
        return Relaxed(program, solution.values, solution.duals, worth)

    def _decomposed(
        self, program: Program, tolerance: float, after: Relaxed | None, on_bound: OnBound
    ) -> Relaxed:
        seed = after.benders if after and after.benders else self._first_cuts()
        model = as_blocks(self._with_states(program, seed.master.keys), self.borders)
        if after and after.model:
            _warm_start(model, after.model, after.duals)
        benders = self._carry_on(seed, model)
        integer = np.flatnonzero(program.integer[model.design.columns])

        def report(bound: float) -> None:
            on_bound(bound * program.money)

        if not len(integer):
            trial = _serving_all(benders, tolerance, lambda: benders.converge(model, tolerance, report))
        else:
            if not _is_whole(benders.point[integer]) or after is None:
                benders.converge(model, max(tolerance, ROUGH_TOLERANCE), report)
            trial = _serving_all(
                benders, tolerance, lambda: _in_units(benders, model, tolerance, report, integer)
            )
        log.debug(
            "%d variables, %d passes: %.6g", model.variables, benders.passes, trial.cost * program.money
        )
        return _read(program, model, benders, trial)

    def _first_cuts(self) -> Benders:
        timeline = self.system.timeline
        block = np.searchsorted(self.borders, np.arange(len(timeline)), "right")
        benders = start_benders(self.system, Partition.of_intervals(timeline, block), self.workers)
        # A higher price than that of the capacity to avoid a step's shortfall only slows the first passes.
        benders.shortfall_price = min(benders.shortfall_price, TYPICAL_ANNUAL_COST / timeline.step_hours)
        return benders

    def _with_states(self, program: Program, keys: np.ndarray) -> Program:
        """Drop the rows that cross a border by anything but these states, such as a minimum up time."""
        row, column, _ = crossing_entries(program, self.borders)
        dropped = np.zeros(len(program.rows), dtype=bool)
        dropped[row[~np.isin(program.columns.keys(column), keys)]] = True
        matrix, rows = program.matrix.copy(), program.rows
        matrix.data[np.repeat(dropped, np.diff(matrix.indptr))] = 0.0
        matrix.eliminate_zeros()
        lower, upper = np.where(dropped, -np.inf, rows.lower), np.where(dropped, np.inf, rows.upper)
        return replace(program, matrix=matrix, rows=replace(rows, lower=lower, upper=upper))

    def _carry_on(self, seed: Benders, model: BlockModel) -> Benders:
        design = model.design
        master = Master(design, [block.piece for block in model.blocks])
        if not np.array_equal(master.keys, seed.master.keys):
            raise Stuck
        master.add_rows(*seed.master.cuts)
        point = master.nearest(seed.point, self.workers.control)
        if point is None:
            raise Stuck
        return Benders(master, point, seed.slopes, seed.shortfall_price, self.workers)


def holding(program: Program, which: np.ndarray, values: np.ndarray) -> Program:
    """The program with the columns marked in `which` held at their `values`."""
    columns = program.columns
    lower, upper = np.where(which, values, columns.lower), np.where(which, values, columns.upper)
    return replace(program, columns=replace(columns, lower=lower, upper=upper))


def at_least(program: Program, capacity: np.ndarray) -> Program:
    """The program with every asset at least as large as in `capacity`."""
    family, lower = program.columns.families["capacity"], program.columns.lower.copy()
    own = family.labels[0]
    lower[own] = np.clip(capacity / family.scale, lower[own], program.columns.upper[own])
    return replace(program, columns=replace(program.columns, lower=lower))


def _warm_start(model: BlockModel, earlier: BlockModel, duals: np.ndarray) -> None:
    if earlier.time is not model.time:
        model.start_from(earlier, [duals[block.piece.rows] for block in earlier.blocks])
        return
    for block, before in zip(model.blocks, earlier.blocks, strict=True):
        if (
            block.extra_columns == before.extra_columns
            and block.piece.matrix.shape == before.piece.matrix.shape
        ):
            block.basis = before.basis


def _in_units(
    benders: Benders,
    model: BlockModel,
    tolerance: float,
    report: Callable[[float], None],
    integer: np.ndarray,
) -> Trial:
    """Converge with whole numbers in the design columns `integer`.

    Most choices of them that the master likes are poor, and a rough look shows it. Only a choice that it
    makes again is solved closely.
    """
    control, master, design = benders.workers.control, benders.master, model.design
    best: Trial | None = None
    tried: set[bytes] = set()
    for _ in range(MOST_CHOICES):
        if not tried and _is_whole(benders.point[integer]):
            choice, closely = benders.point[integer].round(), True
        else:
            found = master.solve_in_units(control, integer, tolerance / 4)
            if found is None:
                raise Stuck
            report(found[1])
            if best is not None and best.cost - found[1] <= 1.5 * tolerance * abs(best.cost):
                break
            choice = found[0][integer].round() + 0.0
            closely = choice.tobytes() in tried
        tried.add(choice.tobytes())
        held = np.full(len(design.cost), np.nan)
        held[integer] = choice
        chosen = replace(design, lower=np.fmax(design.lower, held), upper=np.fmin(design.upper, held))
        near = benders.point if closely or best is None else best.point
        start = Master(chosen, [block.piece for block in model.blocks]).nearest(near, control)
        if start is None:
            raise Stuck
        benders.point = start
        trial = benders.converge(model, tolerance if closely else max(tolerance, FIRST_LOOK), report, held)
        if closely and (best is None or trial.cost < best.cost):
            best = trial
    best = best or trial
    benders.point = best.point
    return best


def _is_whole(values: np.ndarray) -> bool:
    return bool((np.abs(values - values.round()) <= NOTICEABLE).all())


def _serving_all(benders: Benders, tolerance: float, converge: Callable[[], Trial]) -> Trial:
    """Converge at a price on shortfall that is too high for falling short to pay."""
    for _ in range(SHORTFALL_ROUNDS):
        trial = converge()
        paid = trial.shortfall * benders.shortfall_price
        if trial.shortfall <= NOTICEABLE or paid <= tolerance * abs(trial.cost):
            return trial
        benders.shortfall_price *= SHORTFALL_GROWTH
    raise Stuck


def _read(program: Program, model: BlockModel, benders: Benders, trial: Trial) -> Relaxed:
    (span,) = model.spans
    values = model.gather_columns(span, [dispatch.values for dispatch in trial.dispatches])
    duals = model.gather_rows(span, [dispatch.duals for dispatch in trial.dispatches])
    pieces = [block.piece for block in model.blocks]
    states = np.concatenate([piece.columns[piece.states] for piece in pieces])
    values[model.design.columns] = trial.point[: len(model.design.columns)]
    values[states] = trial.point[np.concatenate(benders.master.states_of)]
    opening = ~np.concatenate([piece.closing for piece in pieces])
    worth = np.bincount(states[opening], -benders.slopes[opening], len(values))
    return Relaxed(program, values, duals, worth, benders, model)
