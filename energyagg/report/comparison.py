"""Several runs side by side."""

import math
import os
from collections.abc import Mapping

import pandas as pd

from energyagg.report.colours import INK, LOWER_BOUND, assign_colours
from energyagg.report.costs import OTHER_COLOURS, cost_table
from energyagg.report.parts import Figure, Page, Plot, Section, Table
from energyagg.report.plots import bars, capacity_title, readable_range, rows_layout
from energyagg.report.study import Study
from energyagg.report.text import amount, label, listed, magnitude, number, percent
from energyagg.report.validation import validation_card

Studies = Mapping[str, Study]
# Bounds that differ by less than this share may differ by the solver's tolerance alone.
SAME_COST = 1e-6


def comparison_page(studies: list[Study]) -> Page:
    paths = [study.run.folder.resolve() for study in studies]
    names = [path.name for path in paths]
    if len(set(names)) < len(names):
        names = [os.path.relpath(path, os.path.commonpath(paths)) for path in paths]
    named = dict(zip(names, studies, strict=True))
    colours = OTHER_COLOURS | assign_colours(name for study in studies for name in study.technologies)
    sections = [_overview(named), _designs(named, colours), _costs(named, colours)]
    subtitle = f"The runs {listed(names)}, side by side."
    return Page("Comparison of runs", subtitle, [section for section in sections if section])


def _overview(studies: Studies) -> Section:
    table = pd.DataFrame(
        {
            "run": name,
            "case": study.run.case.name,
            "status": study.run.status,
            "upper_bound": study.run.upper_bound,
            "lower_bound": study.run.lower_bound,
            "gap": study.run.gap,
            "unit": study.money,
            "validation": validation_card(study).value.lower(),
        }
        for name, study in studies.items()
    ).astype(dict.fromkeys(("upper_bound", "lower_bound", "gap"), float))
    rows = [
        [
            row.run,
            row.case,
            row.status.replace("_", " "),
            *(
                "not proven" if pd.isna(bound) else amount(bound, row.unit, rounding)
                for bound, rounding in ((row.upper_bound, round), (row.lower_bound, math.floor))
            ),
            percent(row.gap, math.ceil),
            row.validation,
        ]
        for row in table.itertuples()
    ]
    header = ["run", "case", "status", "cost", "no design costs less than", "gap", "validation"]
    figures = [_bounds_figure(group, str(unit)) for unit, group in table.groupby("unit", sort=False)]
    first, *others = studies
    paragraphs = [_verdict(first, studies[first], name, studies[name]) for name in others]
    tables = [Table("Cost and certainty", header, rows, "<<<>>><")]
    return Section("The answer", paragraphs, tables=tables, figures=figures, data={"runs": table})


def _verdict(first: str, base: Study, name: str, other: Study) -> str:
    cost, other_cost = base.run.upper_bound, other.run.upper_bound
    if base.money != other.money:
        return f"{name} and {first} count their costs in different units, so they are not compared."
    if cost is None or other_cost is None:
        return f"{first if cost is None else name} has no established cost to compare."
    if cost == other_cost:
        return f"The designs of {name} and {first} cost the same."
    difference = abs(other_cost - cost)
    share = f" ({percent(difference / abs(cost))})" if cost else ""
    direction, floor = (
        ("more", other.run.lower_bound) if other_cost > cost else ("less", base.run.lower_bound)
    )
    proof = (
        "Their bounds do not overlap, so the least possible costs of their cases are in that order too."
        if floor is not None and floor > min(cost, other_cost) + SAME_COST * abs(floor)
        else "Their bounds overlap, so this does not show which case has the lower least cost."
    )
    change = f"{amount(difference, base.money)}{share} {direction}"
    return f"The design of {name} costs {change} than that of {first}. {proof}"


def _bounds_figure(table: pd.DataFrame, money: str) -> Figure:
    size, unit = magnitude([*table["upper_bound"], *table["lower_bound"]], money)
    styles = {"upper_bound": (INK, "square"), "lower_bound": (LOWER_BOUND, "circle")}
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": bound.replace("_", " "),
            "x": table[bound].to_numpy() / size,
            "y": [label(name) for name in table["run"]],
            "marker": {"color": colour, "symbol": symbol, "size": 11},
        }
        for bound, (colour, symbol) in styles.items()
    ]
    caption = "The least possible cost of each run's case lies between its two marks."
    layout = rows_layout(len(table), unit)
    layout["xaxis"] |= readable_range(table[list(styles)].to_numpy() / size)
    return Figure("Bounds", caption, Plot(traces, layout), "runs")


def _designs(studies: Studies, colours: Mapping[str, str]) -> Section | None:
    table = pd.concat(study.design.assign(run=name) for name, study in studies.items())
    if table.empty:
        return None
    grid = table.pivot_table("total", ["technology", "unit"], "run", "sum", sort=False)
    rows = [[*key, *map(number, values)] for key, values in zip(grid.index, grid.to_numpy(), strict=True)]
    header, swatches = ["technology", "unit", *grid.columns], [colours[row[0]] for row in rows]
    figures = [
        Figure(
            capacity_title(unit),
            "Existing plus built, at all places.",
            bars(grid.xs(unit, level="unit").T, colours, "capacity", unit, stacked=False),
            "capacities",
            half_width=True,
        )
        for unit in table["unit"].unique()
    ]
    paragraphs = [
        f"The design of {name} is that of a simplified model. It may fall short in some steps."
        for name in grid.columns
        if studies[name].operation is None
    ]
    paragraphs += [
        f"The design of {name} is shown as it stands in {study.run.case.years[-1]}."
        for name, study in studies.items()
        if study.run.case.years
    ]
    tables = [Table("Total capacity", header, rows, "<<" + ">" * grid.shape[1], swatches)]
    return Section("Designs", paragraphs, tables=tables, figures=figures, data={"capacities": table})


def _costs(studies: Studies, colours: Mapping[str, str]) -> Section | None:
    tables = [
        cost_table(study).assign(unit=study.money, run=name)
        for name, study in studies.items()
        if study.operation is not None
    ]
    if not tables:
        return None
    table, figures = pd.concat(tables), []
    for money, rows in table.groupby("unit", sort=False):
        grid = rows.pivot_table("cost", "run", "technology", "sum", sort=False)
        plot = bars(grid, colours, "cost", str(money), stacked=True)
        figures.append(Figure("Cost by technology", "Capacity plus running cost.", plot, "costs"))
    return Section("Costs", figures=figures, data={"costs": table})
