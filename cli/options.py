"""The options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer


def parse_gap(text: str) -> float:
    number = text.strip()
    try:
        gap = float(number[:-1]) / 100 if number.endswith("%") else float(number)
    except ValueError:
        gap = math.nan
    if not 0 <= gap < 1:
        raise typer.BadParameter(
            f"expected a share below 1 such as 0.01, or a percentage such as 1%, not {text!r}."
        )
    return gap


def parse_seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise typer.BadParameter(f"expected a number of seconds such as 600, not {text!r}.")
    return seconds


RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A folder that `solve` wrote.")]
Gap = Annotated[
    float | None,
    typer.Option(
        parser=parse_gap, metavar="SHARE", help="Stop once (upper - lower) / upper is this small: 0.01 or 1%."
    ),
]
Method = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="auto (the default) chooses refine, or refine-and-fix for a MILP. Others: full, aggregated, "
        "hierarchical, relax-and-fix, typical-days, lagrangian, consensus.",
    ),
]
Stages = Annotated[
    str | None, typer.Option(metavar="STEPS", help="The intervals of hierarchical. Default: 24h,6h,1h.")
]
Days = Annotated[int | None, typer.Option(min=1, metavar="N", help="How many typical-days. Default: 12.")]
Rule = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="How to choose what to refine: prices, rho, random or rolling."),
]
Iterations = Annotated[int | None, typer.Option(min=1, metavar="N", help="Stop after this many iterations.")]
Seed = Annotated[int | None, typer.Option(min=0, metavar="N", help="Seed of every random choice.")]
Solver = Annotated[
    str | None, typer.Option(metavar="NAME", help="Solver for whole models: any that linopy finds.")
]
Threads = Annotated[int | None, typer.Option(min=1, metavar="N", help="How many cores to use.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the work to this Dask scheduler: tcp://HOST:8786.")
]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        parser=parse_seconds,
        metavar="SECONDS",
        help="Stop this long after the start, keeping the best result.",
    ),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
Json = Annotated[bool, typer.Option("--json", help="Print the summary as JSON instead of the tables.")]
