"""A sweep on disk: a run folder for each point, and one table and one plot of them all."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from energyagg.errors import EnergyaggError, InfeasibleError, InputError
from energyagg.results import folder as files
from energyagg.results.run import read_part, read_summary
from energyagg.results.tables import CAPACITY_COLUMNS, read_table
from energyagg.sweep.grid import Grid, Point

POINTS = "points"
TABLE = "sweep.csv"
PLOT = "sweep.png"
PERIOD = {"period": "int64"}
FIGURES = ("lower_bound", "upper_bound", "gap", "seconds")


@dataclass(frozen=True)
class Entry:
    """What is known of a point."""

    point: Point
    status: str
    """A run's status, or `pending`, `infeasible`, `bad_input` or `failed`."""
    note: str | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    currency: str | None = None
    """None if the point has no run."""
    cost_unit: str | None = None
    capacities: dict[tuple[str, str], float] = field(default_factory=dict)
    """By technology, with its period if there are any, and unit. Summed over locations."""


@dataclass(frozen=True)
class SweepFolder:
    path: Path

    def run(self, point: Point) -> Path:
        return self.path / POINTS / point.name

    def make(self) -> None:
        for name in (TABLE, PLOT):
            if os.path.lexists(self.path / name) and not (self.path / POINTS).is_dir():
                raise InputError(f"{self.path / name} is in the way. Move it, or choose another --out.")
        try:
            (self.path / POINTS).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.path}: cannot make a sweep's folder here: {error.strerror}.") from None

    def clear(self, point: Point) -> None:
        self.note_failure(point, None)
        if self.run(point).is_dir():
            with files.locked(self.run(point)):
                files.remove_run(self.run(point))

    def note_failure(self, point: Point, error: BaseException | None) -> None:
        """Keep the reason beside the run folder, which a failed run may not leave. None clears it."""
        if error is None:
            self._failure(point).unlink(missing_ok=True)
            return
        kinds = {InfeasibleError: "infeasible", InputError: "bad_input"}
        status = kinds.get(type(error), "failed")  # type: ignore[arg-type]
        note = str(error) if isinstance(error, EnergyaggError) else f"{type(error).__name__}: {error}"
        try:
            self._failure(point).write_text(json.dumps({"status": status, "note": note}) + "\n")
        except OSError as cause:
            raise files.WriteError(f"{self.path}: cannot write the sweep: {cause.strerror}.") from None

    def entry(self, point: Point) -> Entry:
        folder = self.run(point)
        entry = Entry(point, "pending")
        try:
            if (folder / files.SUMMARY).exists():
                entry = files.read_whole(folder, lambda: _read_entry(point, folder))
        except InputError as error:
            entry = Entry(point, "failed", str(error))
        with suppress(OSError, ValueError, LookupError, TypeError):
            failure = json.loads(self._failure(point).read_text())
            return replace(entry, status=str(failure["status"]), note=str(failure["note"]))
        return entry

    def _failure(self, point: Point) -> Path:
        return self.path / POINTS / f"{point.name}.failure.json"


def as_table(grid: Grid, entries: Sequence[Entry]) -> pd.DataFrame:
    """A row for each point."""
    columns: dict[str, object] = {}
    for index, axis in enumerate(grid.axes):
        values = axis.numbers or axis.values
        columns[axis.key] = [values[entry.point.place[index]] for entry in entries]
    columns["status"] = [entry.status for entry in entries]
    for name in FIGURES:
        columns[name] = pd.Series([getattr(entry, name) for entry in entries], dtype=float)
    for technology, unit in technologies(entries):
        totals = [entry.capacities.get((technology, unit)) for entry in entries]
        columns[f"total {technology} [{unit}]"] = pd.Series(totals, dtype=float)
    columns["run"] = [f"{POINTS}/{entry.point.name}" if entry.currency else "" for entry in entries]
    columns["note"] = [entry.note or "" for entry in entries]
    return pd.DataFrame(columns)


def technologies(entries: Sequence[Entry]) -> list[tuple[str, str]]:
    """Each technology and unit that any point has."""
    return list(dict.fromkeys(name for entry in entries for name in entry.capacities))


def _read_entry(point: Point, folder: Path) -> Entry:
    summary = read_summary(folder)
    table = read_part(folder / files.CAPACITIES, lambda path: read_table(path, CAPACITY_COLUMNS, PERIOD))
    if "period" in table:
        table["technology"] += " " + table["period"].astype(str)
    return Entry(
        point,
        summary["status"],
        summary["note"],
        **{name: summary[name] for name in FIGURES},
        currency=summary["currency"],
        cost_unit=summary.get("cost_unit", f"{summary['currency']}/year"),
        capacities=table.groupby(["technology", "unit"], sort=False)["total"].sum().to_dict(),
    )
