"""The default method for a MILP: refine a relaxation, fix its design, and operate it with whole numbers.

If that leaves more than the gap asked for, the design is fitted to the whole numbers that were found. What
is left after that is mostly the relaxation's own gap, and only branch and bound can close it.
"""

from collections.abc import Iterator
from contextlib import closing, suppress

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control, Stopped
from energyagg.executor.choice import workers_for_solves
from energyagg.methods.full import SMALL_MODEL, solve_full
from energyagg.methods.milp import FINEST_TOLERANCE, NoPlan, Year
from energyagg.methods.record import Record
from energyagg.methods.relaxation import holding
from energyagg.outcome import Outcome, Settings
from energyagg.solver.choice import HIGHS
from energyagg.solver.program import DESIGN
from energyagg.solver.whole import solve_mip
from energyagg.time.partition import Partition

# Later rounds solve relaxations this many times more closely than the first, and fit the design this often.
CLOSER = 4.0
MOST_FITS = 2
# On a larger model, branch and bound can take hours to improve either bound, so it waits to be asked for.
BRANCH_BELOW = 50_000
LEFT_TO_REFINE = (
    "The method's rounds have not proven the gap. What is left takes branch and bound on the whole model, "
    "which can run for hours: `energyagg refine` does that."
)


def refine_and_fix(system: System, settings: Settings, control: Control, record: Record) -> Iterator[Outcome]:
    is_resumed = record.plan is not None and record.lower_bound is not None
    with closing(workers_for_solves(control, settings.threads, settings.scheduler)) as workers:
        year = Year(system, Partition.finest(system.timeline), workers, record)
        if len(year.program.columns) > SMALL_MODEL:
            with suppress(NoPlan):
                yield from _round(year)
    if year.best is not None and len(year.program.columns) >= BRANCH_BELOW and not is_resumed:
        yield record.outcome("iteration_limit", LEFT_TO_REFINE)
        return
    if year.best is None or settings.solver != HIGHS:
        yield from solve_full(system, settings, control, record)
        return
    found = solve_mip(
        year.program, control, settings.gap * 0.99, _with_whole_design(year, year.best, control)
    )
    record.raise_bound(found.bound)
    if found.values is not None:
        year.offer(found.values)
    if found.status == "stopped":
        raise Stopped
    yield record.outcome("completed")


def _round(year: Year) -> Iterator[Outcome]:
    record, program = year.record, year.program
    relaxed = year.bound(year.tolerance)
    if not year.operate(relaxed):
        year.cost(relaxed.capacity, relaxed)
    yield record.outcome()

    closer = max(year.tolerance / CLOSER, FINEST_TOLERANCE)
    for _ in range(MOST_FITS):
        assert year.best is not None
        before = year.best
        committed = holding(program, program.integer & (program.columns.step != DESIGN), before)
        if fitted := year.relaxer.solve(committed, closer, relaxed):
            year.operate(fitted)
        yield record.outcome()
        if year.best is before:
            break
    year.bound(closer, relaxed)
    yield record.outcome()


def _with_whole_design(year: Year, values: np.ndarray, control: Control) -> np.ndarray | None:
    """Complete a point with the design's other columns, such as numbers of units."""
    program = year.program
    known = program.columns.step != DESIGN
    known[program.columns.positions("capacity")[0]] = True
    return solve_mip(holding(program, known, values), control, 0.0).values
