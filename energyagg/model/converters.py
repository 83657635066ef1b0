"""Converters: every input and output in proportion to one rated flow, or along a machine's curve."""

import numpy as np
import xarray as xr

from energyagg.model.budget import add_budget
from energyagg.model.builder import Model
from energyagg.model.machines import add_machines
from energyagg.model.terms import Terms
from energyagg.time.timeline import HOURS_PER_YEAR


def add_converters(model: Model) -> None:
    converters, ports, time = model.system.converters, model.system.ports, model.time
    if not converters.sizes["converter"]:
        return
    scale = model.scale_of(converters)
    conversion = model.add_variables("conversion", "cell", scale)

    model.add_constraints("conversion_limit", conversion <= model.capacity(converters) * time.hours, scale)
    model.spend(conversion * time.least(converters["variable_cost"]))

    rated, machines = conversion.at("converter", ports["converter"]), model.system.machines
    if machines.sizes["machine"]:
        rated = rated.where(~ports["converter"].isin(machines["converter"])) + add_machines(model, conversion)
    flow = rated * time.least(ports["ratio"])
    if "step" in ports["ratio"].dims:
        flow += _add_ratio_range(model, rated)
    model.inject(flow, ports["bus"])
    if model.system.goals.min_efficiency is not None:
        _add_min_efficiency(model, flow, model.system.goals.min_efficiency)


def _add_ratio_range(model: Model, rated: Terms) -> Terms:
    """In a cell whose ratios differ, a port's flow lies anywhere between the least and the greatest."""
    ports = model.system.ports
    scale = xr.DataArray(model.scales.bus[ports["bus"].values], dims="port")
    spread = model.greatest(ports["ratio"]) - model.time.least(ports["ratio"])
    gain = model.add_variables("ratio_gain", "cell", scale, mask=spread > 0)
    model.add_constraints("ratio_range", gain <= rated * spread, scale, mask=spread > 0)
    return gain


def _add_min_efficiency(model: Model, flow: Terms, efficiency: float) -> None:
    system = model.system
    ports, converter = system.ports, system.ports["converter"].values
    ratio = np.atleast_2d(ports["ratio"].values).max(axis=0)
    counted = system.converters["counted"].values[converter]
    weight = xr.DataArray(np.where(ratio > 0, -1.0, -efficiency), dims="port")
    owed = (flow * weight).where(xr.DataArray(counted, dims="port"))

    highest = np.ones(len(ratio))
    for end in ("low", "high"):
        np.maximum.at(highest, system.piece_flows["port"].values, system.piece_flows[end].values)
    size = system.standing(system.assets["max"].values).max(axis=0)[
        system.converters["asset"].values[converter]
    ]
    most_output = (size * ratio * highest)[counted & (ratio > 0)].sum() * HOURS_PER_YEAR
    allowance, refund, scale = (
        xr.DataArray([value], dims="budget")
        for value in (0.0, most_output, model.scales.bus[ports["bus"].values[counted]].max())
    )
    total = owed.sum_into("budget", 1, xr.zeros_like(ports["converter"]))
    add_budget(model, "min_efficiency", total, allowance, scale, refund=refund)
