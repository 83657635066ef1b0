"""Limits on how fast a flow changes. `ramped_flow` carries it, as a rate, over the ends of steps."""

import numpy as np
import xarray as xr

from energyagg.model.builder import Model


def add_ramps(model: Model) -> None:
    ramps, time = model.system.ramps, model.time
    if not ramps.sizes["ramp"]:
        return
    scale, step_hours = model.scale_of(ramps), time.timeline.step_hours
    state = model.add_variables("ramped_flow", "passage", scale)
    # Implied at full resolution; on a coarser partition it keeps a cell's flow spread over its steps.
    most = (
        model.capacity(ramps, "passage") * ramps["share"] * xr.DataArray(time.passages.count, dims="passage")
    )
    model.add_constraints("ramped_limit", state <= most, scale)
    now, before = model.across(state)
    model.add_constraints("ramp_carried", now * step_hours == model.flow(ramps), scale)

    power_hours = model.capacity(ramps) * ramps["share"] * time.hours
    for way, change in (("up", now - before), ("down", before - now)):
        limited = xr.DataArray(np.isfinite(ramps[way].values), dims="ramp")
        allowed = power_hours * ramps[way].where(limited, 0.0)
        model.add_constraints(f"ramp_{way}", change <= allowed, scale, mask=limited)
