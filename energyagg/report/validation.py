"""Whether the design holds up without perfect foresight."""

from energyagg.report.colours import ALARM, LOWER_BOUND
from energyagg.report.parts import Card, Figure, Plot, Section, Table
from energyagg.report.plots import axis, categories
from energyagg.report.study import Study
from energyagg.report.text import amount, count, label, listed, magnitude, number, percent
from energyagg.results.validation import Validation

ALLOWANCES = {"max_unserved": "unserved", "max_storage_drop": "storage drop", "max_failure_rate": "failures"}
CAUSES = {"unserved": "demand unserved", "storage": "a store ends lower"}


def validation_card(study: Study) -> Card:
    title, validation = "Validation", study.validation
    if validation is None:
        return Card(title, "Not validated", "The plan knows all weather in advance. Real operation does not.")
    if not validation.is_about(study.run):
        return Card(title, "Out of date", "The validation in the run is of an earlier design.", "warning")
    summary = validation.summary
    text = (
        f"{summary['failed']} of {count(summary['scenarios'], 'scenario')} failed, {_conditions(validation)}."
    )
    limits = summary["settings"]
    if allowed := [f"{percent(limits[name])} {what}" for name, what in ALLOWANCES.items() if limits[name]]:
        text += f" Allowed: {listed(allowed)}."
    return Card(title, "Passed", text, "good") if validation.passed else Card(title, "Failed", text, "bad")


def validation_section(study: Study) -> Section | None:
    validation = study.validation
    if validation is None or not validation.is_about(study.run):
        return None
    summary, table = validation.summary, validation.scenarios
    limits, rate, cost = summary["settings"], summary["failure_rate"], summary["total_cost"]
    # Over periods, a validation's costs are levelised to a year.
    yearly = f"{study.system.currency}/year"
    paragraphs = [
        f"The design was operated {_conditions(validation)}. A scenario fails if more than "
        f"{percent(limits['max_unserved'])} of a carrier's demand goes unserved, or if a store ends more "
        f"than {percent(limits['max_storage_drop'])} of its capacity lower than it began. The design passes "
        f"if at most {percent(limits['max_failure_rate'])} of the scenarios fail.",
        f"The failure rate is {percent(rate['mean'])}, with a {percent(summary['confidence'])} confidence "
        f"interval from {percent(rate['low'])} to {percent(rate['high'])}. Operated this way, the design "
        f"costs {amount(cost['mean'], yearly)} on average.",
    ]
    if (planned := summary["planned_unserved_share"] or 0.0) > limits["max_unserved"]:
        paragraphs.append(
            f"The plan itself leaves up to {percent(planned)} unserved, as lost load has a price."
        )
    size, money = magnitude(table["total_cost"], yearly)
    header = [
        "scenario",
        "result",
        "first failure",
        "at",
        "unserved",
        "hours short",
        "storage drop",
        f"cost, {money}",
    ]
    rows = [
        [
            row.scenario,
            f"fail: {CAUSES.get(row.cause, row.cause)}" if row.cause else "pass",
            row.first_failure,
            f"{row.carrier} at {row.node}" if row.node else "",
            percent(row.unserved_share),
            number(row.loss_of_load_hours),
            percent(row.storage_drop),
            number(row.total_cost / size),
        ]
        for row in table.itertuples()
    ]
    tables = [Table("Result by scenario", header, rows, "<<<<>>>>")]
    figures = [_costs_figure(validation, size, money)] if len(table) > 1 else []
    return Section("Validation", paragraphs, tables=tables, figures=figures, data={"validation": table})


def _conditions(validation: Validation) -> str:
    settings = validation.summary["settings"]
    weather = "the weather it was planned for" if validation.summary["weather"] == "own" else "other weather"
    if settings["foresight"] == "perfect":
        return f"on {weather}, with perfect foresight"
    if settings["policy"] == "rule":
        return f"on {weather}, by a fixed rule with no forecast"
    return f"on {weather}, seeing {settings['horizon_hours'] + settings['lookahead_hours']:g} h ahead"


def _costs_figure(validation: Validation, size: float, money: str) -> Figure:
    table = validation.scenarios
    traces = [
        {
            "type": "bar",
            "name": result,
            "x": [label(name) for name in rows["scenario"]],
            "y": rows["total_cost"].to_numpy() / size,
            "marker": {"color": LOWER_BOUND}
            if result == "pass"
            else {"color": ALARM, "pattern": {"shape": "x"}},
        }
        for result, rows in table.groupby("result")
    ]
    across = axis("scenario") | categories(categoryarray=[label(name) for name in table["scenario"]])
    plot = Plot(traces, {"xaxis": across, "yaxis": axis(money), "barmode": "relative", "showlegend": True})
    return Figure("Annual cost in each scenario", "Capacity plus running cost.", plot, "validation")
