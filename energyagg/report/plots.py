"""The pieces of Plotly's JSON that several sections use."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from energyagg.report.parts import Plot, Spec
from energyagg.report.text import label, magnitude

ROW_PIXELS = 30
FRAME_PIXELS = 120
LEAST_SPREAD = 1e-3


def axis(title: str, **more: object) -> Spec:
    return {"title": {"text": label(title)}, **more}


def readable_range(values: np.ndarray) -> Spec:
    """Left to itself, Plotly would spread bounds that differ only by rounding over a whole axis."""
    known = values[np.isfinite(values)]
    if not known.size or np.ptp(known) >= (reach := LEAST_SPREAD * np.abs(known).max()):
        return {}
    return {"range": [known.min() - reach, known.max() + reach]}


def categories(**more: object) -> Spec:
    """Without the type, Plotly would take a name such as 2010 for a number."""
    return {"type": "category", "showgrid": False, **more}


def bars(table: pd.DataFrame, colours: Mapping[str, str], quantity: str, unit: str, stacked: bool) -> Plot:
    """Upright bars: a group for each row of the table, and a colour for each of its columns."""
    size, unit = magnitude(table.to_numpy().ravel(), unit)
    traces = [
        {
            "type": "bar",
            "name": label(str(name)),
            "x": [label(group) for group in table.index],
            "y": table[name].to_numpy() / size,
            "marker": {"color": colours[str(name)], "line": {"color": "white", "width": 0.5}},
        }
        for name in table.columns
    ]
    mode = "relative" if stacked else "group"
    axes = {"xaxis": categories(), "yaxis": axis(f"{quantity}, {unit}")}
    return Plot(traces, {"barmode": mode, "showlegend": True, **axes})


def capacity_title(unit: str) -> str:
    if re.fullmatch(r"[kMGT]?Wh?", unit):
        return "Storage capacity" if unit.endswith("h") else "Power capacity"
    return f"Capacity in {unit}"


def rows_layout(rows: int, title: str) -> Spec:
    """For a chart with a named row for each thing, the first on top."""
    return {
        "height": FRAME_PIXELS + ROW_PIXELS * rows,
        "xaxis": axis(title),
        "yaxis": categories(autorange="reversed"),
    }
