"""Minimum amounts of generation in each scenario, as accounts that generation pays into."""

import numpy as np
import xarray as xr

from energyagg.model.budget import ACCOUNT, add_state
from energyagg.model.builder import Model


def add_targets(model: Model) -> None:
    """The account pays out what is required as time passes, may spill, and ends where it began.

    An operation that meets the target has such an account, within a range of all that is required.
    """
    targets, members, time = model.system.targets, model.system.target_members, model.time
    count = targets.sizes["target"]
    if not count:
        return
    scale = xr.DataArray(model.scales.bus[targets["bus"].values], dims="target")
    scenario = time.timeline.scenario[time.borders[:-1]]
    due, total = np.zeros((time.segments, count)), np.zeros((len(time.timeline.scenarios), count))
    np.add.at(due, time.segment_of_cell, time.total(targets["required"]).values)
    np.add.at(total, scenario, due)
    required, room = (xr.DataArray(values, dims=("segment", "target")) for values in (due, total[scenario]))

    closing, opening = add_state(model, f"target{ACCOUNT}", scale, room, room > 0)
    given = model.flow(members).sum_into("target", count, members["of_target"])
    given = given.sum_into("segment", time.segments, xr.DataArray(time.segment_of_cell, dims="cell"))
    model.add_constraints("target", given + opening - closing >= required, scale, mask=room > 0)
