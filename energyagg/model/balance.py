"""Buses: supply meets demand, except for lost load where it has a price."""

import xarray as xr

from energyagg.model.builder import Model


def add_balance(model: Model) -> None:
    buses, time = model.system.buses, model.time
    scale = xr.DataArray(model.scales.bus, dims="bus")

    sheddable = time.total(buses["demand"].clip(min=0)) * buses["lost_load_cost"].notnull()
    # linopy drops a row that has no variable, so a bus that nothing reaches gets one that is held at zero.
    needed = (sheddable > 0) | ~model.is_supplied()
    lost_load = model.add_variables("lost_load", "cell", scale, upper=sheddable, mask=needed)
    model.inject(lost_load, xr.DataArray(range(scale.size), dims="bus"))
    model.spend(lost_load * buses["lost_load_cost"].fillna(0))

    model.add_constraints("balance", model.supply() == time.total(buses["demand"]), scale)
