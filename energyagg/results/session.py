"""Runs a method into a folder, and decides what the folder holds if the method fails."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import xarray as xr

from energyagg.case.build import build_system
from energyagg.case.case import Case
from energyagg.control import Control
from energyagg.errors import InfeasibleError, InputError, SolverError
from energyagg.methods.registry import check_settings, run_method
from energyagg.outcome import Outcome, Settings
from energyagg.results import folder as files
from energyagg.results.recorder import Recorder
from energyagg.results.resume import last_outcome, last_settings
from energyagg.results.run import Run, open_run, read_summary
from energyagg.results.settings import with_plain_numbers


@dataclass(frozen=True)
class Caller:
    """The caller's side of one `solve` or `refine`."""

    control: Control
    started: float
    """When the call began, by `time.monotonic`."""
    on_iteration: Callable[[int, Outcome], None] = lambda number, outcome: None
    """Hears of each iteration once it is recorded."""


def start_run(
    case: Case,
    folder: Path,
    settings: Settings,
    caller: Caller,
    force: bool = False,
    hints: xr.Dataset | None = None,
) -> Run:
    """`hints` is what `checkpoint.for_neighbour` made of a similar case's state."""
    previous = None if hints is None else Outcome("running", None, None, None, state=hints)
    settings, system = with_plain_numbers(settings), build_system(case)
    settings = check_settings(system, settings)
    with _claimed(folder):
        replacing = _holds_run(folder)
        if replacing and not force:
            raise InputError(
                f"{folder} already holds a run. Go on with it by `energyagg refine`, "
                "replace it with --force, or choose another --out."
            )
        recorder = Recorder(folder, case, system, settings, caller.started)
        if not replacing:
            recorder.save()
        try:
            return follow(run_method(system, settings, caller.control, previous), recorder, caller, replacing)
        except (InfeasibleError, InputError, SolverError) as error:
            if not replacing and (isinstance(error, InfeasibleError) or not recorder.iterations):
                files.remove_run(folder)
            raise


def continue_run(folder: Path, changes: dict[str, Any], caller: Caller) -> Run:
    """Refine a run of any method, under its last settings but for the `changes` that are not None."""
    files.read_whole(folder, lambda: read_summary(folder))  # Leave no lock file in a folder that is no run.
    with files.locked(folder):
        run = open_run(folder)
        return go_on(run, refine_settings(run, changes), caller)


def refine_settings(run: Run, changes: dict[str, Any]) -> Settings:
    settings = replace(last_settings(run), method=Settings.method, foresight="perfect", iterations=None)
    settings = replace(settings, resolution=None, blocks=None, stages=None, days=None)
    return with_plain_numbers(
        replace(settings, **{key: value for key, value in changes.items() if value is not None})
    )


def go_on(run: Run, settings: Settings, caller: Caller) -> Run:
    """The caller holds the folder's lock."""
    system = build_system(run.case)
    settings = check_settings(system, settings)
    previous = last_outcome(run, system)
    recorder = Recorder(run.folder, run.case, system, settings, caller.started)
    recorder.resume(run, previous)
    outcomes = run_method(system, settings, caller.control, previous if recorder.iterations else None)
    return follow(outcomes, recorder, caller, replacing=False)


def follow(outcomes: Iterator[Outcome], recorder: Recorder, caller: Caller, replacing: bool) -> Run:
    try:
        for outcome in outcomes:
            is_iteration = recorder.add(outcome)
            # An old run stays until a plan proves that the new case is feasible.
            if not replacing or outcome.plan or outcome.status != "running":
                run = recorder.save()
            if is_iteration:
                caller.on_iteration(recorder.iterations, outcome)
    except KeyboardInterrupt:
        with suppress(files.WriteError):
            recorder.mark("interrupted", None)
        raise
    except Exception as error:
        with suppress(files.WriteError):
            recorder.mark("failed", str(error) or type(error).__name__)
        raise
    return run


@contextmanager
def _claimed(folder: Path) -> Iterator[None]:
    """Make and lock a folder for a new run. If no run comes of it, leave no trace."""
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{folder} is a file. A run needs a folder: choose another --out.") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}.") from None
    with files.locked(folder):
        try:
            _refuse_foreign_files(folder)
            yield
        finally:
            if not _holds_run(folder):
                with suppress(OSError):
                    (folder / files.LOCK).unlink()
                    for path in made:
                        path.rmdir()


def _holds_run(folder: Path) -> bool:
    """Also a damaged one, or one of a later format."""
    if (folder / files.CASE).is_dir() and any(
        (folder / name).exists() for name in (files.SUMMARY, files.STATE)
    ):
        return True
    summary = folder / files.SUMMARY
    return summary.is_file() and b'"format_version"' in summary.read_bytes()


def _refuse_foreign_files(folder: Path) -> None:
    in_the_way = [name for name in files.CONTENTS if os.path.lexists(folder / name)]
    if in_the_way and not _holds_run(folder):
        raise InputError(
            f"{folder / in_the_way[0]} is in the way and is not part of a run, so even --force leaves it "
            "alone. Move it, or choose another --out."
        )
