"""What a page is made of. All text is plain, except in a Plotly trace or layout: see `text.label`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from energyagg.time.timeline import Timeline

Spec = dict[str, Any]
"""A trace or a layout in Plotly's JSON form."""

ALL_NODES = "all nodes"


@dataclass(frozen=True, eq=False)
class Plot:
    traces: list[Spec]
    layout: Spec


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    colour: str
    values: np.ndarray
    """One for each step of the timeline."""
    stacked: bool = False


@dataclass(frozen=True, eq=False)
class View:
    """One choice in the list of places above a chart."""

    place: str
    lines: list[Line]


@dataclass(frozen=True, eq=False)
class TimeChart:
    """Series that the reader zooms into. The page draws them, as there are too many to plot at once."""

    axis: str
    views: list[View]
    """The whole system comes first."""
    overlay_scenarios: bool = False
    week: int | None = None
    """A step around which the chart opens. By default it shows all of the first scenario."""
    typical: float | None = None
    """The size of the values that must stay readable. By default, their peak."""


@dataclass(frozen=True, eq=False)
class Figure:
    title: str
    caption: str
    chart: Plot | TimeChart
    data: str
    """The key of its numbers in its section's `data`."""
    half_width: bool = False


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    """A `<` or `>` for each column."""
    swatches: Sequence[str] = ()
    """A colour for each row."""


@dataclass(frozen=True)
class Card:
    """One of the few things that a reader must see first."""

    title: str
    value: str
    text: str
    tone: Literal["plain", "good", "warning", "bad"] = "plain"


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    cards: Sequence[Card] = ()
    tables: Sequence[Table] = ()
    figures: Sequence[Figure] = ()
    data: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """The name of a CSV file, without its suffix -> its table."""


@dataclass(frozen=True, eq=False)
class Page:
    title: str
    subtitle: str
    sections: list[Section]
    timeline: Timeline | None = None
    """That of its time charts."""
