"""How the bounds closed in, and where the method needed detail."""

from pathlib import PurePath

import numpy as np
import pandas as pd

from energyagg.report.colours import INK, LOWER_BOUND
from energyagg.report.parts import Figure, Plot, Section, Spec, Table
from energyagg.report.plots import axis, categories, readable_range
from energyagg.report.study import Study
from energyagg.report.text import count, label, magnitude, number
from energyagg.time.timeline import Timeline

MOST_TICKED_ITERATIONS = 12


def method_section(study: Study) -> Section:
    run, figures, data = study.run, [], {}
    paragraphs = [
        "The lower bound is a cost that no design can beat. The upper bound is the cost of the best design "
        "that was shown to work in every step. The least possible cost lies between them, and the gap is "
        "their distance as a share of the upper bound.",
        f"The method \u201c{run.summary['method']}\u201d took {count(len(run.iterations), 'iteration')} and "
        f"{number(run.summary['seconds'], 3)} s.",
    ]
    if run.iterations[["lower_bound", "upper_bound"]].notna().any(axis=None):
        figures += _bounds_figures(run.iterations, study.money)
        data["bounds"] = run.iterations.assign(unit=study.money)
    if study.cell is not None and len(np.unique(study.cell)) == len(study.cell):
        paragraphs.append("In the end it merged no steps: the lower bound rests on all of them, one by one.")
    elif study.cell is not None:
        data["detail"] = cells_per_day(study.system.timeline, study.cell)
        figures.append(_detail_figure(data["detail"], study.cell))
    return Section("How sure the answer is", paragraphs, figures=figures, data=data)


def record_section(study: Study) -> Section | None:
    summary = study.run.summary
    repairs = [f"In reading the series: {repair}" for repair in summary.get("repairs", [])]
    rows = [[PurePath(path).name, digest[:16]] for path, digest in summary.get("inputs", {}).items()]
    tables = [Table("Files that the case was read from", ["file", "SHA-256 begins with"], rows, "<<")]
    return Section("Inputs", repairs, tables=tables if rows else []) if rows or repairs else None


def cells_per_day(timeline: Timeline, cell: np.ndarray) -> pd.DataFrame:
    """A cell that spans several days counts towards each by its steps there."""
    position = np.arange(len(timeline)) - timeline.borders[timeline.scenario]
    steps = pd.DataFrame(
        {
            "scenario": np.array(timeline.scenarios)[timeline.scenario],
            "day": (position * timeline.step_hours // 24).astype(int) + 1,
            "cells": 1 / np.bincount(cell)[cell],
            "steps": 1,
        }
    )
    return steps.groupby(["scenario", "day"], sort=False, as_index=False).sum()


def _bounds_figures(rows: pd.DataFrame, money: str) -> list[Figure]:
    def line(name: str, values: pd.Series, colour: str, symbol: str) -> Spec:
        points = {"x": rows["iteration"].to_numpy(), "y": values.to_numpy(), "name": name}
        return points | {
            "type": "scatter",
            "mode": "lines+markers",
            "marker": {"color": colour, "symbol": symbol},
        }

    lower, upper = rows["lower_bound"], rows["upper_bound"]
    size, unit = magnitude([lower.max(), upper.min()], money)
    across = axis("iteration", **({"dtick": 1} if len(rows) <= MOST_TICKED_ITERATIONS else {}))
    traces = [
        line("upper bound", upper / size, INK, "square"),
        line("lower bound", lower / size, LOWER_BOUND, "circle"),
    ]
    plot = Plot(
        traces, {"xaxis": across, "yaxis": axis(unit) | readable_range(np.concatenate([lower, upper]) / size)}
    )
    has_gaps = (rows["gap"] > 0).sum() > 1
    figures = [
        Figure("The bounds closing in", "The best of each so far.", plot, "bounds", half_width=has_gaps)
    ]
    if has_gaps:
        gaps = line("gap", 100 * rows["gap"].where(rows["gap"] > 0), INK, "circle")
        plot = Plot(
            [gaps], {"xaxis": across, "yaxis": axis("gap, %", type="log", dtick="D2", tickformat="~g")}
        )
        figures.append(Figure("The gap", "On a logarithmic scale.", plot, "bounds", half_width=True))
    return figures


def _detail_figure(days: pd.DataFrame, cell: np.ndarray) -> Figure:
    grid = days.pivot_table("cells", "scenario", "day", sort=False)
    trace = {
        "type": "heatmap",
        "x": grid.columns.to_numpy(),
        "y": [label(name) for name in grid.index],
        "z": grid.to_numpy().round(2),
        "zmin": 0,
        "zmax": days["cells"].max(),
        "ygap": 2,
        "colorscale": [[0, "#f4f7fb"], [0.5, "#6b9ac9"], [1, "#0b2545"]],
        "colorbar": {"title": {"text": "cells/day", "side": "right"}, "thickness": 12},
        "hovertemplate": "day %{x}: %{z} cells<extra></extra>",
    }
    layout = {
        "xaxis": axis("day of the scenario", showgrid=False),
        "yaxis": axis("scenario") | categories(autorange="reversed"),
        "height": min(170 + 24 * len(grid), 700),
    }
    caption = (
        f"For the lower bound, the method merged {count(len(cell), 'step')} into "
        f"{count(len(np.unique(cell)), 'cell')}. The darker a day, the more detail it kept there."
    )
    return Figure("Where the method needed detail", caption, Plot([trace], layout), "detail")
