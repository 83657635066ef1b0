"""Kirschbaum et al.'s stages: a downsampled model with linear substitutes, whole numbers put back where they
are violated, then the design and the peaks fixed and a rolling horizon. Its own models prove nothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.methods.downsampling import averaged, interval_steps
from energyagg.methods.milp import Year, run_heuristic
from energyagg.methods.record import Record
from energyagg.methods.relaxation import Relaxed, Relaxer, holding
from energyagg.model.substitutes import with_linear_substitutes
from energyagg.outcome import Outcome, Settings
from energyagg.solver.program import DESIGN, Program
from energyagg.time.patterns import uniform
from energyagg.time.timeline import Timeline

DEFAULT_HOURS = 2
# The paper finds that solves slow down sharply beyond this many intervals with whole numbers.
MOST_INTERVALS = 100
# A number of units that is off a whole one by less than this counts as whole.
ACCEPTED_VIOLATION = 0.01


def downsampled_steps(timeline: Timeline, resolution: str | None) -> int:
    if resolution is None:
        return max(1, round(DEFAULT_HOURS / timeline.step_hours))
    return interval_steps(timeline, resolution, "--resolution")


def relax_and_fix(system: System, settings: Settings, control: Control, record: Record) -> Iterator[Outcome]:
    time = uniform(system.timeline, downsampled_steps(system.timeline, settings.resolution))

    def search(year: Year) -> Iterator[Outcome]:
        bound = year.bound(year.tolerance)
        yield record.outcome()
        simple = with_linear_substitutes(averaged(system, time))
        relaxer = Relaxer(simple, year.borders, year.workers)
        program, counts = _counts_per_step(year.build(simple, time), year.program)
        relaxed = relaxer.solve(program, year.tolerance)
        if relaxed is None:
            year.notes.append("The downsampled model has no optimum, so the relaxation's design was taken.")
            relaxed = bound
        elif (violated := _worst_violations(relaxed, counts)).any():
            relaxed = _put_back(year, relaxer, relaxed, violated)
        year.cost(relaxed.capacity, bound)

    return run_heuristic(search, time, system, settings, control, record)


def _counts_per_step(program: Program, full: Program) -> tuple[Program, np.ndarray]:
    """Turn the sums over a cell of what is whole at full resolution into means, and mark them."""
    columns, time = program.columns, program.time
    counts = np.isin(columns.kind, full.columns.kind[full.integer]) & (columns.step != DESIGN)
    steps = np.ones(len(columns) + 1)
    for family in columns.families.values():
        if family.time == "cell":
            steps[family.labels] = time.size[:, None]
    steps = np.where(counts, steps[:-1], 1.0)
    means = replace(columns, lower=columns.lower / steps, upper=columns.upper / steps)
    matrix = sp.csr_array(program.matrix @ sp.diags_array(steps))
    return replace(program, columns=means, matrix=matrix, cost=program.cost * steps), counts


def _worst_violations(relaxed: Relaxed, counts: np.ndarray) -> np.ndarray:
    """The counts of the violated intervals that bear most on the design."""
    program = relaxed.program
    time, columns, rows = program.time, program.columns, program.rows
    off = np.abs(relaxed.values - relaxed.values.round()) * counts
    violation = np.bincount(time.cell[columns.step], off, time.cells)
    rent = np.abs(relaxed.duals) * (abs(program.matrix) @ (relaxed.values * (columns.step == DESIGN)))
    bearing = np.bincount(time.cell[rows.step], rent * (rows.step != DESIGN), time.cells)
    violated = np.flatnonzero(violation > ACCEPTED_VIOLATION)
    order = np.lexsort((violation[violated], (violation * bearing)[violated]))
    return counts & np.isin(time.cell[columns.step], violated[order[-MOST_INTERVALS:]])


def _put_back(year: Year, relaxer: Relaxer, relaxed: Relaxed, whole: np.ndarray) -> Relaxed:
    """Decide these columns as whole numbers, and fit the design to them."""
    program = relaxed.program
    values = year.roll(replace(program, integer=program.integer | whole), relaxed)
    fitted = (
        None if values is None else relaxer.solve(holding(program, whole, values), year.tolerance, relaxed)
    )
    if fitted is None:
        year.notes.append("The downsampled model found no operation in whole numbers, so they were left out.")
    return fitted or relaxed
