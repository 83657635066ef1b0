"""Weimann and Gazzani's time hierarchy: each stage bounds the next one's sizes and storage levels from below.

Those floors can cut off the optimum, and averaged prices are no relaxation, so no stage proves anything.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.errors import InputError
from energyagg.methods.downsampling import averaged, interval_steps
from energyagg.methods.milp import NoPlan, Year, run_heuristic
from energyagg.methods.record import Record
from energyagg.methods.relaxation import Relaxed, Relaxer, at_least
from energyagg.model.capacity import buildable
from energyagg.operation.reference import LEVEL
from energyagg.outcome import Outcome, Settings
from energyagg.solver.program import Program
from energyagg.time.patterns import uniform
from energyagg.time.timeline import Timeline

DEFAULT_HOURS = (24, 6)


def stage_steps(timeline: Timeline, stages: str | None) -> list[int]:
    """The steps to an interval in each stage. The last stage is always at full resolution."""
    if stages is None:
        hours = np.array(DEFAULT_HOURS) / timeline.step_hours
        return [int(steps) for steps in hours if steps > 1 and steps == int(steps)] + [1]
    names = [name.strip() for name in stages.split(",")]
    steps = [interval_steps(timeline, name, "--stages") for name in names]
    for (name, coarse), (next_name, fine) in pairwise(zip(names, steps, strict=True)):
        if coarse <= fine or coarse % fine:
            raise InputError(
                f"--stages: {next_name} cannot follow {name}. Each stage must divide the one before it, "
                "as in 24h,6h,1h."
            )
    return steps if steps[-1] == 1 else [*steps, 1]


def solve_hierarchical(
    system: System, settings: Settings, control: Control, record: Record
) -> Iterator[Outcome]:
    timeline = system.timeline
    *coarse, _ = steps = stage_steps(timeline, settings.stages)

    def search(year: Year) -> Iterator[Outcome]:
        bound = year.bound(year.tolerance)
        yield record.outcome()
        before = None
        for own in coarse:
            time = uniform(timeline, own)
            simple = averaged(system, time)
            relaxer = Relaxer(simple, year.borders, year.workers)
            before = _solve_stage(year, relaxer, year.build(simple, time), before, None) or before
        last = _solve_stage(year, year.relaxer, year.program, before, bound)
        if last is None:
            raise NoPlan
        if not year.operate(last, last.capacity):
            year.cost(last.capacity, bound)

    return run_heuristic(search, uniform(timeline, steps[0]), system, settings, control, record)


def _solve_stage(
    year: Year, relaxer: Relaxer, program: Program, before: Relaxed | None, cuts: Relaxed | None
) -> Relaxed | None:
    """Solve under the floors from the stage before, and drop them as far as it takes."""
    name = f"{program.time.size.max() * program.time.timeline.step_hours:g}h"
    attempts = {"": program}
    if before is not None:
        sized = at_least(program, buildable(year.system.assets, before.capacity))
        attempts = {
            "": _with_level_floors(sized, before),
            "storage levels": sized,
            "storage levels and sizes": program,
        }
    for dropped, attempt in attempts.items():
        if solved := relaxer.solve(attempt, year.tolerance, cuts):
            if dropped:
                year.notes.append(
                    f"The {name} stage was infeasible, so its floors on {dropped} were dropped."
                )
            return solved
    year.notes.append(f"The {name} stage has no optimum, so it bounds nothing.")
    return None


def _with_level_floors(program: Program, before: Relaxed) -> Program:
    if LEVEL not in program.columns.families:
        return program
    coarse = before.program
    ends = program.time.labels("passage")[coarse.time.anchors("passage")]
    size = coarse.columns.families[LEVEL].scale / program.columns.families[LEVEL].scale
    own, levels = program.columns.positions(LEVEL)[ends], coarse.columns.take(LEVEL, before.values) * size
    # A level inside an interval is a sum over its steps, so only the levels at the ends are handed down.
    kept = (own >= 0) & coarse.time.passages.closes_segment[:, None]
    lower = program.columns.lower.copy()
    lower[own[kept]] = np.maximum(levels[kept], lower[own[kept]])
    return replace(program, columns=replace(program.columns, lower=lower))
