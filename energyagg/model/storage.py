"""Stores: levels carried from step to step, around each scenario.

A `state_of_charge` variable is the sum of the levels at all ends of steps in one passage. Adding up the
step-by-step balances of a cell then gives one balance for the cell, whichever steps it holds.
"""

import numpy as np
import xarray as xr

from energyagg.model.budget import opening_passages
from energyagg.model.builder import Model
from energyagg.model.terms import Terms


def add_storage(model: Model) -> None:
    stores, time = model.system.stores, model.time
    if not stores.sizes["storage"]:
        return
    scale, passages = model.scale_of(stores), time.passages

    # Inside a cell, a level that neither leaks nor costs cancels from the balance.
    crossing = xr.DataArray((passages.source != passages.target) | passages.closes_segment, dims="passage")
    needed = crossing | xr.DataArray(_level_matters(stores), dims="storage")
    level = model.add_variables("state_of_charge", "passage", scale, mask=needed)
    room = model.capacity(stores, "passage") * xr.DataArray(passages.count, dims="passage")
    model.add_constraints("storage_limit", level <= room, scale, mask=needed)
    if stores["min_level"].values.any():
        kept = needed & (stores["min_level"] > 0)
        model.add_constraints("min_level", level >= room * stores["min_level"], scale, mask=kept)
    model.spend(level * stores["holding_cost"] * time.timeline.step_hours)

    leaving, entering = model.across(level)
    gain = leaving - entering * retention(stores, time.timeline.step_hours)

    metered = xr.DataArray(is_metered(stores), dims="storage")
    model.inject(-gain.where(~metered), stores["bus"])
    if metered.values.any():
        _add_metered_flows(model, level, gain, metered)


def retention(stores: xr.Dataset, step_hours: float) -> xr.DataArray:
    """The share of the level that outlasts one step."""
    return (1 - stores["self_discharge"]) ** step_hours


def is_metered(stores: xr.Dataset) -> np.ndarray:
    """Which stores need charge and discharge as variables. For the others, the level's change says it all."""
    return (
        np.isfinite(stores["hours"].values)
        | (stores["charge_efficiency"].values != 1)
        | (stores["discharge_efficiency"].values != 1)
        | np.atleast_2d(stores["variable_cost"].values).any(axis=0)
        | _level_matters(stores)
        | (stores["power"].values >= 0)
        | np.atleast_2d(stores["standing_loss"].values).any(axis=0)
        | stores["can_sell"].values
        | ~stores["can_charge"].values
        | np.atleast_2d(stores["inflow"].values).any(axis=0)
        | np.atleast_2d(stores["exclusive"].values).any(axis=0)
    )


def _level_matters(stores: xr.Dataset) -> np.ndarray:
    return (stores["self_discharge"].values != 0) | (stores["holding_cost"].values != 0)


def _add_metered_flows(model: Model, level: Terms, gain: Terms, metered: xr.DataArray) -> None:
    stores, time = model.system.stores, model.time
    scale = model.scale_of(stores)
    charge = model.add_variables("charge", "cell", scale, mask=metered & stores["can_charge"])
    discharge = model.add_variables("discharge", "cell", scale, mask=metered)
    stored, withdrawn = charge * stores["charge_efficiency"], discharge / stores["discharge_efficiency"]
    if stores["inflow"].values.any():
        inflow = time.total(stores["inflow"])
        stored += model.add_variables("intake", "cell", scale, upper=inflow, mask=inflow > 0)
    if stores["standing_loss"].values.any():
        loss = time.total(stores["standing_loss"])
        withdrawn += (model.capacity(stores) * loss).where(loss > 0)

    model.add_constraints("storage_balance", gain == stored - withdrawn, scale, mask=metered)
    model.inject(discharge - charge, stores["bus"])
    model.spend(discharge * time.least(stores["variable_cost"]))

    rated = stores["hours"].notnull()
    if rated.values.any():
        power = model.capacity(stores) / stores["hours"].fillna(1) * time.hours
        model.add_constraints("charge_limit", charge <= power, scale, mask=rated & stores["can_charge"])
        model.add_constraints("discharge_limit", discharge <= power, scale, mask=rated)
    priced = stores["power"] >= 0
    if priced.values.any():
        power = model.capacity(stores, key="power") * time.hours
        model.add_constraints("charge_power", charge <= power, scale, mask=priced & stores["can_charge"])
        model.add_constraints("discharge_power", discharge <= power, scale, mask=priced)
    if stores["exclusive"].values.any():
        _add_direction(model, charge, discharge)
    if _level_matters(stores).any():
        _add_level_floor(model, level, stored, withdrawn)


def _add_direction(model: Model, charge: Terms, discharge: Terms) -> None:
    """Charge or discharge, in cells all of whose steps must choose."""
    stores, time = model.system.stores, model.time
    scale, most = model.scale_of(stores), stores["greatest_flow"]
    mask = time.least(stores["exclusive"]) > 0
    charging = model.add_counts("charging", scale, 1.0, mask) * (most * time.timeline.step_hours)
    model.add_constraints("charge_only", charge <= charging, scale, mask=mask)
    model.add_constraints("discharge_only", discharge + charging <= most * time.hours, scale, mask=mask)

    # Implied by whole numbers; without them, far tighter than the two rows above.
    by_hours = model.capacity(stores) / stores["hours"].fillna(1) * time.hours
    by_power = model.capacity(stores, key="power") * time.hours
    both = charge + discharge
    model.add_constraints("shared_limit", both <= by_hours, scale, mask=mask & stores["hours"].notnull())
    model.add_constraints("shared_power", both <= by_power, scale, mask=mask & (stores["power"] >= 0))


def _add_level_floor(model: Model, level: Terms, stored: Terms, withdrawn: Terms) -> None:
    """Keep a coarse model from dodging self-discharge and holding costs by emptying stores inside cells.

    The levels of a segment add up to at least what they would if each cell's charge came in its last step
    and its discharge in its first.
    """
    stores, time = model.system.stores, model.time
    keep = retention(stores, time.timeline.step_hours).values
    stop = time.borders[1:]

    def presence(steps_left: np.ndarray, dim: str) -> xr.DataArray:
        """What one unit, put in with `steps_left` steps to go, adds to the segment's summed levels."""
        series = np.cumsum(keep ** np.arange(steps_left.max())[:, None], axis=0)
        return xr.DataArray(series[steps_left - 1], dims=(dim, "storage"))

    of_cell = xr.DataArray(time.segment_of_cell, dims="cell")
    of_passage = xr.DataArray(time.segment_of_cell[time.passages.source], dims="passage")
    opening = level.at("passage", opening_passages(time)) * xr.DataArray(keep, dims="storage")
    inflow = stored * presence(stop[time.segment_of_cell] - time.last, "cell")
    outflow = withdrawn * presence(stop[time.segment_of_cell] - time.first, "cell")
    floor = opening * presence(np.diff(time.borders), "segment") + (inflow - outflow).sum_into(
        "segment", time.segments, of_cell
    )

    coarse = xr.DataArray(np.bincount(time.segment_of_cell) < np.diff(time.borders), dims="segment")
    model.add_constraints(
        "storage_floor",
        level.sum_into("segment", time.segments, of_passage) >= floor,
        model.scale_of(stores),
        mask=coarse & xr.DataArray(_level_matters(stores), dims="storage"),
    )
