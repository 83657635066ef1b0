"""Who causes a run's cost. What no technology explains is shown as such, so the parts add up."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from energyagg.model.emissions import EMITTERS, per_year
from energyagg.report.colours import ALARM, GREY, translucent
from energyagg.report.flows import LOST_LOAD
from energyagg.report.parts import Figure, Plot, Section
from energyagg.report.plots import rows_layout
from energyagg.report.study import Study
from energyagg.report.text import label, magnitude, number, percent
from energyagg.results.costs import capacity_costs

UNALLOCATED = "not allocated"
OTHER_COLOURS = {LOST_LOAD: ALARM, UNALLOCATED: GREY}
# The audit's tolerance on costs, as a share of all money paid or earned.
NOISE = 1e-6
# The cause in summary.json, the system's kind, its price, and the variable that the price is paid on.
RUNNING = (
    ("variable", "generators", "variable_cost", "generation"),
    ("variable", "converters", "variable_cost", "conversion"),
    ("variable", "stores", "variable_cost", "discharge"),
    ("variable", "links", "variable_cost", "flow_forward"),
    ("variable", "links", "variable_cost", "flow_backward"),
    ("holding", "stores", "holding_cost", "state_of_charge"),
    ("purchases", "markets", "buy_price", "bought"),
    ("sales", "markets", "sell_price", "sold"),
    ("switching", "machines", "start_cost", "starts"),
    ("switching", "machines", "stop_cost", "stops"),
    ("start_up", "cyclers", "start_cost", "started_capacity"),
    ("part_load", "cyclers", "part_load_cost", "idle_capacity"),
    ("emissions", "cyclers", "start_emissions", "started_capacity"),
    ("emissions", "cyclers", "part_load_emissions", "idle_capacity"),
    *(("emissions", kind, "emissions", variable) for kind, variable in EMITTERS.items()),
)
# These count per step. The other variables count per hour.
EVENTS = ("starts", "stops", "started_capacity")


def cost_table(study: Study) -> pd.DataFrame:
    """The columns technology, cause and cost. Without an operation, only the capacities have a cost."""
    capacities = study.run.capacities
    built = zip(capacities["technology"], capacity_costs(study.run.case, capacities), strict=True)
    rows = [(technology, "capacity", cost) for technology, cost in built]
    if study.operation is not None:
        rows += _running_costs(study, study.operation)
    noise = NOISE * np.nansum([abs(cost) for *_, cost in rows])
    for cause, total in (study.run.summary["costs"] or {}).items():
        rest = total - np.nansum([cost for _, other, cost in rows if other == cause])
        if abs(rest) > noise:
            rows.append((UNALLOCATED, cause, rest))
    table = pd.DataFrame(rows, columns=["technology", "cause", "cost"])
    table = table.groupby(["technology", "cause"], sort=False, as_index=False).sum()
    return table[table["cost"] != 0]


def costs_section(study: Study, colours: Mapping[str, str]) -> Section | None:
    table = cost_table(study)
    if table.empty:
        return None
    totals = table.groupby("technology")["cost"].sum().sort_values(ascending=False)
    capacity = table[table["cause"] == "capacity"].set_index("technology")["cost"]
    capacity = capacity.reindex(totals.index, fill_value=0.0)
    size, unit = magnitude(totals, study.money)
    names = [label(name) for name in totals.index]
    shades = [{**OTHER_COLOURS, **colours}[name] for name in totals.index]
    bar = {"type": "bar", "orientation": "h", "y": names}
    hatched = {"shape": "/", "fgcolor": shades, "bgcolor": list(map(translucent, shades)), "size": 6}
    # Shares of a sum from which earnings are taken would mislead.
    shares = [f"  ({percent(cost / totals.sum())})" if totals.min() > 0 else "" for cost in totals]
    sums = {
        "type": "scatter",
        "mode": "text",
        "y": names,
        "x": (capacity.clip(lower=0) + (totals - capacity).clip(lower=0)).to_numpy() / size,
        "text": [f"  {number(cost / size)}{share}" for cost, share in zip(totals, shares, strict=True)],
        "textposition": "middle right",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    traces = [
        bar | {"name": "capacity", "x": capacity.to_numpy() / size, "marker": {"color": shades}},
        bar | {"name": "running", "x": (totals - capacity).to_numpy() / size, "marker": {"pattern": hatched}},
        sums,
    ]
    layout = rows_layout(len(totals), unit) | {
        "barmode": "relative",
        "showlegend": False,
        "margin": {"r": 110},
    }
    caption = (
        "Solid bars pay for what is built. Hatched bars are running costs, or earnings if negative."
        if study.operation is not None
        else "Only the cost of capacity is known, as the run has no operation."
    )
    figure = Figure("Cost by technology", caption, Plot(traces, layout), "costs")
    return Section("Costs", figures=[figure], data={"costs": table.assign(unit=study.money)})


def _running_costs(study: Study, operation: xr.Dataset) -> Iterator[tuple[str, str, float]]:
    system, timeline = study.system, study.system.timeline
    hours = timeline.cost_weight * timeline.step_hours
    emission_price = np.broadcast_to(system.goals.emission_price, len(timeline.scenarios))[timeline.scenario]
    factors = {"sales": -1.0, "emissions": emission_price}
    for cause, kind, price, variable in RUNNING:
        members = getattr(system, kind)
        if names := study.names_of(members):
            weights = hours * factors.get(cause, 1.0) / (timeline.step_hours if variable in EVENTS else 1.0)
            costs = weights @ (operation[variable].values * np.nan_to_num(members[price].values))
            yield from ((name, cause, cost) for name, cost in zip(names, costs, strict=True))
    tiers = (system.tiers[key].values for key in ("market", "above", "change"))
    for market, above, change in zip(*tiers, strict=True):
        beyond = np.maximum(per_year(system, operation["bought"].values[:, market]) - above, 0.0)
        yield str(system.markets["name"].values[market]), "purchases", change * timeline.worth @ beyond
    lost = operation["lost_load"].values * np.nan_to_num(system.buses["lost_load_cost"].values)
    yield LOST_LOAD, "lost_load", float(hours @ lost.sum(axis=1))
