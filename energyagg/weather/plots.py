"""Scenarios set against history, as one sheet of plots."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from energyagg.weather.history import Kind

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = {"wind": "#0072B2", "pv": "#E69F00", "load": "#009E73", "mixed": "#999999"}
LEGEND = {"wind": "wind", "pv": "PV", "load": "load", "mixed": "two kinds"}
SCENARIO_COLOUR = "#CC79A7"
MAX_LABELS = 30
MAX_LABEL_LENGTH = 20


def plot_comparison(
    table: pd.DataFrame, history: xr.Dataset, scenarios: xr.Dataset, columns: Mapping[str, Kind]
) -> Figure:
    figure = Figure(figsize=(15, 15), dpi=100, layout="constrained")
    figure.suptitle(
        f"Scenarios ({scenarios.sizes['year']:,}) against years of history ({history.sizes['year']})"
    )
    panels = figure.subplot_mosaic(
        [["mean", "quantile", "autocorrelation"], ["correlation", "annual", "annual"], ["1", "7", "14"]]
    )
    kind = table["column"].map(dict(columns))
    mixed = (table["other"] != "") & (table["other"].map(dict(columns)) != kind)
    table = table.assign(colour=kind.mask(mixed, "mixed").map(COLOURS))
    rows = dict(list(table.groupby(table["statistic"].str.split("_").str[0])))
    _means(panels["mean"], rows["mean"])
    mean = rows["quantile"]["column"].map(rows["mean"].set_index("column")["history"])
    _diagonal(
        panels["quantile"], rows["quantile"], "Quantiles from 1% to 99%, as multiples of the mean", mean
    )
    lags = ", ".join(map(str, history["lag_hours"].values))
    _diagonal(panels["autocorrelation"], rows["autocorrelation"], f"Autocorrelation at {lags} hours")
    _diagonal(panels["correlation"], rows.get("correlation", table.iloc[:0]), "Correlation between columns")
    _annual_energy(panels["annual"], history, scenarios, rows["mean"])
    for days in history["spell_days"].values:
        worst = (years["worst_residual_load"].sel(spell_days=days) for years in (history, scenarios))
        _worst_spell(panels[str(days)], days, *worst)
    shown = [name for name, colour in COLOURS.items() if colour in set(table["colour"])]
    dots = [
        Line2D([], [], color=COLOURS[name], marker="o", linestyle="", label=LEGEND[name]) for name in shown
    ]
    figure.legend(handles=dots, loc="outside lower center", ncols=len(dots), frameon=False)
    for axes in panels.values():
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _means(axes: Axes, rows: pd.DataFrame) -> None:
    axes.bar(np.arange(len(rows)), rows["relative_difference"], color=rows["colour"].tolist())
    axes.axhline(0, color="black", linewidth=0.8)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(title="Mean", ylabel="scenarios above history")
    _name_columns(axes, rows)


def _diagonal(axes: Axes, rows: pd.DataFrame, title: str, unit: pd.Series | float = 1.0) -> None:
    x, y = rows["history"] / unit, rows["scenarios"] / unit
    axes.scatter(x, y, c=rows["colour"].tolist(), s=18, alpha=0.8)
    start = x.min() if len(x) else 0.0
    axes.axline((start, start), slope=1, color="black", linewidth=0.8)
    axes.set(title=title, xlabel="history", ylabel="scenarios")


def _annual_energy(axes: Axes, history: xr.Dataset, scenarios: xr.Dataset, rows: pd.DataFrame) -> None:
    past, drawn = (
        years["mean"].to_numpy() / rows["history"].to_numpy() - 1 for years in (history, scenarios)
    )
    positions = np.arange(len(rows))
    low, high = np.quantile(drawn, [0.05, 0.95], axis=0)
    colours = rows["colour"].tolist()
    axes.bar(positions, high - low, bottom=low, width=0.6, color=colours, alpha=0.6)
    axes.vlines(positions, drawn.min(axis=0), drawn.max(axis=0), colors=colours)
    for end in (drawn.min(axis=0), drawn.max(axis=0)):
        axes.scatter(positions, end, c=colours, marker="_")
    axes.scatter(np.tile(positions, len(past)), past.ravel(), color="black", s=10, zorder=3)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    title = "Annual energy: years of history (dots), all scenarios (line) and their middle 90% (bar)"
    axes.set(title=title, ylabel="above history's mean")
    _name_columns(axes, rows)


def _worst_spell(axes: Axes, days: int, history: xr.DataArray, scenarios: xr.DataArray) -> None:
    axes.ecdf(scenarios.to_numpy(), color=SCENARIO_COLOUR, linewidth=2, label="scenarios")
    share = (np.arange(len(history)) + 0.5) / len(history)
    axes.scatter(np.sort(history), share, color="black", s=18, zorder=3, label="history")
    title = "Each year's worst day" if days == 1 else f"Each year's worst {days} days"
    axes.set(title=title, xlabel="mean residual load", ylabel="share of years that are milder")
    axes.locator_params(axis="x", nbins=5)
    axes.legend(frameon=False, loc="lower right")


def _name_columns(axes: Axes, rows: pd.DataFrame) -> None:
    if len(rows) > MAX_LABELS:
        axes.set_xlabel("column, in the order given")
        return
    names = [
        name if len(name) <= MAX_LABEL_LENGTH else f"{name[:MAX_LABEL_LENGTH]}…" for name in rows["column"]
    ]
    axes.set_xticks(np.arange(len(rows)), names, rotation=90, parse_math=False)
