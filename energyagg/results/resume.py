"""From a run folder back to what a method needs in order to go on."""

from dataclasses import fields
from typing import Any

from energyagg.case.system import System
from energyagg.outcome import Outcome, Plan, Settings
from energyagg.results import folder as files
from energyagg.results.netcdf import read_dataset
from energyagg.results.run import Run, damaged, read_part
from energyagg.results.solution import operation_of

MODEL_SIZE = ("segments", "cells", "variables")


def last_settings(run: Run) -> Settings:
    """The settings of the run's latest `solve` or `refine`."""
    try:
        recorded = run.summary["calls"][-1]["settings"]
        # A folder may come from anyone, and must not decide where we connect to.
        kept = {key.name for key in fields(Settings)} - {"scheduler"}
        return Settings(**{name: recorded[name] for name in kept if name in recorded})
    except (LookupError, TypeError):
        raise damaged(run.folder / files.SUMMARY, "calls lacks the last call's settings") from None


def last_outcome(run: Run, system: System) -> Outcome:
    """Call this with the folder locked, so that the state belongs to the same checkpoint as the run."""
    solution, path = run.solution, run.folder / files.SOLUTION
    capacity = solution["capacity"].values if "capacity" in solution else None
    if capacity is not None and capacity.shape != system.assets["existing"].shape:
        raise damaged(path, "its capacities are not those of the run's case")

    plan = None
    if run.upper_bound is not None:
        if capacity is None or "time" not in solution or solution["time"].count() != len(system.timeline):
            raise damaged(path, "it lacks the operation whose cost is the upper bound")
        plan = Plan(capacity, operation_of(solution), run.upper_bound)

    state = read_part(run.folder / files.STATE, read_dataset)
    size: dict[str, Any] = {}
    if len(run.iterations):
        size = {name: int(run.iterations[name].iloc[-1]) for name in MODEL_SIZE}
    return Outcome(
        "running", run.lower_bound, plan, capacity, state=state if state.variables else None, **size
    )
