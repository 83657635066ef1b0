"""The files that hold a run's latest validation, and whether they are about its present design."""

import hashlib
import json
import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from filelock import FileLock

from energyagg.results import folder as files
from energyagg.results.netcdf import read_dataset, write_dataset
from energyagg.results.run import Run, read_part
from energyagg.results.tables import read_table, write_table

VALIDATION_FILES = SUMMARY, TABLE, SERIES = "validation.json", "validation.csv", "validation.nc"
LOCK = ".validation.lock"
FORMAT_VERSION = 1
COLUMNS = {
    "scenario": "str",
    "weight": "float64",
    "result": "str",
    "cause": "str",
    "first_failure": "str",
    "node": "str",
    "carrier": "str",
    "unserved_share": "float64",
    "loss_of_load_hours": "float64",
    "storage_drop": "float64",
    "running_cost": "float64",
    "total_cost": "float64",
}


@dataclass(frozen=True, eq=False)
class Validation:
    """How a design fared on some scenarios."""

    summary: dict[str, Any] = field(repr=False)
    """validation.json"""
    scenarios: pd.DataFrame = field(repr=False)
    """validation.csv"""
    series: xr.Dataset = field(repr=False)
    """validation.nc"""

    @property
    def passed(self) -> bool:
        return self.summary["passed"]

    def is_about(self, run: Run) -> bool:
        """False once `refine` or `solve --force` has given the run another design or plan."""
        return self.summary["design"] == design_record(run)


def design_record(run: Run) -> dict[str, Any]:
    """The upper bound stands for the planned operation, whose levels steer a validation."""
    design = run.capacities[["technology", "location", "total"]].to_numpy().tolist()
    return {"sha256": hashlib.sha256(json.dumps(design).encode()).hexdigest(), "upper_bound": run.upper_bound}


def write_validation(validation: Validation, folder: Path) -> None:
    """The summary is the first to go and the last to arrive, so with it the three always belong together."""
    try:
        with FileLock(folder / LOCK), tempfile.TemporaryDirectory(dir=folder, prefix=".validation-") as name:
            staging = Path(name)
            write_table(validation.scenarios, staging / TABLE)
            write_dataset(validation.series, staging / SERIES)
            (staging / SUMMARY).write_text(json.dumps(validation.summary, indent=2, allow_nan=False) + "\n")
            (folder / SUMMARY).unlink(missing_ok=True)
            for file in (TABLE, SERIES, SUMMARY):
                os.replace(staging / file, folder / file)
    except OSError as error:
        raise files.WriteError(f"{folder}: cannot write the validation: {error.strerror or error}.") from None


def read_validation(folder: Path) -> Validation | None:
    """None if the run has not been validated."""
    if not (folder / SUMMARY).is_file():
        return None
    return Validation(
        read_part(folder / SUMMARY, _parse_summary),
        read_part(folder / TABLE, _parse_table),
        read_part(folder / SERIES, read_dataset),
    )


def has_outdated_validation(run: Run) -> bool:
    try:
        return _parse_summary(run.folder / SUMMARY)["design"] != design_record(run)
    except (OSError, ValueError):
        return False


def _parse_summary(path: Path) -> dict[str, Any]:
    summary = json.loads(path.read_text(encoding="utf-8"))
    if (
        not isinstance(summary, dict)
        or summary.get("format_version") != FORMAT_VERSION
        or "design" not in summary
    ):
        raise ValueError(f"it is no validation of format_version {FORMAT_VERSION}")
    return summary


def _parse_table(path: Path) -> pd.DataFrame:
    header = pd.read_csv(path, nrows=0).columns
    return read_table(path, COLUMNS, {name: "float64" for name in header if name not in COLUMNS})
