"""One point of a sweep, solved into its run folder."""

import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from energyagg.case.case import Case
from energyagg.control import Control
from energyagg.errors import InputError
from energyagg.methods.checkpoint import for_neighbour
from energyagg.outcome import FINISHED, Settings
from energyagg.results import folder as files
from energyagg.results.netcdf import read_dataset
from energyagg.results.run import read_summary
from energyagg.results.session import Caller, continue_run, start_run

GOING_ON = ("auto", "refine", "refine-and-fix")
"""The methods that can start from an earlier state."""


@dataclass(frozen=True, eq=False)
class Job:
    case: Case
    folder: Path
    settings: Settings
    neighbours: tuple[Path, ...]
    """The run folders that it may start from, nearest first."""


def solve_point(job: Job, control: Control) -> None:
    """Safe to call again after a kill: it goes on from whatever the folder holds."""
    if not job.folder.parent.is_dir():
        raise InputError(f"A worker cannot see {job.folder.parent}. Put --out on a shared file system.")
    caller, summary = Caller(control, time.monotonic()), summary_of(job.folder)
    if summary and summary["iterations"] and job.settings.method in GOING_ON:
        continue_run(job.folder, asdict(job.settings), caller)
    else:
        start_run(job.case, job.folder, job.settings, caller, force=True, hints=_hints(job))


def summary_of(folder: Path) -> dict[str, Any] | None:
    """None if the folder holds no run."""
    if not (folder / files.SUMMARY).exists() and not (folder / files.COMMIT).exists():
        return None
    return files.read_whole(folder, lambda: read_summary(folder))


def is_finished(summary: dict[str, Any] | None, settings: Settings) -> bool:
    """Whether the run answers what `settings` ask, which may be more than it was first asked."""
    if summary is None or summary["status"] not in FINISHED:
        return False
    asked = summary["calls"][-1]["settings"]
    fitting = GOING_ON if settings.method == Settings.method else (settings.method,)
    if asked["method"] not in fitting or asked["resolution"] != settings.resolution:
        return False
    return asked["gap"] <= settings.gap or (summary["gap"] is not None and summary["gap"] <= settings.gap)


def _hints(job: Job) -> xr.Dataset | None:
    for folder in job.neighbours if job.settings.method in GOING_ON else ():
        # A neighbour that failed costs this point some time and nothing else.
        with suppress(OSError, ValueError):
            if (hints := for_neighbour(read_dataset(folder / files.STATE))) is not None:
                return hints
    return None
