"""`energyagg solve`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from energyagg.errors import InputError

from . import options
from .progress import report_repairs
from .result import finish
from .watch import watched


def solve(
    case: options.CaseFile,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="RUN", help="The folder to write the run to. Needed to solve."),
    ] = None,
    gap: options.Gap = None,
    method: options.Method = None,
    resolution: Annotated[
        str | None,
        typer.Option(metavar="STEP", help="Do one aggregated solve, at a step such as 24h, or day-night."),
    ] = None,
    foresight: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="perfect (the default), or myopic to plan the periods in turn."),
    ] = None,
    blocks: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Blocks to a scenario, for lagrangian and consensus."),
    ] = None,
    stages: options.Stages = None,
    days: options.Days = None,
    rule: options.Rule = None,
    iterations: options.Iterations = None,
    seed: options.Seed = None,
    solver: options.Solver = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    time_limit: options.TimeLimit = None,
    overrides: options.Overrides = None,
    model_file: Annotated[
        Path | None,
        typer.Option(
            "--write-model",
            metavar="FILE",
            help="Write the model as .lp or .mps. Without --out, do only that.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an earlier run or model file.")] = False,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Find a least-cost design with a proven gap.

    By default, goes on until the gap is 1%, by the method that fits the case, with HiGHS on all cores.
    """
    if out is None and model_file is None:
        raise InputError("Missing option '--out': name the folder to write the run to.")
    with watched(time_limit, quiet) as caller:
        from energyagg.api import implied_method
        from energyagg.case.load import load_case
        from energyagg.outcome import Settings
        from energyagg.results.session import start_run

        given = options.given(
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
        settings = Settings(**given)
        loaded = load_case(case, overrides or [])
        report_repairs(loaded.repairs)
        if model_file is not None:
            from energyagg.case.build import build_system
            from energyagg.solver.model_file import write_model

            write_model(build_system(loaded), model_file, resolution, force)
        if out is None:
            print(json.dumps({"written": str(model_file)}) if as_json else f"Wrote {model_file}.")
            return
        run = start_run(loaded, out, settings, caller, force)
    finish(run, as_json)
