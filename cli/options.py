"""The options that several commands share."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer


def _share(text: str) -> float:
    """A number or a percentage. NaN, which is in no range, if it is neither."""
    number = text.strip()
    try:
        return float(number[:-1]) / 100 if number.endswith("%") else float(number)
    except ValueError:
        return math.nan


def _parse_threshold(text: str) -> float:
    share = _share(text)
    if not 0 <= share <= 1:
        raise typer.BadParameter(f"expected a share from 0 to 1, or a percentage such as 1%, not {text!r}.")
    return share


def parse_gap(text: str) -> float:
    gap = _share(text)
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


def _threshold(help_text: str) -> Any:
    return typer.Option(parser=_parse_threshold, metavar="SHARE", help=f"{help_text} Default: 0.")


CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A folder that `solve` wrote.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH.TO.KEY=VALUE", help="Override a key of the case. May be repeated."),
]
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
Days = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="How many days typical-days chooses. Default: 12.")
]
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
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON instead of the tables.")]
Horizon = Annotated[
    str | None, typer.Option(metavar="DURATION", help="How much is decided at a time. Default: 24h.")
]
Lookahead = Annotated[
    str | None,
    typer.Option(metavar="DURATION", help="How far the operator sees past the horizon. Default: 0h."),
]
MaxUnserved = Annotated[float | None, _threshold("The share of a carrier's demand that may go unserved.")]
MaxStorageDrop = Annotated[float | None, _threshold("The share of its capacity that a store may end lower.")]
MaxFailureRate = Annotated[float | None, _threshold("The share of the scenarios that may fail.")]
MoreFiles = Annotated[list[str] | None, typer.Argument(metavar="[FILE...]", hidden=True)]
"""An option takes one value, so the rest of `--scenarios a b c` arrives as arguments."""


def all_files(option: str, first: list[str] | None, more: list[str] | None) -> list[str]:
    if more and not first:
        raise typer.BadParameter(
            f"{more[0]!r} is one argument too many. Put {option} before files of weather."
        )
    return [*(first or []), *(more or [])]


def given(**values: Any) -> dict[str, Any]:
    """The options that the user gave, so that the others keep the library's defaults."""
    return {name: value for name, value in values.items() if value is not None}
