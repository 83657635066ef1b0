"""Typical days with linked storage, the common baseline. The reduced model proves nothing.

tsam chooses a real day for each cluster. All days of a cluster get its series and share its flows and whole
numbers, while storage levels and budgets run through the whole year.
"""

from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pandas as pd
import scipy.sparse as sp

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.errors import InputError
from energyagg.methods.downsampling import resampled, standardised_series
from energyagg.methods.milp import Year, run_heuristic
from energyagg.methods.record import Record
from energyagg.operation.horizon import crossing_entries
from energyagg.outcome import Outcome, Settings
from energyagg.solver.program import Axis, Program
from energyagg.solver.tightening import tightened
from energyagg.solver.whole import arrays_of
from energyagg.solver.window import solve_window
from energyagg.time.partition import Partition
from energyagg.time.patterns import uniform
from energyagg.time.timeline import Timeline

DEFAULT_DAYS = 12
# Rows whose products with a random vector agree to this many decimals are the same row.
SAME_ROW_DECIMALS = 9


def check_typical_days(timeline: Timeline) -> None:
    if find_spec("tsam") is None:
        raise InputError(
            "--method typical-days needs tsam. Install it with: pip install 'energyagg[typical-days]'"
        )
    steps = 24 / timeline.step_hours
    if steps < 1 or not np.isclose(steps, round(steps)):
        raise InputError(
            f"--method typical-days needs steps that divide a day, not {timeline.step_hours:g}h. "
            "Leave out --method."
        )


def solve_typical_days(
    system: System, settings: Settings, control: Control, record: Record
) -> Iterator[Outcome]:
    finest = Partition.finest(system.timeline)
    days = uniform(system.timeline, round(24 / system.timeline.step_hours))

    def search(year: Year) -> Iterator[Outcome]:
        bound = year.bound(year.tolerance)
        yield record.outcome()
        source = typical_steps(system, days, settings.days or DEFAULT_DAYS)
        program = tightened(year.build(resampled(system, source), finest))
        reduced, column = _tied(program, days, source)
        tolerance = settings.gap * abs(year.program.cost @ bound.values + year.program.constant)
        values = solve_window(arrays_of(reduced), reduced.integer, tolerance, control)
        if values is None:
            year.notes.append("The typical days gave no design, so the relaxation's design was taken.")
        year.cost(bound.capacity if values is None else program.capacity(values[column]), bound)

    return run_heuristic(search, finest, system, settings, control, record)


def typical_steps(system: System, days: Partition, count: int) -> np.ndarray:
    """For each step, the one that stands for it. A day that is cut short stands for itself."""
    from tsam.timeseriesaggregation import TimeSeriesAggregation

    source, length = np.arange(len(system.timeline)), round(24 / system.timeline.step_hours)
    steps = days.first[days.size == length][:, None] + np.arange(length)
    series = standardised_series(system)
    if len(steps) <= count or not series.size:
        return source
    aggregation = TimeSeriesAggregation(
        pd.DataFrame(series[steps.ravel()]).rename(columns=str),
        resolution=1,
        hoursPerPeriod=length,
        noTypicalPeriods=count,
        clusterMethod="hierarchical",
        representationMethod="medoidRepresentation",
        rescaleClusterPeriods=False,
        numericalTolerance=np.inf,
    )
    aggregation.createTypicalPeriods()
    source[steps] = steps[np.array(aggregation.clusterCenterIndices)[aggregation.clusterOrder]]
    return source


def _tied(program: Program, days: Partition, source: np.ndarray) -> tuple[Program, np.ndarray]:
    """One column for all that share a typical step, and for each of the program's columns that one."""
    columns, rows = program.columns, program.rows
    leader = np.arange(len(columns))
    for family in columns.families.values():
        if family.time == "cell":
            both = (family.labels >= 0) & (family.labels[source] >= 0)
            leader[family.labels[both]] = family.labels[source][both]
    # What answers to the day before, such as a start at midnight, depends on which day that was.
    answering = np.unique(program.matrix[crossing_entries(program, days.borders)[0]].indices)
    answering = answering[~program.integer[answering] & np.isin(columns.step[answering], days.first)]
    leader[answering] = answering

    kept, column = np.unique(leader, return_inverse=True)
    merge = sp.csr_array((np.ones(len(column)), (np.arange(len(column)), column)))
    matrix = sp.csr_array(program.matrix @ merge)
    mark = (matrix @ np.random.default_rng(0).random(len(kept))).round(SAME_ROW_DECIMALS)
    marks = pd.DataFrame({"mark": mark, "kind": rows.kind, "lower": rows.lower, "upper": rows.upper})
    distinct = np.flatnonzero(~marks.duplicated())
    reduced = replace(
        program,
        columns=_part(columns, kept),
        rows=_part(rows, distinct),
        matrix=matrix[distinct],
        cost=program.cost @ merge,
        integer=program.integer[kept],
    )
    return reduced, column


def _part(axis: Axis, kept: np.ndarray) -> Axis:
    return Axis({}, axis.step[kept], axis.kind[kept], axis.lower[kept], axis.upper[kept])
