"""Thermal cycling without whole numbers: only hot capacity runs, and heating it costs time and fuel.

Like a store's level, `hot_capacity` is summed over the ends of steps in each passage.
"""

import xarray as xr

from energyagg.model.builder import Model
from energyagg.model.switching import recent
from energyagg.model.terms import Terms


def add_cycling(model: Model) -> None:
    cyclers, time = model.system.cyclers, model.time
    if not cyclers.sizes["cycler"]:
        return
    scale, step_hours = model.scale_of(cyclers), time.timeline.step_hours
    state = model.add_variables("hot_capacity", "passage", scale)
    room = model.capacity(cyclers, "passage") * xr.DataArray(time.passages.count, dims="passage")
    model.add_constraints("hot_limit", state <= room, scale)

    (hot, hot_before), flow = model.across(state), model.flow(cyclers)
    idle = model.add_variables("idle_capacity", "cell", scale)
    model.add_constraints("hot_use", flow + idle == hot * step_hours, scale)
    has_floor = cyclers["min_load"] > 0
    model.add_constraints(
        "hot_min_load", flow >= hot * (cyclers["min_load"] * step_hours), scale, mask=has_floor
    )

    started, stopped = (
        model.add_variables(f"{name}_capacity", "cell", scale) for name in ("started", "stopped")
    )
    model.add_constraints("hot_change", started - stopped == hot - hot_before, scale)
    slow = cyclers["start_steps"] > 1
    if slow.values.any():
        cooling = recent(time, stopped, cyclers["start_steps"].clip(min=1))
        standing = model.capacity(cyclers) * xr.DataArray(time.size, dims="cell")
        model.add_constraints("start_time", hot + cooling <= standing, scale, mask=slow)
    model.spend(started * time.least(cyclers["start_cost"]) + idle * time.least(cyclers["part_load_cost"]))


def cycling_emissions(model: Model) -> Terms:
    """Over (cell, cycler): what starts and part load emit."""
    cyclers = model.system.cyclers
    return (
        model.variable("started_capacity") * cyclers["start_emissions"]
        + model.variable("idle_capacity") * cyclers["part_load_emissions"]
    )
