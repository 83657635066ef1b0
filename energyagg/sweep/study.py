"""Solves the points of a sweep that are still open, each from a neighbour."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from energyagg.case.build import build_system
from energyagg.case.case import Case
from energyagg.case.load import load_case
from energyagg.case.store import case_data, read_case
from energyagg.control import Control, Stopped
from energyagg.errors import InputError
from energyagg.executor.choice import workers_for_runs
from energyagg.executor.cores import granted_cores
from energyagg.executor.workers import Workers, first_done
from energyagg.methods.registry import check_settings
from energyagg.outcome import Settings
from energyagg.results import folder as files
from energyagg.results.run import read_part
from energyagg.sweep.folder import Entry, SweepFolder
from energyagg.sweep.grid import Grid, Point, parents
from energyagg.sweep.point import Job, is_finished, solve_point, summary_of


@dataclass(frozen=True)
class Study:
    case_file: Path
    grid: Grid
    folder: SweepFolder
    settings: Settings
    """For each point, except that `threads` and `scheduler` are for all of them together."""
    jobs: int | None = None
    """The most points to solve at once."""

    def case_at(self, point: Point) -> Case:
        try:
            return load_case(self.case_file, [*self.grid.overrides, *point.changes])
        except InputError as error:
            message = str(error)
            for change in point.changes:
                message = message.replace(f"--set {change}", f"--vary {change}")
            raise InputError(message) from None

    def first_valid_case(self) -> Case:
        """If no point is a valid case, the fault is the sweep's, and it is refused as a whole."""
        errors = []
        for point in self.grid.points:
            try:
                case = self.case_at(point)
                check_settings(build_system(case), self.settings)
            except InputError as error:
                errors.append(error)
            else:
                return case
        raise errors[0]


def solve_points(
    study: Study,
    points: Sequence[Point],
    control: Control,
    force: bool = False,
    on_point: Callable[[Entry], None] = lambda entry: None,
) -> None:
    """A point that fails is noted in the folder, and the others go on."""
    study.folder.make()
    for point in points:
        if force:
            study.folder.clear(point)
        else:
            _refuse_other_case(study, point)
    todo = {p for p in points if not is_finished(summary_of(study.folder.run(p)), study.settings)}
    for point in set(points) - todo:
        study.folder.note_failure(point, None)
    if not todo:
        return
    cores, scheduler = study.settings.threads or granted_cores(), study.settings.scheduler
    width = min(study.jobs or cores, cores)
    with closing(workers_for_runs(control, min(width, len(todo)), scheduler)) as workers:
        if scheduler is not None:
            cores = width = study.jobs or workers.slots
        for point in _Queue(study, parents(points, width), todo, workers, cores, width).drain():
            on_point(study.folder.entry(point))


class _Queue:
    """Starts each point once its neighbour is done, with its share of the cores that are free."""

    def __init__(
        self,
        study: Study,
        parent: dict[Point, Point | None],
        todo: set[Point],
        workers: Workers,
        cores: int,
        width: int,
    ) -> None:
        self._study, self._parent, self._workers = study, parent, workers
        self._cores, self._width = cores, width
        self._waiting = [point for point in parent if point in todo]
        self._unsolved = set(todo)
        self._running: dict[Future[None], tuple[Point, int]] = {}

    def drain(self) -> Iterator[Point]:
        """Yields each point as it ends."""
        self._start_ready()
        while self._running:
            for future in first_done(self._running):
                point, _ = self._running.pop(future)
                self._unsolved.remove(point)
                error = future.exception()
                if not isinstance(error, Stopped):
                    self._study.folder.note_failure(point, error)
                    yield point
            self._start_ready()

    def _start_ready(self) -> None:
        free = self._cores - sum(threads for _, threads in self._running.values())
        ready = [point for point in self._waiting if self._parent[point] not in self._unsolved]
        ready = ready[: min(free, self._width - len(self._running))]
        for index, point in enumerate(ready):
            if self._workers.control.reason:
                return
            # On a cluster, a task has one thread of a worker and no more.
            threads = 1 if self._study.settings.scheduler else free // (len(ready) - index)
            free -= threads
            self._waiting.remove(point)
            self._running[self._submit(point, threads)] = point, threads

    def _submit(self, point: Point, threads: int) -> Future[None]:
        study, neighbours, neighbour = self._study, [], self._parent[point]
        while neighbour is not None:
            neighbours.append(study.folder.run(neighbour).absolute())
            neighbour = self._parent[neighbour]
        try:
            case = study.case_at(point)
        except InputError as error:
            failed: Future[None] = Future()
            failed.set_exception(error)
            return failed
        study.folder.note_failure(point, None)
        settings = replace(study.settings, threads=threads, scheduler=None)
        job = Job(case, study.folder.run(point).absolute(), settings, tuple(neighbours))
        return self._workers.submit(partial(solve_point, job, self._workers.control))


def _refuse_other_case(study: Study, point: Point) -> None:
    folder = study.folder.run(point)
    if summary_of(folder) is None:
        return
    stored, case = read_part(folder / files.CASE, read_case), study.case_at(point)
    if _keys(stored) != _keys(case) or not all(
        frame.equals(case.series[name]) for name, frame in stored.series.items()
    ):
        raise InputError(
            f"{folder} is a run of another case: {study.case_file} or its series have changed. "
            "Solve the points again with --force, or choose another --out."
        )


def _keys(case: Case) -> dict[str, Any]:
    """All but the keys that say how to read the series: the series themselves are compared."""
    data = case_data(case.spec)
    scenarios = {name: keys | {"series": None} for name, keys in data["scenarios"].items()}
    return data | {"scenarios": scenarios, "time": None}
