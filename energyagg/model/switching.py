"""Starts and stops of machines, around each scenario: their cost, and minimum up and down times."""

import numpy as np
import xarray as xr

from energyagg.model.builder import Model
from energyagg.model.terms import Terms, add
from energyagg.time.partition import Partition


def is_switched(machines: xr.Dataset) -> np.ndarray:
    """The machines for which it matters what they did in the step before."""
    costs = machines["start_cost"].values + machines["stop_cost"].values
    return (costs > 0) | (machines["min_up_steps"].values > 1) | (machines["min_down_steps"].values > 1)


def add_switching(model: Model, on: Terms) -> None:
    machines, time = model.system.machines, model.time
    mask = xr.DataArray(is_switched(machines), dims="machine")
    if not mask.values.any():
        return
    ones, most, passages = xr.ones_like(machines["size"]), machines["most_on"], time.passages
    steps = xr.DataArray(time.size, dims="cell")

    # Like a store's level, the state is summed over the ends of steps in each passage.
    upper = most * xr.DataArray(passages.count, dims="passage")
    state = model.add_variables("on_at_end", "passage", ones, upper=upper, mask=mask)
    leaving, entering = model.across(state)
    model.add_constraints("on_carried", leaving == on, ones, mask=mask)

    starts, stops = (
        model.add_variables(name, "cell", ones, upper=most * steps, mask=mask) for name in ("starts", "stops")
    )
    model.add_constraints("switching", starts - stops == on - entering, ones, mask=mask)
    model.spend(starts * machines["start_cost"] + stops * machines["stop_cost"])

    in_units = machines["in_units"]
    units = model.capacity(machines).where(in_units) / machines["size"].where(in_units, 1.0)
    model.add_constraints(
        "min_up_time", recent(time, starts, machines["min_up_steps"]) <= on, ones, mask=mask
    )
    resting = recent(time, stops, machines["min_down_steps"])
    model.add_constraints("min_down_time", resting + on - units * steps <= steps * ~in_units, ones, mask=mask)


def recent(time: Partition, events: Terms, window: xr.DataArray) -> Terms:
    """At most the sum, over a cell's steps, of the events in the `window` steps up to each."""
    parts = []
    for steps in np.unique(window.values):
        source, target, weight = (xr.DataArray(values, dims="pair") for values in _overlaps(time, steps))
        own = events.where(window == steps).at("cell", source) * weight
        parts.append(own.sum_into("cell", time.cells, target))
    return add(parts)


def _overlaps(time: Partition, window: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pairs of cells, and how many steps of the second any event in the first is sure to bind."""
    timeline, step = time.timeline, np.arange(len(time.cell))
    length = np.diff(timeline.borders)[timeline.scenario[time.steps]]
    alone = np.diff(time.borders)[time.segment] == 1
    later, found = step, []
    for lag in range(min(window, length.max())):
        # Across the border of a longer segment, a cell's events would become a state of the decomposition.
        reaches = (lag < length) & ((time.segment == time.segment[later]) | alone & alone[later])
        found.append((step * time.cells + time.cell[later])[reaches])
        later = time.following[later]
    keys, bound = np.unique(np.concatenate(found), return_counts=True)
    pairs, pair, members = np.unique(
        time.cell[keys // time.cells] * time.cells + keys % time.cells,
        return_inverse=True,
        return_counts=True,
    )
    weight = np.full(len(pairs), window)
    np.minimum.at(weight, pair, bound)
    source, target = np.divmod(pairs, time.cells)
    sure = members == time.size[source]
    return source[sure], target[sure], weight[sure]
