"""A run as it is read back from its folder."""

import json
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import xarray as xr

from energyagg.case.case import Case
from energyagg.case.store import read_case
from energyagg.errors import InputError
from energyagg.results import folder as files
from energyagg.results.netcdf import read_dataset
from energyagg.results.tables import CAPACITY_COLUMNS, ITERATION_COLUMNS, OPTIONAL_COLUMNS, read_table

FORMAT_VERSION = 1
NUMBER_OR_NULL = (int, float, type(None))
SUMMARY_TYPES: dict[str, type | tuple[type, ...]] = {
    "status": str,
    "method": str,
    "lower_bound": NUMBER_OR_NULL,
    "upper_bound": NUMBER_OR_NULL,
    "gap": NUMBER_OR_NULL,
    "seconds": (int, float),
    "costs": (dict, type(None)),
    "calls": list,
}

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Run:
    """One checkpoint of a run folder, held in memory."""

    folder: Path
    case: Case = field(repr=False)
    """The resolved case with its series."""
    summary: dict[str, Any] = field(repr=False)
    """summary.json"""
    capacities: pd.DataFrame = field(repr=False)
    """capacities.csv"""
    iterations: pd.DataFrame = field(repr=False)
    """iterations.csv"""
    solution: xr.Dataset = field(repr=False)
    """solution.nc"""

    @property
    def status(self) -> str:
        return self.summary["status"]

    @property
    def lower_bound(self) -> float | None:
        """No design costs less per year. None until proven."""
        return self.summary["lower_bound"]

    @property
    def upper_bound(self) -> float | None:
        """The annual cost of the design. None until it is shown to be operable at every step."""
        return self.summary["upper_bound"]

    @property
    def gap(self) -> float | None:
        return self.summary["gap"]


def open_run(folder: str | os.PathLike[str]) -> Run:
    """Read a run's latest checkpoint, also while another process is writing the next."""
    path = Path(folder)
    return files.read_whole(path, lambda: _read_run(path))


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / files.SUMMARY
    if not os.path.isfile(path):
        cause = f"it has no {files.SUMMARY}" if os.path.isdir(folder) else "there is no such folder"
        raise InputError(f"{folder} is not a run: {cause}. Name {_run_to_name(folder)}.")
    return read_part(path, _parse_summary)


def read_part(path: Path, read: Callable[[Path], T]) -> T:
    try:
        return read(path)
    except (OSError, ValueError, RecursionError) as error:
        raise damaged(path, str(getattr(error, "strerror", None) or error)) from None


def damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path} cannot be read: {cause}. Restore it from a copy, or solve again with --force.")


def _run_to_name(folder: Path) -> str:
    """A front and a sweep keep their runs one and two levels down."""
    places = ("point_*", "points/*") if os.path.isdir(folder) else ()
    if inside := sorted(path.parent for place in places for path in folder.glob(f"{place}/{files.SUMMARY}")):
        return f"one of the runs in it, such as {inside[0]}"
    return "a folder that `energyagg solve --out` wrote"


def _parse_summary(path: Path) -> dict[str, Any]:
    summary = json.loads(path.read_text(encoding="utf-8-sig"))
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if not isinstance(version, int) or version < 1:
        raise ValueError("it has no valid format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {version}, but this energyagg reads up to {FORMAT_VERSION}. "
            "Upgrade energyagg to open the run."
        )
    for key, kind in SUMMARY_TYPES.items():
        value = summary.get(key, ...)
        if not isinstance(value, kind) or (isinstance(value, float) and not math.isfinite(value)):
            raise ValueError(f"{key} is missing or malformed")
    return summary


def _read_run(folder: Path) -> Run:
    return Run(
        folder=folder,
        summary=read_summary(folder),
        case=read_part(folder / files.CASE, read_case),
        capacities=read_part(
            folder / files.CAPACITIES, lambda path: read_table(path, CAPACITY_COLUMNS, OPTIONAL_COLUMNS)
        ),
        iterations=read_part(folder / files.ITERATIONS, lambda path: read_table(path, ITERATION_COLUMNS, {})),
        solution=read_part(folder / files.SOLUTION, read_dataset),
    )
