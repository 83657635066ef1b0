"""What to build, what it costs, how sure that is, and what was asked."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from energyagg.model.emissions import annual_emissions, has_emissions
from energyagg.report.parts import Card, Section, Table
from energyagg.report.study import Study
from energyagg.report.text import amount, count, listed, magnitude, number, percent
from energyagg.report.validation import validation_card
from energyagg.results.costs import capacity_costs

UNFINISHED = {
    "time_limit": "The time limit stopped the run before it reached the gap that was asked for.",
    "iteration_limit": "The iteration limit stopped the run before it reached the gap that was asked for.",
    "interrupted": "The run was interrupted before it reached the gap that was asked for.",
    "failed": "The run ended with an error. This is its last checkpoint.",
    "running": "The run has not ended. This is its latest checkpoint.",
}
GOALS = {
    "emissions": "The goal was the least emissions, whatever they cost.",
    "cost_at_least_emissions": "The goal was the least cost among designs with the least emissions found. "
    "The lower bound holds for those designs only.",
}
KINDS = {
    "generator": "generates {carrier}",
    "storage": "stores {carrier}",
    "link": "carries {carrier}",
    "power": "charges and discharges {carrier}",
    "peak": "highest purchase of {carrier}",
}
# A smaller share of a carrier's demand is the solver's rounding.
NOTICEABLE_SHARE = 1e-9


def answer_section(study: Study, colours: Mapping[str, str]) -> Section:
    run = study.run
    cards = [_cost_card(study), _certainty_card(study), validation_card(study)]
    paragraphs = [
        GOALS.get(run.case.spec.goal),
        UNFINISHED.get(run.status),
        run.summary.get("note"),
        *_service(study),
    ]
    if changes := run.summary.get("case_changes"):
        added = listed(change["added"] for change in changes)
        paragraphs.append(
            f"The case was extended by the scenarios {added}. The cost and its bounds include them."
        )
    if run.capacities.empty:
        return Section("The answer", list(filter(None, paragraphs)), cards)
    table = run.capacities.assign(
        **{f"capacity cost [{study.money}]": capacity_costs(run.case, run.capacities)}
    )
    tables = [_design_table(study, table, colours)]
    return Section("The answer", list(filter(None, paragraphs)), cards, tables, data={"capacities": table})


def describe_case(study: Study) -> str:
    timeline, nodes = study.system.timeline, study.run.case.spec.nodes
    demands = [
        f"{amount(wanted, unit)} of {carrier}"
        for carrier, unit in study.carriers.items()
        if (wanted := _yearly(study, carrier, study.system.buses["demand"].values)) > 0
    ]
    task = f"supply {listed(demands)} a year" if demands else "operate"
    case = study.run.case
    periods = (
        f" Amounts a year are means of the periods from {listed(map(str, case.years))}." if case.years else ""
    )
    return (
        f"What to build in order to {task} at {count(len(nodes), 'node')} ({listed(nodes)}). "
        f"It is planned on {count(len(case.series), 'scenario')} ({listed(case.series)}), "
        f"{count(len(timeline), 'step')} of {timeline.step_hours:.4g} h in all.{periods}"
    )


def _cost_card(study: Study) -> Card:
    run, years = study.run, study.run.case.years
    title = f"Total cost, as a present value in {years[0]}" if years else "Annual cost"
    if run.upper_bound is not None:
        text = "For what is built and for running it, with an operation that keeps every rule in every step."
        return Card(title, amount(run.upper_bound, study.system.currency), text)
    if run.capacities.empty:
        return Card(title, "No design yet", "The run stopped before it found one.", "warning")
    text = "The design is that of a simplified model. It may fall short in some steps."
    return Card(title, "Not established", text, "warning")


def _certainty_card(study: Study) -> Card:
    run, title = study.run, "How sure"
    if run.lower_bound is None:
        return Card(title, "No bound proven", "A much cheaper design may exist.", "warning")
    least = amount(run.lower_bound, study.money, math.floor)
    floor = f"Proven: under the case's assumptions, no design costs less than {least}."
    if run.gap is None:
        return Card(title, "Lower bound only", floor, "warning")
    verdict = "Optimal" if run.status == "optimal" else f"Within {percent(run.gap, math.ceil)} of optimal"
    return Card(title, verdict, floor, "warning" if run.status in UNFINISHED else "good")


def _service(study: Study) -> list[str]:
    if study.operation is None:
        return []
    system, short = study.system, []
    for carrier, unit in study.carriers.items():
        wanted = _yearly(study, carrier, system.buses["demand"].values.clip(min=0))
        lost = _yearly(study, carrier, study.operation["lost_load"].values)
        if wanted and lost > NOTICEABLE_SHARE * wanted:
            short.append(f"{amount(lost, unit)} of {carrier} ({percent(lost / wanted)} of its demand)")
    text = "The plan serves all demand."
    if short:
        text = f"The plan leaves {listed(short)} a year unserved, at a price that is part of the cost."
    if has_emissions(system):
        emitted = amount(annual_emissions(system, study.operation), system.goals.emission_unit)
        text += f" Its emissions are {emitted} a year."
    return [text]


def _yearly(study: Study, carrier: str, rates: np.ndarray) -> float:
    total = rates[..., list(study.buses_of(carrier).values())].sum(axis=-1)
    return float((study.hours * total).sum())


def _design_table(study: Study, table: pd.DataFrame, colours: Mapping[str, str]) -> Table:
    purposes = {}
    for placed in study.run.case.sized():
        spec = placed.spec
        first, *others = spec.carriers
        converts = f"turns {first} into {listed(others)}"
        purposes[placed.technology] = (
            KINDS[spec.kind].format(carrier=first) if spec.kind in KINDS else converts
        )
    years = study.run.case.years
    if years:
        first_rows, last_rows = (table["period"] == year for year in (years[0], years[-1]))
        table = table.assign(existing=table["existing"] * first_rows, total=table["total"] * last_rows)
    sums = table.groupby(["technology", "unit"], sort=False).sum(numeric_only=True, min_count=1).reset_index()
    costs = sums[table.columns[-1]]
    size, money = magnitude(costs, study.money)
    rows = [
        [
            row.technology,
            purposes[row.technology],
            number(row.built) + _units(getattr(row, "units", np.nan)),
            number(row.existing),
            number(row.total),
            row.unit,
            number(cost / size),
        ]
        for row, cost in zip(sums.itertuples(), costs, strict=True)
    ]
    title = "What to build" if study.operation is not None else "Design of the simplified model"
    header = [
        "technology",
        "purpose",
        "build",
        "existing",
        f"total in {years[-1]}" if years else "total",
        "unit",
        f"capacity cost, {money}",
    ]
    return Table(title, header, rows, "<<>>><>", [colours[name] for name in sums["technology"]])


def _units(units: float) -> str:
    return f" ({number(units)} {'unit' if units == 1 else 'units'})" if units > 0 else ""
