"""Cost against emissions, from the folder that `pareto` wrote."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from energyagg.errors import InputError
from energyagg.report.colours import INK, LOWER_BOUND, assign_colours
from energyagg.report.parts import Figure, Page, Plot, Section, Spec, Table
from energyagg.report.plots import axis, bars, capacity_title
from energyagg.report.text import amount, count, label, listed, magnitude, number, percent
from energyagg.results import folder as files
from energyagg.results.run import read_part, read_summary
from energyagg.results.tables import CAPACITY_COLUMNS, OPTIONAL_COLUMNS, read_table

LISTED_COLUMNS = {"point": "str", "emission_cap": "float64"}
BOUNDS = ("lower_bound", "upper_bound", "gap")


@dataclass(frozen=True, eq=False)
class Front:
    """The points as their runs stand now, which `refine` may have taken further than pareto.csv says."""

    name: str
    points: pd.DataFrame
    """A row for each point that has a plan."""
    designs: pd.DataFrame
    """Their rows of capacities.csv."""
    unsolved: list[str]


def is_front(folder: Path) -> bool:
    return os.path.isfile(folder / files.FRONT) and not os.path.exists(folder / files.SUMMARY)


def front_page(folder: Path) -> Page:
    front = _read_front(folder, _read_caps(folder))
    if front is None:
        raise InputError(f"{folder}: no point of this front has a plan. Run `pareto` again with --force.")
    subtitle = f"{count(len(front.points), 'design')}, from the cheapest to the cleanest."
    return Page(front.name, subtitle, [_section(front, assign_colours(front.designs["technology"]), None)])


def front_section(run: Path, colours: Mapping[str, str]) -> Section | None:
    """For a run that is a point of the front in the folder above it."""
    run = run.resolve()
    if not is_front(run.parent) or run.name not in (caps := _read_caps(run.parent)):
        return None
    if (front := _read_front(run.parent, caps)) is None:
        return None
    return _section(front, assign_colours([*colours, *front.designs["technology"]]), run.name)


def _read_caps(folder: Path) -> dict[str, float]:
    table = read_part(folder / files.FRONT, lambda path: read_table(path, LISTED_COLUMNS, {}))
    return dict(zip(table["point"], table["emission_cap"], strict=True))


def _read_front(folder: Path, caps: Mapping[str, float]) -> Front | None:
    rows, designs, name = {}, [], ""
    for point, cap in caps.items():
        if not (folder / point / files.SUMMARY).is_file():
            continue
        summary, design = _read_point(folder / point)
        if summary["upper_bound"] is None or "emissions" not in summary:
            continue
        name = summary["name"]
        rows[point] = {
            "point": point,
            "status": summary["status"],
            "emission_cap": cap,
            "emissions": summary["emissions"]["annual"],
            "emission_unit": f"{summary['emissions']['unit']}/year",
            **{bound: summary[bound] for bound in BOUNDS},
            "cost_unit": f"{summary['currency']}/year",
        }
        designs.append(design.assign(point=point))
    if not rows:
        return None
    points = pd.DataFrame(list(rows.values())).astype(dict.fromkeys(BOUNDS, float))
    return Front(name, points, pd.concat(designs), [point for point in caps if point not in rows])


def _read_point(run: Path) -> tuple[dict[str, Any], pd.DataFrame]:
    def capacities(path: Path) -> pd.DataFrame:
        return read_table(path, CAPACITY_COLUMNS, OPTIONAL_COLUMNS)

    return files.read_whole(run, lambda: (read_summary(run), read_part(run / files.CAPACITIES, capacities)))


def _section(front: Front, colours: Mapping[str, str], own: str | None) -> Section:
    money, emitted = front.points["cost_unit"].iloc[0], front.points["emission_unit"].iloc[0]
    paragraphs = [
        "The first point is the cheapest design, and the last is the cheapest of those that emit least. "
        "Each point between is the cheapest under a cap on emissions, which holds in every scenario. "
        "Each is the cheapest to within its gap."
    ]
    if own:
        paragraphs.append(f"This run is {own}.")
    if front.unsolved:
        paragraphs.append(f"Left out, for lack of a plan: {listed(front.unsolved)}.")
    rows = [
        [
            row["point"],
            row["status"].replace("_", " "),
            number(row["emission_cap"]),
            number(row["emissions"]),
            amount(row["upper_bound"], money),
            "not proven" if pd.isna(row["lower_bound"]) else amount(row["lower_bound"], money, math.floor),
            percent(row["gap"], math.ceil),
        ]
        for row in front.points.to_dict("records")
    ]
    header = ["point", "status", f"cap, {emitted}", f"emissions, {emitted}", "cost", "lower bound", "gap"]
    figures = [_front_figure(front.points, money, emitted, own)]
    caption = "Existing plus built, at all places."
    for unit, design in front.designs.groupby("unit", sort=False):
        grid = design.pivot_table("total", "point", "technology", "sum", sort=False)
        plot = bars(grid, colours, "capacity", str(unit), stacked=True)
        title = f"{capacity_title(str(unit))} by point"
        figures.append(Figure(title, caption, plot, "front_capacities", half_width=True))
    return Section(
        "Cost against emissions",
        paragraphs,
        tables=[Table("The points of the front", header, rows, "<<>>>>>")],
        figures=figures,
        data={"front": front.points, "front_capacities": front.designs},
    )


def _front_figure(points: pd.DataFrame, money: str, emitted: str, own: str | None) -> Figure:
    cost_size, cost_unit = magnitude(points["upper_bound"], money)
    emission_size, emission_unit = magnitude(points["emissions"], emitted)

    def marks(name: str, rows: pd.DataFrame, bound: str, marker: Spec) -> Spec:
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": rows["emissions"].to_numpy() / emission_size,
            "y": rows[bound].to_numpy() / cost_size,
            "text": [label(point) for point in rows["point"]],
            "marker": marker,
        }

    traces = [
        marks("cost", points, "upper_bound", {"color": INK, "symbol": "square", "size": 9}),
        marks("lower bound", points, "lower_bound", {"color": LOWER_BOUND, "size": 6}),
    ]
    if own:
        ring = {"color": INK, "symbol": "circle-open", "size": 22}
        traces.append(marks("this run", points[points["point"] == own], "upper_bound", ring))
    layout = {"xaxis": axis(f"emissions, {emission_unit}"), "yaxis": axis(f"cost, {cost_unit}")}
    caption = "The least possible cost at each point lies between its two marks."
    return Figure("The front", caption, Plot(traces, layout), "front")
