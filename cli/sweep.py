"""`energyagg sweep`"""

import json
import re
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
    from energyagg.sweep.folder import Entry
    from energyagg.sweep.grid import Grid

FAILURES = {
    "failed": ExitStatus.FAILED,
    "bad_input": ExitStatus.BAD_INPUT,
    "infeasible": ExitStatus.INFEASIBLE,
}


def sweep(
    case: options.CaseFile,
    vary: Annotated[
        list[str],
        typer.Option(metavar="PATH.TO.KEY=A,B,C", help="A key and its values. Repeat it for a grid."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="DIR", help="The folder to write. Default: NAME-sweep for NAME.yaml."
        ),
    ] = None,
    gap: options.Gap = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="As for `solve`.")] = None,
    resolution: Annotated[str | None, typer.Option(metavar="STEP", help="As for `solve`.")] = None,
    iterations: options.Iterations = None,
    solver: options.Solver = None,
    overrides: options.Overrides = None,
    threads: options.Threads = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="How many points to solve at once, at most.")
    ] = None,
    share: Annotated[
        str, typer.Option(metavar="I/N", help="Solve only the Ith of N shares, as a task of a job array.")
    ] = "1/1",
    scheduler: options.Scheduler = None,
    time_limit: options.TimeLimit = None,
    force: Annotated[bool, typer.Option("--force", help="Solve again the points that are done.")] = False,
    quiet: options.Quiet = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the rows of sweep.csv as JSON.")] = False,
) -> None:
    """Solve a case for each combination of some keys' values.

    Each point starts from what a neighbour learned. Run the same command again to go on after a stop.
    """
    part = _parse_share(share)
    with watched(time_limit, quiet=True) as caller:
        from energyagg.api import implied_method
        from energyagg.outcome import Settings
        from energyagg.sweep.folder import PLOT, TABLE, SweepFolder, as_table
        from energyagg.sweep.grid import make_grid, share_of
        from energyagg.sweep.overview import write_overview
        from energyagg.sweep.study import Study, solve_points

        given = options.given(
            method=implied_method(method, resolution),
            gap=gap,
            resolution=resolution,
            iterations=iterations,
            solver=solver,
            threads=threads,
            scheduler=scheduler,
        )
        settings = Settings(**given)
        grid, folder = make_grid(vary, overrides or []), SweepFolder(out or Path(f"{case.stem}-sweep"))
        study, points = Study(case, grid, folder, settings, jobs), share_of(grid.points, *part)
        report_repairs(study.first_valid_case().repairs)
        solve_points(study, points, caller.control, force, (lambda entry: None) if quiet else _show_progress)
        entries = write_overview(grid, folder)

    if as_json:
        print(json.dumps(records(as_table(grid, entries)), indent=2))
    else:
        print(f"{_results(grid, entries)}\n\nWritten to {folder.path / TABLE} and {folder.path / PLOT}")
    own = set(points)
    raise typer.Exit(_verdict([entry for entry in entries if entry.point in own]))


def _parse_share(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text.strip())
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise typer.BadParameter(
            f"expected I/N with I from 1 to N, such as 2/8, not {text!r}.", param_hint="--share"
        )
    return int(match[1]), int(match[2])


def _show_progress(entry: "Entry") -> None:
    figures = f"  upper {number(entry.upper_bound)}  gap {percent(entry.gap)}  {entry.seconds or 0:.1f} s"
    warn(f"{'  '.join(entry.point.changes)}  {entry.status}{figures if entry.currency else ''}")


def _results(grid: "Grid", entries: Sequence["Entry"]) -> str:
    header = [*(axis.key for axis in grid.axes), "status", "lower bound", "upper bound", "gap"]
    rows = [
        [
            *(axis.values[position] for axis, position in zip(grid.axes, entry.point.place, strict=True)),
            entry.status,
            number(entry.lower_bound),
            number(entry.upper_bound),
            percent(entry.gap),
        ]
        for entry in entries
    ]
    return table([header, *rows], "<" * (len(grid.axes) + 1) + ">>>")


def _verdict(entries: Sequence["Entry"]) -> ExitStatus:
    from energyagg.outcome import FINISHED

    failed = [entry for entry in entries if entry.status in FAILURES]
    for entry in failed:
        warn(f"error: at {', '.join(entry.point.changes)}: {entry.note}")
    if left := sum(entry.status not in (*FINISHED, *FAILURES) for entry in entries):
        warn(f"Stopped with {left} of {len(entries)} points unfinished. To go on, repeat it without --force.")
        return ExitStatus.STOPPED
    return min((FAILURES[entry.status] for entry in failed), default=ExitStatus.DONE)
