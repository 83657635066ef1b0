"""Limits on a scenario's total, written as a balance that runs through time.

A single row over the whole year could not be cut into blocks. Instead an account receives its allowance
evenly, pays for what is used, may spill, and ends each scenario where it began. Adding up its rows gives
the limit; and whatever keeps the limit has such an account, with a balance between zero and its income.
"""

import numpy as np
import xarray as xr

from energyagg.model.builder import Model
from energyagg.model.terms import Terms
from energyagg.time.partition import Partition
from energyagg.time.timeline import HOURS_PER_YEAR

ACCOUNT = "_balance"
"""How the name of an account's variable ends."""


def add_budget(
    model: Model,
    name: str,
    use: Terms,
    allowance: xr.DataArray,
    scale: xr.DataArray,
    *,
    refund: xr.DataArray | None = None,
    mask: xr.DataArray | None = None,
) -> None:
    """In each scenario and for each component, keep the sum of `use`, over cells, within an allowance.

    `allowance` is an amount a year, at least zero. If `use` can be negative, `refund` is the most that
    its negative steps add up to in a year. Both may run over `segment`, with one value to a scenario.
    """
    time = model.time
    income = allowance if refund is None else allowance + refund
    years = xr.DataArray(np.diff(time.borders) * time.timeline.step_hours / HOURS_PER_YEAR, dims="segment")
    room = income * scenario_years(time)
    closing, opening = add_state(model, name + ACCOUNT, scale, room, mask)
    used = use.sum_into("segment", time.segments, xr.DataArray(time.segment_of_cell, dims="cell"))
    model.add_constraints(name, closing - opening + used <= allowance * years, scale, mask=mask)


def add_state(
    model: Model,
    name: str,
    scale: xr.DataArray,
    upper: xr.DataArray,
    mask: xr.DataArray | None = None,
    integer: bool = False,
) -> tuple[Terms, Terms]:
    """A value at the end of each segment. Returns it over segments: as each closes, and as each opens."""
    passages = model.time.passages
    closes = xr.DataArray(passages.closes_segment, dims="passage")
    segment = xr.DataArray(model.time.segment_of_cell[passages.source], dims="passage")
    state = model.add_variables(
        name,
        "passage",
        scale,
        upper=upper.isel(segment=segment, missing_dims="ignore"),
        mask=closes if mask is None else closes & mask.isel(segment=segment, missing_dims="ignore"),
        integer=integer,
    )
    closing = xr.DataArray(np.flatnonzero(passages.closes_segment), dims="segment")
    return state.at("passage", closing), state.at("passage", opening_passages(model.time))


def opening_passages(time: Partition) -> xr.DataArray:
    """The passage that leads into each segment."""
    passages = time.passages
    closing = np.flatnonzero(passages.closes_segment)
    return xr.DataArray(closing[np.argsort(passages.target[closing])], dims="segment")


def scenario_years(time: Partition) -> xr.DataArray:
    """For each segment, the length of its scenario in years."""
    timeline = time.timeline
    years = np.diff(timeline.borders) * timeline.step_hours / HOURS_PER_YEAR
    return xr.DataArray(years[timeline.scenario[time.borders[:-1]]], dims="segment")
