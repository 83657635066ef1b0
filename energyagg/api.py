"""Solve and refine from Python. Nothing here prints or handles signals."""

import os
import time
from pathlib import Path

from energyagg.case.case import Case
from energyagg.case.load import load_case
from energyagg.control import Control
from energyagg.errors import InputError
from energyagg.outcome import Settings
from energyagg.results.run import Run
from energyagg.results.session import Caller, continue_run, start_run


def solve(
    case: Case | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    gap: float = Settings.gap,
    method: str | None = None,
    resolution: str | None = None,
    rule: str = Settings.rule,
    iterations: int | None = None,
    seed: int = Settings.seed,
    solver: str = Settings.solver,
    threads: int | None = None,
    time_limit: float | None = None,
    force: bool = False,
) -> Run:
    """Find a least-cost design for a case, or the case file at a path, and write the run to `out`.

    The options are those of `energyagg solve`. Reaching a limit is no error: see the run's `status`.
    """
    caller = _caller(time_limit)
    settings = Settings(
        method=implied_method(method, resolution),
        gap=gap,
        resolution=resolution,
        rule=rule,
        iterations=iterations,
        seed=seed,
        solver=solver,
        threads=threads,
    )
    loaded = case if isinstance(case, Case) else load_case(Path(case))
    return start_run(loaded, Path(out), settings, caller, force)


def refine(
    run: Run | str | os.PathLike[str],
    *,
    gap: float | None = None,
    rule: str | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    solver: str | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
) -> Run:
    """Go on from a run, in its folder. Options but the two limits default to those of its last call."""
    changes = {
        "gap": gap,
        "rule": rule,
        "iterations": iterations,
        "seed": seed,
        "solver": solver,
        "threads": threads,
    }
    return continue_run(run.folder if isinstance(run, Run) else Path(run), changes, _caller(time_limit))


def implied_method(method: str | None, resolution: str | None) -> str:
    """The method that was named or, without one, the method that the options call for."""
    if method is not None:
        return method
    return Settings.method if resolution is None else "aggregated"


def _caller(time_limit: float | None) -> Caller:
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"time_limit must be 0 or more seconds, not {time_limit}.")
    return Caller(Control(time_limit), time.monotonic())
