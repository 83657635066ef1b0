"""The table and the plot of a sweep."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np
from filelock import FileLock

from energyagg.results import folder as files
from energyagg.results.tables import write_table
from energyagg.sweep.folder import PLOT, TABLE, Entry, SweepFolder, as_table, technologies
from energyagg.sweep.grid import Grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PANEL_INCHES = (3.8, 2.9)
COLUMNS = 3
# Beyond these the plot cannot be read; the table has everything.
MOST_TECHNOLOGIES = 23
MOST_LINES = 20
LABEL_CHARACTERS = 36
MARKERS = "osD^v"


def write_overview(grid: Grid, folder: SweepFolder) -> list[Entry]:
    """Gather all points as they stand. The tasks of a job array take turns, so the last one sees them all."""
    with FileLock(folder.path / files.LOCK):
        entries = [folder.entry(point) for point in grid.points]
        _replace(folder.path / TABLE, partial(write_table, as_table(grid, entries)))
        _replace(folder.path / PLOT, partial(_plot, grid, entries))
    return entries


def _replace(path: Path, write: Callable[[Path], None]) -> None:
    draft = path.with_name(f".{path.name}")
    try:
        write(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _plot(grid: Grid, entries: Sequence[Entry], path: Path) -> None:
    """The first key runs along each panel, with a line for each combination of the others."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    lines: dict[str, list[Entry]] = {}
    for entry in entries:
        lines.setdefault(", ".join(entry.point.changes[1:]), []).append(entry)
    shown = dict(list(lines.items())[:MOST_LINES])
    built = [name for name in technologies(entries) if any(e.capacities.get(name) for e in entries)]
    names = built[:MOST_TECHNOLOGIES]
    columns = min(COLUMNS, len(names) + 1)
    rows = math.ceil((len(names) + 1) / columns)
    legend_inches = 0.2 * len(shown) * (len(grid.axes) > 1)

    with rc_context({"text.parse_math": False, "font.size": 9}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        width, height = max(columns, 2) * PANEL_INCHES[0], rows * PANEL_INCHES[1] + legend_inches + 0.3
        figure = Figure((width, height))
        # Fixed margins, as an automatic layout takes as long as solving a point.
        margins = 0.8 / width, (legend_inches + 0.7) / height, 1 - 0.3 / width, 1 - 0.55 / height
        figure.subplots_adjust(*margins, wspace=0.3, hspace=0.55)
        cost, *panels = (figure.add_subplot(rows, columns, index + 1) for index in range(len(names) + 1))
        money = next((entry.cost_unit for entry in entries if entry.cost_unit), "money")
        along = _frame(cost, grid, "cost and lower bound", money)
        for panel, (technology, unit) in zip(panels, names, strict=True):
            _frame(panel, grid, technology, unit)
        for index, (label, line) in enumerate(shown.items()):
            style = {"color": f"C{index}", "marker": MARKERS[(index + index // 10) % len(MARKERS)], "ms": 4}
            upper, lower = np.array([(e.upper_bound, e.lower_bound) for e in line], dtype=float).T
            cost.plot(along, upper, label=label, **style)  # type: ignore[arg-type]
            cost.plot(along, lower, "_", color=f"C{index}")
            cost.fill_between(along, lower, upper, color=f"C{index}", alpha=0.25, linewidth=0)
            for panel, name in zip(panels, names, strict=True):
                panel.plot(along, [e.capacities.get(name, np.nan) for e in line], **style)  # type: ignore[arg-type]
        for panel in panels:
            panel.set_ylim(0, 1.05 * panel.get_ylim()[1])
        if len(grid.axes) > 1:
            figure.legend(loc="lower center", frameon=False)
        if len(shown) < len(lines) or len(names) < len(built):
            figure.suptitle(f"Not all lines or technologies fit here: see {TABLE}")
        figure.savefig(path, format="png", dpi=110)


def _frame(panel: "Axes", grid: Grid, title: str, unit: str) -> Sequence[float]:
    """Label a panel. Returns where the first key's values lie along it."""
    from matplotlib.ticker import EngFormatter, MaxNLocator

    axis = grid.axes[0]
    panel.set(xlabel=axis.key, ylabel=unit)
    panel.set_title(title, y=1.0)
    short = EngFormatter(sep="")
    panel.yaxis.set_major_formatter(lambda value, _: short(value) if abs(value) >= 1e4 else f"{value:g}")
    panel.yaxis.set_major_locator(MaxNLocator(4))
    panel.grid(alpha=0.3)
    along = axis.numbers or range(len(axis.values))
    # Points without a result keep their place.
    panel.update_datalim([(along[0], 0), (along[-1], 0)], updatey=False)
    if axis.numbers:
        panel.xaxis.set_major_locator(MaxNLocator(4))
    else:
        width = LABEL_CHARACTERS // len(along) + 2
        panel.set_xticks(along, [fill(value, width, max_lines=2, placeholder="…") for value in axis.values])
    return along
