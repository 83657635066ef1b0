"""A page as one HTML document that needs nothing else."""

import json
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
from plotly.offline import get_plotlyjs

from energyagg.report.colours import neutral
from energyagg.report.packing import pack_views
from energyagg.report.parts import Page, Plot, TimeChart
from energyagg.report.text import label
from energyagg.time.timeline import Timeline

ASSETS = files("energyagg.report") / "assets"


def render(page: Page, data_folder: str) -> str:
    """`data_folder` is the name of the folder of CSV files beside the page."""
    figures = [figure for section in page.sections for figure in section.figures]
    content: dict[str, Any] = {}
    views = []
    if page.timeline is not None:
        packed = pack_views([f.chart for f in figures if isinstance(f.chart, TimeChart)], page.timeline)
        views = list(packed)
        content = {"views": list(packed.values()), **_clock(page.timeline)}
    content["charts"] = [
        {"traces": chart.traces, "layout": chart.layout}
        if isinstance(chart := figure.chart, Plot)
        else {
            "axis": label(chart.axis),
            "views": [views.index(view) for view in chart.views],
            "overlay": chart.overlay_scenarios,
            "week": chart.week,
        }
        for figure in figures
    ]
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.from_string(_asset("page.html")).render(
        page=page,
        data_folder=data_folder,
        version=version("energyagg"),
        style=_asset("page.css"),
        plotly=get_plotlyjs(),
        script=_asset("page.js"),
        # Without a "<", no name can end the element that holds the data.
        content=json.dumps(_plain(content), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def _clock(timeline: Timeline) -> dict[str, Any]:
    starts = timeline.time[timeline.borders[:-1]].astype("datetime64[ms]").astype(np.int64)
    scenarios = [
        {"name": name, "label": label(name), "colour": neutral(index), "start": start, "steps": steps}
        for index, (name, start, steps) in enumerate(
            zip(timeline.scenarios, starts, np.diff(timeline.borders), strict=True)
        )
    ]
    return {"scenarios": scenarios, "stepHours": timeline.step_hours}


def _plain(value: Any) -> Any:
    """In JSON's types, with null for a missing number."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
