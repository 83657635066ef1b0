"""`energyagg validate`"""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import options
from .exits import ExitStatus
from .figures import number, percent, table
from .progress import report_repairs, warn
from .watch import watched

if TYPE_CHECKING:
    from energyagg.operation.validation import Verdict
    from energyagg.results.validation import Validation


def validate(
    folder: options.RunFolder,
    more_files: options.MoreFiles = None,
    scenarios: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE...", help="Other weather: tables, folders or globs. Default: the run's own."
        ),
    ] = None,
    horizon: options.Horizon = None,
    lookahead: options.Lookahead = None,
    policy: Annotated[
        str | None, typer.Option(metavar="NAME", help="rolling (the default), or rule for a single node.")
    ] = None,
    foresight: Annotated[
        str | None, typer.Option(metavar="NAME", help="limited (the default), or perfect to compare with it.")
    ] = None,
    max_unserved: options.MaxUnserved = None,
    max_storage_drop: options.MaxStorageDrop = None,
    max_failure_rate: options.MaxFailureRate = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Operate a run's design day by day, without perfect foresight.

    A scenario passes if all demand is served and every store ends no lower than it began.
    """
    files = options.all_files("--scenarios", scenarios, more_files)
    choices = options.given(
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
        if files:
            report_repairs(weather.repairs)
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
