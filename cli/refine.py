"""`energyagg refine`"""

from typing import Annotated

import typer

from . import options
from .exits import ExitStatus
from .progress import warn
from .result import finish
from .validate import describe
from .watch import watched


def refine(
    folder: options.RunFolder,
    more_files: options.MoreFiles = None,
    gap: options.Gap = None,
    rule: options.Rule = None,
    iterations: options.Iterations = None,
    seed: options.Seed = None,
    solver: options.Solver = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    time_limit: options.TimeLimit = None,
    against: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE...",
            help="Change the case and the design until they pass `validate` on this weather.",
        ),
    ] = None,
    horizon: options.Horizon = None,
    lookahead: options.Lookahead = None,
    max_unserved: options.MaxUnserved = None,
    max_storage_drop: options.MaxStorageDrop = None,
    max_failure_rate: options.MaxFailureRate = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Go on from a run, without redoing its work.

    The gap, rule, seed, solver and threads default to those that the run last used.
    --horizon, --lookahead and the thresholds go with --against, and mean what they do for `validate`.
    """
    files = options.all_files("--against", against, more_files)
    choices = options.given(
        horizon=horizon,
        lookahead=lookahead,
        max_unserved=max_unserved,
        max_storage_drop=max_storage_drop,
        max_failure_rate=max_failure_rate,
    )
    thresholds = [f"--{name.replace('_', '-')}={value}" for name, value in choices.items()]
    if thresholds and not files:
        raise typer.BadParameter(f"{thresholds[0].partition('=')[0]} goes with --against.")
    changes = {
        "gap": gap,
        "rule": rule,
        "iterations": iterations,
        "seed": seed,
        "solver": solver,
        "threads": threads,
        "scheduler": scheduler,
    }
    with watched(time_limit, quiet) as caller:
        from energyagg.operation.validation import Protocol
        from energyagg.results.against import refine_against
        from energyagg.results.session import continue_run

        if files:
            run, validation = refine_against(folder, files, Protocol(**choices), changes, caller, warn)
        else:
            run, validation = continue_run(folder, changes, caller), None
    if validation and not as_json:
        print(describe(validation), end="\n\n")
    status = ExitStatus.INFEASIBLE if validation and not validation.passed else ExitStatus.DONE
    finish(run, as_json, status, [*thresholds, "--against", *map(str, files)] if files else ())
