"""`energyagg validate`"""

import json
import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import options
from .exits import ExitStatus
from .figures import number, percent, table
from .progress import warn
from .watch import watched

if TYPE_CHECKING:
    from energyagg.operation.validation import Verdict
    from energyagg.results.validation import Validation


def parse_share(text: str) -> float:
    digits = text.strip()
    try:
        share = float(digits[:-1]) / 100 if digits.endswith("%") else float(digits)
    except ValueError:
        share = math.nan
    if not 0 <= share <= 1:
        raise typer.BadParameter(f"expected a share from 0 to 1, or a percentage such as 1%, not {text!r}.")
    return share


def _threshold(help_text: str) -> Any:
    return typer.Option(parser=parse_share, metavar="SHARE", help=f"{help_text} Default: 0.")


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
    return {name: value for name, value in values.items() if value is not None}


def validate(
    folder: options.RunFolder,
    more_files: MoreFiles = None,
    scenarios: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE...", help="Other weather: tables, folders or globs. Default: the run's own."
        ),
    ] = None,
    horizon: Horizon = None,
    lookahead: Lookahead = None,
    policy: Annotated[
        str | None, typer.Option(metavar="NAME", help="rolling (the default), or rule for a single node.")
    ] = None,
    foresight: Annotated[
        str | None, typer.Option(metavar="NAME", help="limited (the default), or perfect to compare with it.")
    ] = None,
    max_unserved: MaxUnserved = None,
    max_storage_drop: MaxStorageDrop = None,
    max_failure_rate: MaxFailureRate = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Operate a run's design day by day, without perfect foresight.

    A scenario passes if all demand is served and every store ends no lower than it began.
    """
    files = all_files("--scenarios", scenarios, more_files)
    choices = given(
        policy=policy,
        foresight=foresight,
        horizon=horizon,
        lookahead=lookahead,
        max_unserved=max_unserved,
        max_storage_drop=max_storage_drop,
        max_failure_rate=max_failure_rate,
    )

    def on_verdict(scenario: str, verdict: "Verdict") -> None:
        if not quiet:
            warn(f"{scenario}: {'fail' if verdict.failure else 'pass'}")

    with watched(None, quiet=True) as caller:
        from energyagg.control import Stopped
        from energyagg.operation.validation import Protocol
        from energyagg.results.run import open_run
        from energyagg.results.validating import on_files, validate_run
        from energyagg.results.validation import write_validation

        run = open_run(folder)
        weather = on_files(run.case, files) if files else run.case
        for repair in weather.repairs if files else ():
            warn(f"series: {repair}")
        try:
            validation = validate_run(
                run, weather, Protocol(**choices), caller.control, threads, on_verdict, scheduler
            )
        except Stopped:
            raise KeyboardInterrupt from None
        write_validation(validation, folder)
    print(json.dumps(validation.summary, indent=2) if as_json else describe(validation))
    raise typer.Exit(ExitStatus.DONE if validation.passed else ExitStatus.INFEASIBLE)


def describe(validation: "Validation") -> str:
    summary = validation.summary
    verdict = "passes" if validation.passed else "fails"
    heading = f"{summary['name']} {verdict}: {summary['failed']} of {summary['scenarios']} scenarios failed."
    return "\n\n".join([heading, _scenarios(validation), _estimates(summary), *_remarks(validation)])


def _scenarios(validation: "Validation") -> str:
    header = [
        "scenario",
        "result",
        "first failure",
        "at",
        "unserved",
        "hours",
        "storage drop",
        "running cost",
    ]
    rows = [
        [
            row["scenario"],
            f"fail: {row['cause']}" if row["cause"] else "pass",
            row["first_failure"],
            f"{row['carrier']}@{row['node']}" if row["node"] else "",
            percent(row["unserved_share"]),
            number(row["loss_of_load_hours"]),
            percent(row["storage_drop"]),
            number(row["running_cost"]),
        ]
        for row in validation.scenarios.to_dict("records")
    ]
    return table([header, *rows], "<<<<>>>>")


def _estimates(summary: dict[str, Any]) -> str:
    money = f"{summary['currency']}/year"
    units = {
        "failure_rate": "",
        "loss_of_load_hours": "h/scenario",
        "running_cost": money,
        "total_cost": money,
        "cost_of_limited_foresight": money,
    }
    rows = [["", "expected", f"{summary['confidence']:.0%} interval from", "to", ""]]
    for name in filter(summary.__contains__, units):
        show = number if units[name] else percent
        rows.append([name.replace("_", " "), *map(show, summary[name].values()), units[name]])
    return table(rows, "<>>><")


def _remarks(validation: "Validation") -> list[str]:
    planned = validation.summary["planned_unserved_share"] or 0.0
    shed = "unserved" in set(validation.scenarios["cause"])
    if not shed or planned <= validation.summary["settings"]["max_unserved"]:
        return []
    return [
        f"The plan itself leaves up to {percent(planned)} of a carrier's demand unserved, as lost load has "
        "a price. --max-unserved allows for that."
    ]
