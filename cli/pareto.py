"""`energyagg pareto`"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options
from .exits import ExitStatus
from .figures import number, percent, records, table
from .progress import report_repairs, warn
from .watch import watched

if TYPE_CHECKING:
    from energyagg.sweep.pareto import Point


def pareto(
    case: options.CaseFile,
    points: Annotated[
        int, typer.Option(min=2, max=99, metavar="N", help="How many points, both ends included.")
    ] = 5,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="DIR", help="The folder to write. Default: NAME-pareto for NAME.yaml."
        ),
    ] = None,
    gap: options.Gap = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="As for `solve`.")] = None,
    iterations: options.Iterations = None,
    solver: options.Solver = None,
    overrides: options.Overrides = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    time_limit: options.TimeLimit = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an earlier front in the folder.")] = False,
    quiet: options.Quiet = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the rows of pareto.csv as JSON.")] = False,
) -> None:
    """Trace cost against emissions, from the cheapest design to the cleanest."""
    with watched(time_limit, quiet=True) as caller:
        from energyagg.outcome import FINISHED, Settings
        from energyagg.results.folder import FRONT
        from energyagg.sweep.pareto import Front, as_table, trace_front

        given = options.given(
            method=method,
            gap=gap,
            iterations=iterations,
            solver=solver,
            threads=threads,
            scheduler=scheduler,
        )
        settings = Settings(**given)
        front = Front(case, overrides or [], out or Path(f"{case.stem}-pareto"), settings)
        loaded = front.case_with()
        report_repairs(loaded.repairs)
        found = trace_front(front, points, caller.control, force, (lambda point: None) if quiet else _show)

    if as_json:
        print(json.dumps(records(as_table(found)), indent=2))
    else:
        shown = _results(found, loaded.spec.emissions.unit, loaded.spec.currency)
        print(f"{shown}\n\nWritten to {front.folder / FRONT}")
    if any(point.status not in FINISHED for point in found):
        warn("Stopped before all points were done. `energyagg refine` goes on from any point's folder.")
        raise typer.Exit(ExitStatus.STOPPED)
    if len(found) < points:
        warn("The cheapest design is also the cleanest, so there are no points in between.")


def _show(point: "Point") -> None:
    figures = (
        f"emissions {number(point.emissions)}  cost {number(point.upper_bound)}  gap {percent(point.gap)}"
    )
    warn(f"{point.point}  {point.status}  {figures}")


def _results(points: Sequence["Point"], unit: str, currency: str) -> str:
    header = ["point", "status", "cap", f"{unit}/year", f"{currency}/year", "gap"]
    rows = [
        [
            p.point,
            p.status,
            number(p.emission_cap),
            number(p.emissions),
            number(p.upper_bound),
            percent(p.gap),
        ]
        for p in points
    ]
    return table([header, *rows], "<<>>>>")
