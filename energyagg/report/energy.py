"""Where each carrier comes from and where it goes, over a year and step by step."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from energyagg.case.units import flow_unit
from energyagg.report.colours import GREY, translucent
from energyagg.report.flows import DEMAND, UNEXPLAINED_IN, UNEXPLAINED_OUT, Balances, Flow
from energyagg.report.parts import ALL_NODES, Figure, Line, Plot, Section, TimeChart, View
from energyagg.report.study import Study
from energyagg.report.text import amount, label, listed, magnitude, number, percent

WEEK_HOURS = 168
# Less curtailment than this share of what is available is not worth a sentence.
NOTICEABLE_CURTAILMENT = 1e-3


def flows_section(
    study: Study, operation: xr.Dataset, balances: Balances, colours: Mapping[str, str]
) -> Section:
    figures, rows = [], []
    for carrier, unit in study.carriers.items():
        buses = study.buses_of(carrier).values()
        yearly = [
            (flow, total)
            for flow in balances.at(buses)
            for part in (flow.rate.clip(min=0), flow.rate.clip(max=0))
            if (total := float(study.hours @ part))
        ]
        if yearly:
            rows += [(carrier, flow.name, total, f"{unit}/year") for flow, total in yearly]
            size, shown = magnitude((total for _, total in yearly), f"{unit}/year")
            plot = _sankey([(flow, total / size) for flow, total in yearly], shown, colours)
            caption = "Supply on the left, use on the right." + _curtailment(study, operation, carrier)
            figures.append(Figure(f"{carrier}, {shown}", caption, plot, "flows"))
    paragraphs = [
        "Each carrier's balance over all nodes, in a year that is the weighted mean of the scenarios."
    ]
    if study.run.case.years:
        paragraphs.append("It is also the mean of the periods. The dispatch shows each period by itself.")
    if any(name in (UNEXPLAINED_IN, UNEXPLAINED_OUT) for _, name, *_ in rows):
        paragraphs.append(
            "The flows that this page knows do not balance, and the rest is shown as unexplained. "
            "The command \u201cenergyagg audit\u201d tells whether the run itself is at fault."
        )
    return Section(
        "Energy flows",
        paragraphs,
        figures=figures,
        data={"flows": pd.DataFrame(rows, columns=["carrier", "flow", "gain", "unit"])},
    )


def dispatch_section(
    study: Study, operation: xr.Dataset, balances: Balances, colours: Mapping[str, str]
) -> Section:
    figures: list[Figure] = []
    columns: dict[str, np.ndarray] = {}
    for carrier, unit in study.carriers.items():
        buses = study.buses_of(carrier)
        places = [(ALL_NODES, list(buses.values()))] if len(buses) > 1 else []
        places += [(node, [bus]) for node, bus in buses.items()]
        found = [(place, balances.at(members)) for place, members in places]
        rates = {
            f"{carrier}@{place}: {flow.name} [{flow_unit(unit)}]": flow.rate
            for place, flows in found
            for flow in flows
        }
        if not rates:
            continue
        columns |= rates
        size, shown = magnitude((np.abs(rate).max() for rate in rates.values()), flow_unit(unit))
        views = [View(place, [_line(flow, size, colours) for flow in flows]) for place, flows in found]
        title = f"{carrier}, {shown}"
        figures.append(Figure(f"Dispatch of {carrier}", "", TimeChart(title, views), "dispatch"))
        if len(figures) == 1 and (week := _hardest_week(study, operation, list(buses.values()))):
            chart = TimeChart(title, views, week=week[0])
            figures.append(Figure(f"Dispatch of {carrier} around {week[1]}", "", chart, "dispatch"))
    text = (
        "Supply is stacked above zero, and uses other than demand below it. The black line is demand. "
        "On screen, drag across a chart to zoom in, and double-click to see all of it."
    )
    return Section("Dispatch", [text], figures=figures, data={"dispatch": study.over_time(columns)})


def _line(flow: Flow, size: float, colours: Mapping[str, str]) -> Line:
    is_demand = (flow.technology, flow.role) == ("", DEMAND)
    return Line(flow.name, flow.colour(colours), flow.rate / (-size if is_demand else size), not is_demand)


def _hardest_week(study: Study, operation: xr.Dataset, buses: list[int]) -> tuple[int, str] | None:
    timeline = study.system.timeline
    if np.diff(timeline.borders).max() * timeline.step_hours <= 2 * WEEK_HOURS:
        return None
    if "price" in operation:
        return int(
            np.nan_to_num(operation["price"].values[:, buses]).sum(axis=1).argmax()
        ), "its highest price"
    return int(study.system.buses["demand"].values[..., buses].sum(axis=-1).argmax()), "its highest demand"


def _curtailment(study: Study, operation: xr.Dataset, carrier: str) -> str:
    generators = study.system.generators
    output = operation["generation"].values
    standing = study.system.standing(study.run.solution["capacity"].values)
    capacity = standing[:, generators["asset"].values][study.system.timeline.scenario]
    available = generators["availability"].values * capacity
    # A plant that is always available is merely idle, not curtailed.
    counts = (np.ptp(np.atleast_2d(generators["availability"].values), axis=0) > 0) & np.isin(
        generators["bus"], list(study.buses_of(carrier).values())
    )
    possible, used = (float(study.hours @ rates[:, counts].sum(axis=1)) for rates in (available, output))
    if possible - used <= NOTICEABLE_CURTAILMENT * possible:
        return ""
    names = listed(dict.fromkeys(np.array(study.names_of(generators))[counts]))
    spare = amount(possible - used, f"{study.carriers[carrier]}/year")
    return f" Another {spare} from {names} is curtailed, {percent(1 - used / possible)} of what is available."


def _sankey(yearly: list[tuple[Flow, float]], unit: str, colours: Mapping[str, str]) -> Plot:
    hub, shades = len(yearly), [flow.colour(colours) for flow, _ in yearly]
    supplies = sum(total > 0 for _, total in yearly)
    trace = {
        "type": "sankey",
        "arrangement": "fixed",
        "valueformat": ",.4~r",
        "valuesuffix": f" {label(unit)}",
        "textfont": {"size": 13, "shadow": "none"},
        "node": {
            "label": [*(f"{label(flow.name)}: {number(abs(total))}" for flow, total in yearly), ""],
            "color": [*shades, GREY],
            "line": {"width": 0},
            "pad": 22,
        },
        "link": {
            "source": [index if total > 0 else hub for index, (_, total) in enumerate(yearly)],
            "target": [hub if total > 0 else index for index, (_, total) in enumerate(yearly)],
            "value": [abs(total) for _, total in yearly],
            "color": [
                translucent(shade if flow.technology else GREY)
                for (flow, _), shade in zip(yearly, shades, strict=True)
            ],
        },
    }
    height = 70 + 48 * max(supplies, hub - supplies)
    return Plot([trace], {"height": height, "margin": {"l": 4, "r": 4, "t": 8, "b": 14}})
