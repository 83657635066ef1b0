"""What one more unit of demand would cost."""

import numpy as np
import pandas as pd
import xarray as xr

from energyagg.report.colours import neutral
from energyagg.report.parts import ALL_NODES, Figure, Line, Plot, Section, TimeChart, View
from energyagg.report.plots import axis
from energyagg.report.study import Study
from energyagg.report.text import label, number

SHARES = np.linspace(0, 1, 501)
# Prices that are exceeded in fewer hours than this may run off the chart, or they would flatten the rest.
RARE = 0.02
HEADROOM = 1.5


def prices_section(study: Study, operation: xr.Dataset) -> Section:
    if "price" not in operation:
        return Section("Prices", ["This run has no prices: its method gave none for the final operation."])
    prices = np.nan_to_num(operation["price"].values)
    node_colours = {node: neutral(index) for index, node in enumerate(study.run.case.spec.nodes)}
    figures, columns, curves = [], {}, {"share of the time [%]": 100 * SHARES}
    for carrier, amount in study.carriers.items():
        unit = f"{study.system.currency}/{amount}"
        lines = [
            Line(node, node_colours[node], prices[:, bus]) for node, bus in study.buses_of(carrier).items()
        ]
        ranked = [duration_curve(line.values, study.hours) for line in lines]
        for line, curve in zip(lines, ranked, strict=True):
            name = f"{carrier}@{line.name} [{unit}]"
            columns[name], curves[name] = line.values, curve
        sizes = np.abs(np.concatenate([line.values for line in lines]))
        if not sizes.any():
            continue
        views = [View(ALL_NODES if lines[1:] else lines[0].name, lines)]
        chart = TimeChart(f"price, {unit}", views, typical=float(np.median(sizes[sizes > 0])))
        figures += [
            Figure(f"Price of {carrier}", "", chart, "prices", half_width=True),
            _duration_figure(carrier, unit, lines, np.array(ranked)),
        ]
    text = "A price is what one more unit of demand at that place and time would add to the cost."
    if study.run.summary["method"] != "full":
        text += (
            " These prices are indicative: they are those of the smaller model that gave the lower "
            "bound, in which alike hours share one price."
        )
    data = {"prices": study.over_time(columns), "price_duration": pd.DataFrame(curves)}
    return Section("Prices", [text], figures=figures, data=data)


def duration_curve(values: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """The value that is reached or exceeded in each of SHARES of the time."""
    return np.quantile(values, SHARES[::-1], weights=hours, method="inverted_cdf")


def _duration_figure(carrier: str, unit: str, lines: list[Line], curves: np.ndarray) -> Figure:
    traces = [
        {"type": "scatter", "mode": "lines", "name": label(line.name), "x": 100 * SHARES, "y": curve}
        | {"line": {"color": line.colour, "width": 1.5}}
        for line, curve in zip(lines, curves, strict=True)
    ]
    vertical, caption = axis(f"price, {unit}", rangemode="tozero"), "All scenarios, by their weights."
    top = HEADROOM * curves[:, SHARES >= RARE].max()
    if 0 < top < curves.max():
        vertical["range"] = [min(curves.min(), 0) - 0.02 * top, top]
        caption += f" The peak, {number(curves.max())} {unit}, is off the chart."
    layout = {
        "xaxis": axis("share of the time with at least this price, %"),
        "yaxis": vertical,
        "height": 350,
    }
    return Figure(
        f"Price of {carrier}, sorted", caption, Plot(traces, layout), "price_duration", half_width=True
    )
