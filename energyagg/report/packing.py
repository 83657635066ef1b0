"""Time series made small enough to travel inside the page. assets/page.js unpacks them."""

import base64
import math
import zlib
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from energyagg.report.parts import TimeChart, View
from energyagg.report.text import label
from energyagg.time.timeline import Timeline

# With Plotly's 5 MB, this keeps a page below 15 MB, which mail servers still take.
BUDGET_BYTES = 9_000_000
# Values are rounded to a thousandth of their chart's size, or finer: less than a pixel.
LEVELS = 1000
# Keeps every difference of two rounded values within 32 bits.
MOST_LEVELS = 2**28


@dataclass(frozen=True)
class _Source:
    view: View
    typical: float | None
    is_first: bool


def pack_views(charts: list[TimeChart], timeline: Timeline) -> dict[View, dict[str, Any]]:
    """While they exceed the budget, the larger of the first views and the others hold means of more steps."""
    sources = {
        view: _Source(view, chart.typical, view is chart.views[0]) for chart in charts for view in chart.views
    }
    groups = [[source for source in sources.values() if source.is_first == first] for first in (True, False)]
    spans = [1, 1]
    packed = [[_pack(source, timeline, 1) for source in group] for group in groups]
    while sum(sizes := [sum(len(view["values"]) for view in views) for views in packed]) > BUDGET_BYTES:
        larger = int(np.argmax(sizes))
        if spans[larger] >= len(timeline):
            break
        spans[larger] *= 2
        packed[larger] = [_pack(source, timeline, spans[larger]) for source in groups[larger]]
    return {
        source.view: view
        for group, views in zip(groups, packed, strict=True)
        for source, view in zip(group, views, strict=True)
    }


def _pack(source: _Source, timeline: Timeline, span: int) -> dict[str, Any]:
    lines, borders = source.view.lines, timeline.borders
    starts = np.concatenate([np.arange(start, stop, span) for start, stop in pairwise(borders)])
    values = np.array([line.values for line in lines]).reshape(len(lines), len(timeline))
    means = np.add.reduceat(values, starts, axis=1) / np.diff(starts, append=len(timeline))
    peak = float(np.abs(means).max(initial=0.0)) or 1.0
    quantum = _round_down(max((source.typical or peak) / LEVELS, peak / MOST_LEVELS))
    steps = np.diff(np.rint(means / quantum).astype(np.int32).ravel(), prepend=np.int32(0))
    # Small differences, with the sign in the lowest bit and like bytes together, compress best.
    planes = ((steps << 1) ^ (steps >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T
    return {
        "place": source.view.place,
        "lines": [
            {"name": label(line.name), "colour": line.colour, "stacked": line.stacked} for line in lines
        ],
        "span": span,
        "quantum": quantum,
        "values": base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode(),
    }


def _round_down(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return next((digit * power for digit in (5, 2) if digit * power <= value), power)
