"""capacities.csv and iterations.csv."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from energyagg.case.system import System

CAPACITY_COLUMNS = {
    "technology": "str",
    "location": "str",
    "existing": "float64",
    "built": "float64",
    "total": "float64",
    "unit": "str",
}
UNITS_COLUMN = {"units": "float64"}
OPTIONAL_COLUMNS = UNITS_COLUMN | {"period": "int64"}
ITERATION_COLUMNS = {
    "iteration": "int64",
    "lower_bound": "float64",
    "upper_bound": "float64",
    "gap": "float64",
    "segments": "int64",
    "cells": "int64",
    "variables": "int64",
    "seconds": "float64",
}
# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
ESCAPED_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def capacity_table(system: System, capacity: np.ndarray | None) -> pd.DataFrame:
    """A row per asset, or per technology, location and period. No rows while there is no design."""
    assets, years = system.assets, system.timeline.periods
    existing = assets["existing"].values
    total = existing if capacity is None else capacity
    if years:
        assets, existing, total = _by_period(assets, total)
    unit_size = assets["unit_size"].values
    columns = {
        "technology": assets["technology"].values,
        "location": assets["location"].values,
        "existing": existing,
        "built": total - existing,
        "total": total,
        "unit": assets["unit"].values,
    }
    if unit_size.any():
        units = (total - existing) / np.where(unit_size > 0, unit_size, np.nan)
        # Only the noise of the division goes: a relaxation's 2.4 turbines must not pass for 2.
        columns["units"] = np.where(
            np.isclose(units, units.round(), rtol=1e-9, atol=1e-6), units.round(), units
        )
    if years:
        columns["period"] = np.resize(years, len(total))
    table = pd.DataFrame(columns)
    return table.iloc[:0] if capacity is None else table


def _by_period(assets: xr.Dataset, capacity: np.ndarray) -> tuple[xr.Dataset, np.ndarray, np.ndarray]:
    """For each site and period: one of its assets, what stands from before, and that plus what is built."""
    site, standing = assets["site"].values, assets["alive"].values * capacity
    is_new = assets["period"].values == np.arange(len(standing))[:, None]
    first = np.unique(site, return_index=True)[1]
    before, built = (np.add.reduceat(standing * own, first, axis=1).T.ravel() for own in (~is_new, is_new))
    return assets.isel(asset=np.repeat(first, len(standing))), before, before + built


def iteration_table(rows: Sequence[Mapping[Any, Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: np.array([row[name] for row in rows], dtype=kind) for name, kind in ITERATION_COLUMNS.items()}
    )


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Numbers keep every digit, and text cannot be taken for a formula."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(table.columns)
        columns = [[_cell(name, value) for value in table[name].tolist()] for name in table.columns]
        writer.writerows(zip(*columns, strict=True))


def read_table(path: Path, required: Mapping[str, str], optional: Mapping[str, str]) -> pd.DataFrame:
    """The inverse of `write_table`, given each column's type. Raises ValueError if the file is malformed."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        try:
            rows = list(reader := csv.DictReader(file, restval=""))
        except csv.Error as error:
            raise ValueError(str(error)) from None
        header = reader.fieldnames or []
    if missing := [name for name in required if name not in header]:
        raise ValueError(f"it has no column {missing[0]!r}")
    kinds = {**required, **{name: kind for name, kind in optional.items() if name in header}}
    return pd.DataFrame(
        {
            name: pd.Series([_value(row[name], kind) for row in rows], dtype=kind)
            for name, kind in kinds.items()
        }
    )


def _cell(column: str, value: str | float) -> str:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(ESCAPED_STARTS) else value
    if np.isnan(value):
        return ""
    return str(int(value)) if column in UNITS_COLUMN and value == int(value) else repr(value + 0)


def _value(cell: str, kind: str) -> str | float:
    if kind == "str":
        return cell.removeprefix("'")
    return int(cell) if kind == "int64" else float(cell or "nan")
