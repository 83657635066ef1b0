"""Turns the outcomes of a method into checkpoints of a run folder."""

import json
import platform
import time
from dataclasses import asdict, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from energyagg.case.case import Case
from energyagg.case.store import save_case
from energyagg.case.system import System
from energyagg.methods.goals import least_emissions
from energyagg.model.emissions import annual_emissions, has_emissions
from energyagg.outcome import Outcome, Settings
from energyagg.results import folder as files
from energyagg.results.costs import cost_breakdown
from energyagg.results.netcdf import write_dataset
from energyagg.results.run import FORMAT_VERSION, Run
from energyagg.results.solution import solution_dataset
from energyagg.results.tables import capacity_table, iteration_table, write_table

RECORDED_PACKAGES = ("energyagg", "highspy", "linopy", "numpy", "pandas", "scipy", "xarray")
NOTHING_YET = Outcome("running", lower_bound=None, plan=None, capacity=None)


class Recorder:
    """Keeps the books of one `solve` or `refine`. The caller holds the folder's lock."""

    def __init__(self, folder: Path, case: Case, system: System, settings: Settings, started: float) -> None:
        """`started` is when the call began, by `time.monotonic`."""
        self._folder, self._case, self._system, self._settings = folder, case, system, settings
        self._started = started
        self._calls = [_call_record(settings)]
        self._rows: list[dict[Any, Any]] = []
        self._case_changes: list[dict[str, Any]] = []
        self._outcome = NOTHING_YET
        self._saved: tuple[Outcome, Run] | None = None
        self.has_written = False

    def resume(self, run: Run, outcome: Outcome) -> None:
        """Append to what the folder holds."""
        self.follow_on(run.summary, run.summary.get("case_changes", []))
        self._rows = run.iterations.to_dict("records")
        self._outcome = outcome
        self._saved = outcome, run

    def follow_on(self, summary: dict[str, Any], case_changes: list[dict[str, Any]]) -> None:
        """Count on from the time and the calls of an earlier summary."""
        self._started -= summary["seconds"]
        self._calls = [*summary["calls"], *self._calls]
        self._case_changes = case_changes

    @property
    def iterations(self) -> int:
        return len(self._rows)

    def add(self, outcome: Outcome) -> bool:
        """Take a method's outcome. Returns whether it was an iteration, not just the news of the end."""
        known = self._outcome
        # A method that is stopped before it finds anything must not cost the run what it had.
        if outcome.state is None:
            outcome = replace(outcome, state=known.state)
        if not outcome.cells:
            outcome = replace(outcome, segments=known.segments, cells=known.cells, variables=known.variables)
        self._outcome = outcome
        figures = _figures(outcome)
        bounded = outcome.lower_bound is not None or outcome.plan is not None
        is_iteration = outcome.status == "running" or (bounded and figures != _figures(known))
        if is_iteration:
            self._rows.append({"iteration": self.iterations + 1, **figures, "seconds": self._seconds()})
        return is_iteration

    def save(self) -> Run:
        """Write a checkpoint, leaving alone the large files that have not changed."""
        outcome, system = self._outcome, self._system
        before, saved = self._saved or (NOTHING_YET, None)
        with files.checkpoint(self._folder) as staging:
            if saved is None:
                save_case(self._case, staging / files.CASE)
            if saved is None or outcome.state is not before.state:
                write_dataset(xr.Dataset() if outcome.state is None else outcome.state, staging / files.STATE)
            if saved is None or not _same_design(outcome, before):
                plan = outcome.plan
                capacities = capacity_table(system, outcome.capacity)
                solution = solution_dataset(system, outcome.capacity, plan.operation if plan else None)
                costs = cost_breakdown(system, plan) if plan else None
                write_table(capacities, staging / files.CAPACITIES)
                write_dataset(solution, staging / files.SOLUTION)
            else:
                capacities, solution, costs = saved.capacities, saved.solution, saved.summary["costs"]
            iterations = iteration_table(self._rows)
            write_table(iterations, staging / files.ITERATIONS)
            summary = self._summary(costs)
            _write_summary(summary, staging)
        run = Run(self._folder, self._case, summary, capacities, iterations, solution)
        self._saved, self.has_written = (outcome, run), True
        return run

    def mark(self, status: str, note: str | None) -> None:
        """Say in the last checkpoint why no other followed it."""
        if self._saved and self.has_written:
            with files.checkpoint(self._folder) as staging:
                _write_summary(self._saved[1].summary | {"status": status, "note": note}, staging)

    def _seconds(self) -> float:
        return round(time.monotonic() - self._started, 3)

    def _emissions(self) -> dict[str, Any]:
        system, plan = self._system, self._outcome.plan
        if not has_emissions(system):
            return {}
        figures = {
            "unit": system.goals.emission_unit,
            "annual": annual_emissions(system, plan.operation) if plan else None,
            "lower_bound": least_emissions(self._outcome),
        }
        return {"goal": system.goals.goal, "emissions": figures}

    def _summary(self, costs: dict[str, float] | None) -> dict[str, Any]:
        outcome, figures = self._outcome, _figures(self._outcome)
        return {
            "format_version": FORMAT_VERSION,
            "status": outcome.status,
            "method": self._settings.method,
            **{key: figures[key] for key in ("lower_bound", "upper_bound", "gap")},
            "seconds": self._seconds(),
            "note": outcome.note,
            "name": self._system.name,
            "currency": self._system.currency,
            "design": "operable" if outcome.plan else None if outcome.capacity is None else "relaxation",
            "costs": costs,
            **({"periods": self._case.years, "cost_unit": self._case.cost_unit} if self._case.years else {}),
            **self._emissions(),
            "iterations": self.iterations,
            "inputs": dict(self._case.inputs),
            "repairs": list(self._case.repairs),
            "calls": self._calls,
            **({"case_changes": self._case_changes} if self._case_changes else {}),
        }


def _figures(outcome: Outcome) -> dict[str, float | None]:
    bounds = {"lower_bound": outcome.lower_bound, "upper_bound": outcome.upper_bound, "gap": outcome.gap}
    return {
        **{key: None if value is None else float(value) for key, value in bounds.items()},
        "segments": outcome.segments,
        "cells": outcome.cells,
        "variables": outcome.variables,
    }


def _same_design(one: Outcome, other: Outcome) -> bool:
    if one.capacity is None or other.capacity is None:
        return one.capacity is other.capacity
    return one.plan is other.plan and np.array_equal(one.capacity, other.capacity)


def _call_record(settings: Settings) -> dict[str, Any]:
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "settings": asdict(settings),
        "versions": {
            "python": platform.python_version(),
            **{name: version(name) for name in RECORDED_PACKAGES},
        },
    }


def _write_summary(summary: dict[str, Any], directory: Path) -> None:
    (directory / files.SUMMARY).write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n")
