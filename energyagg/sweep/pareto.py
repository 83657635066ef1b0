"""Cost against emissions: the two ends of the front, and the least cost under evenly spaced caps between."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from energyagg.case.build import build_system
from energyagg.case.case import Case
from energyagg.case.load import load_case
from energyagg.control import Control, Stopped
from energyagg.errors import InputError
from energyagg.executor.choice import workers_for_runs
from energyagg.executor.cores import granted_cores
from energyagg.executor.workers import first_done
from energyagg.methods.registry import check_settings
from energyagg.model.emissions import emissions_by_scenario, has_emissions
from energyagg.outcome import Settings
from energyagg.results import folder as files
from energyagg.results.session import Caller, start_run
from energyagg.results.solution import operation_of
from energyagg.results.tables import write_table

COLUMNS = ["point", "status", "emission_cap", "emissions", "lower_bound", "upper_bound", "gap"]
# Ends whose emissions differ by less than this share are one point, and there is nothing between them.
SAME_EMISSIONS = 1e-6


@dataclass(frozen=True)
class Point:
    """One run. Its bounds are on the least cost under its cap."""

    point: str
    """The name of its folder."""
    status: str
    emission_cap: float | None = None
    emissions: float | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    worst_emissions: float | None = None
    """Those of the scenario that emits most, which is what a cap limits."""


@dataclass(frozen=True, eq=False)
class _Task:
    case: Case
    folder: Path
    cap: float | None


@dataclass(frozen=True, eq=False)
class Front:
    case: Path
    overrides: Sequence[str]
    folder: Path
    settings: Settings

    def case_with(self, *changes: str) -> Case:
        return load_case(self.case, [*self.overrides, *changes])


def trace_front(
    front: Front, count: int, control: Control, force: bool, on_point: Callable[[Point], None]
) -> list[Point]:
    """Solve `count` points, from the cheapest to the cleanest, and write their table."""
    cheapest = front.case_with("goal=cost")
    if cheapest.years:
        raise InputError(
            f"{front.case}: a case with `periods` has no single front. "
            "Use `energyagg sweep` to vary emissions.price or emissions.cap."
        )
    system = build_system(cheapest)
    if not has_emissions(system):
        raise InputError(
            f"{front.case}: nothing emits, so there is no front to trace. "
            "Give a market, a generator or a converter its `emissions`."
        )
    check_settings(system, front.settings)
    if front.settings.method == "aggregated":
        raise InputError("--method aggregated finds no operation, so it cannot trace a front. Leave it out.")
    cleanest = front.case_with("goal=cost_at_least_emissions")
    folders = [front.folder.absolute() / f"point_{number:02}" for number in range(1, count + 1)]
    _check_folder(front.folder, folders, force)

    cores = front.settings.threads or granted_cores()
    width = min(cores, max(2, count - 2))
    settings = replace(front.settings, threads=cores // width, scheduler=None)
    with closing(workers_for_runs(control, width, front.settings.scheduler)) as workers:

        def solve(tasks: list[_Task]) -> list[Point]:
            jobs = [workers.submit(partial(_solve, task, settings, force, control)) for task in tasks]
            points = []
            for task, job in zip(tasks, jobs, strict=True):
                try:
                    first_done([job])
                    points.append(job.result())
                except Stopped:
                    points.append(Point(task.folder.name, "not_started", task.cap))
                on_point(points[-1])
            return points

        first, last = solve([_Task(cheapest, folders[0], None), _Task(cleanest, folders[-1], None)])
        caps = _caps_between(first, last, count)
        tasks = [
            _Task(front.case_with("goal=cost", f"emissions.cap={cap:.17e}"), folder, cap)
            for cap, folder in zip(caps, folders[1:], strict=False)
        ]
        points = [first, *solve(tasks), last]
    front.folder.mkdir(parents=True, exist_ok=True)
    write_table(as_table(points), front.folder / files.FRONT)
    return points


def as_table(points: Sequence[Point]) -> pd.DataFrame:
    table = pd.DataFrame([vars(point) for point in points])[COLUMNS]
    return table.astype(dict.fromkeys(COLUMNS[2:], float))


def _check_folder(folder: Path, runs: Sequence[Path], force: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. A front needs a folder: choose another --out.")
    taken = [path for path in (folder / files.FRONT, *(run / files.SUMMARY for run in runs)) if path.exists()]
    if taken and not force:
        raise InputError(f"{taken[0]} is there already. Replace it with --force, or choose another --out.")


def _caps_between(cheapest: Point, cleanest: Point, count: int) -> list[float]:
    most, least = cheapest.worst_emissions, cleanest.worst_emissions
    if most is None or least is None or most - least <= SAME_EMISSIONS * most:
        return []
    return np.linspace(most, least, count)[1:-1].tolist()


def _solve(task: _Task, settings: Settings, force: bool, control: Control) -> Point:
    run = start_run(task.case, task.folder, settings, Caller(control, time.monotonic()), force)
    if run.upper_bound is None:
        return Point(task.folder.name, run.status, task.cap, lower_bound=run.lower_bound)
    worst = float(emissions_by_scenario(build_system(task.case), operation_of(run.solution)).max())
    figures = (run.summary["emissions"]["annual"], run.lower_bound, run.upper_bound, run.gap, worst)
    return Point(task.folder.name, run.status, task.cap, *figures)
