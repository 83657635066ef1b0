"""Solve, refine and validate from Python. Nothing here prints or handles signals."""

import os
import time
from collections.abc import Sequence
from pathlib import Path

from energyagg.case.case import Case
from energyagg.case.load import load_case
from energyagg.control import Control
from energyagg.errors import InfeasibleError, InputError
from energyagg.operation.validation import Protocol
from energyagg.outcome import Settings
from energyagg.results.against import refine_against
from energyagg.results.run import Run, open_run
from energyagg.results.session import Caller, continue_run, start_run
from energyagg.results.settings import with_plain_numbers
from energyagg.results.validating import on_files, validate_run
from energyagg.results.validation import Validation, write_validation

Files = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def solve(
    case: Case | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    gap: float = Settings.gap,
    method: str | None = None,
    resolution: str | None = None,
    foresight: str = Settings.foresight,
    blocks: int | None = None,
    stages: str | None = None,
    days: int | None = None,
    rule: str = Settings.rule,
    iterations: int | None = None,
    seed: int = Settings.seed,
    solver: str = Settings.solver,
    threads: int | None = None,
    scheduler: str | None = None,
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
        foresight=foresight,
        blocks=blocks,
        stages=stages,
        days=days,
        rule=rule,
        iterations=iterations,
        seed=seed,
        solver=solver,
        threads=threads,
        scheduler=scheduler,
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
    scheduler: str | None = None,
    time_limit: float | None = None,
    against: Files | None = None,
    horizon: str | float | None = None,
    lookahead: str | float | None = None,
    max_unserved: float = Protocol.max_unserved,
    max_storage_drop: float = Protocol.max_storage_drop,
    max_failure_rate: float = Protocol.max_failure_rate,
) -> Run:
    """Go on from a run, in its folder. The gap, rule, seed, solver and threads default to its last call's.

    With `against`, the case and the design change until they pass `validate` on those files, under the
    options that follow it. InfeasibleError says that they never did.
    """
    changes = {
        "gap": gap,
        "rule": rule,
        "iterations": iterations,
        "seed": seed,
        "solver": solver,
        "threads": threads,
        "scheduler": scheduler,
    }
    folder = run.folder if isinstance(run, Run) else Path(run)
    protocol = Protocol(
        "rolling", "limited", horizon, lookahead, max_unserved, max_storage_drop, max_failure_rate
    )
    if against is None:
        if protocol != Protocol():
            raise InputError("horizon, lookahead and the thresholds of a validation go with `against`.")
        return continue_run(folder, changes, _caller(time_limit))
    refined, validation = refine_against(folder, _listed(against), protocol, changes, _caller(time_limit))
    if validation and not validation.passed:
        raise InfeasibleError(
            f"{folder}: no design was found that passes. Its validation.csv says what fails."
        )
    return refined


def validate(
    run: Run | str | os.PathLike[str],
    scenarios: Files | None = None,
    *,
    policy: str = Protocol.policy,
    foresight: str = Protocol.foresight,
    horizon: str | float | None = None,
    lookahead: str | float | None = None,
    max_unserved: float = Protocol.max_unserved,
    max_storage_drop: float = Protocol.max_storage_drop,
    max_failure_rate: float = Protocol.max_failure_rate,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Validation:
    """Operate a run's design on its own scenarios or on other files, and write the result to its folder.

    The options are those of `energyagg validate`. A design that fails is no error: see `passed`.
    """
    protocol = Protocol(
        policy, foresight, horizon, lookahead, max_unserved, max_storage_drop, max_failure_rate
    )
    threads = with_plain_numbers(Settings(threads=threads)).threads
    opened = run if isinstance(run, Run) else open_run(run)
    weather = opened.case if scenarios is None else on_files(opened.case, _listed(scenarios))
    validation = validate_run(opened, weather, protocol, Control(), threads, scheduler=scheduler)
    write_validation(validation, opened.folder)
    return validation


def implied_method(method: str | None, resolution: str | None) -> str:
    """The method that was named or, without one, the method that the options call for."""
    if method is not None:
        return method
    return Settings.method if resolution is None else "aggregated"


def _listed(files: Files) -> Sequence[str | os.PathLike[str]]:
    return [files] if isinstance(files, str | os.PathLike) else list(files)


def _caller(time_limit: float | None) -> Caller:
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"time_limit must be 0 or more seconds, not {time_limit}.")
    return Caller(Control(time_limit), time.monotonic())
