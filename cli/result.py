"""How `solve` and `refine` end: the result on standard output, and the exit status."""

import json
import shlex
from collections.abc import Sequence
from typing import TYPE_CHECKING, NoReturn

import typer

from .exits import ExitStatus
from .figures import number, percent, table
from .progress import warn

if TYPE_CHECKING:
    from energyagg.results.run import Run

STOPS = {
    "time_limit": "the time limit",
    "iteration_limit": "the iteration limit",
    "interrupted": "a signal",
}


def finish(
    run: "Run", as_json: bool, status: ExitStatus = ExitStatus.DONE, repeat: Sequence[str] = ()
) -> NoReturn:
    """`repeat` has the options that `refine` needs again to go on, as the run does not record them."""
    from energyagg.results.validation import has_outdated_validation

    print(json.dumps(run.summary, indent=2) if as_json else "\n\n".join(_sections(run)))
    if has_outdated_validation(run):
        warn("The validation in the folder is of an earlier design. Run `energyagg validate` again.")
    if run.status in STOPS:
        command = shlex.join(["energyagg", "refine", str(run.folder), *repeat])
        warn(f"Stopped by {STOPS[run.status]}. To go on: {command}")
        raise typer.Exit(ExitStatus.STOPPED)
    raise typer.Exit(status)


def _sections(run: "Run") -> list[str]:
    summary = run.summary
    sections = [f"{summary['name']}: {run.status} after {summary['seconds']:.1f} s, written to {run.folder}"]
    if summary["method"] == "refine-and-fix":
        sections.append("The method was refine-and-fix, the default for a case with integer variables.")
    if summary["note"]:
        sections.append(summary["note"])
    if changes := summary.get("case_changes"):
        added = ", ".join(f"{c['added']} (weight {changes[-1]['weights'][c['added']]:.4g})" for c in changes)
        sections.append(
            f"The case changed: it also plans for {added}. The bounds are for the new case; "
            f"the run of the original one is in {changes[0]['earlier_run']}."
        )
    if summary["design"] == "relaxation":
        sections.append("This is the design of a relaxation. It is not shown to be operable at every step.")
    sections.append(_capacities(run) if summary["design"] else "No design has been found yet.")
    return [*sections, _costs(run)]


def _capacities(run: "Run") -> str:
    from energyagg.results.costs import capacity_costs

    costs = capacity_costs(run.case, run.capacities)
    shown = run.capacities.assign(**{run.case.cost_unit: costs})
    if "period" in shown:
        shown.insert(2, "period", shown.pop("period").astype(str))
    is_text = [name in ("technology", "location", "period", "unit") for name in shown.columns]
    rows = [
        [value if text else number(value) for value, text in zip(row, is_text, strict=True)]
        for row in shown.itertuples(index=False)
    ]
    return table([list(shown.columns), *rows], "".join("<" if text else ">" for text in is_text))


def _costs(run: "Run") -> str:
    money = run.case.cost_unit
    parts = (run.summary["costs"] or {}).items()
    rows = [[f"{cause.replace('_', ' ')} cost", number(cost), money] for cause, cost in parts if cost]
    for name, bound in (("upper bound", run.upper_bound), ("lower bound", run.lower_bound)):
        rows.append([name, number(bound), "not proven" if bound is None else money])
    rows.append(["gap", percent(run.gap), ""])
    emissions = run.summary.get("emissions", {})
    mean = "emissions, mean of the periods" if run.case.years else "emissions"
    for name, key in ((mean, "annual"), ("emissions, lower bound", "lower_bound")):
        if emissions.get(key) is not None:
            rows.append([name, number(emissions[key]), f"{emissions['unit']}/year"])
    return table(rows, "<><")
