"""Machines: converters that are on or off, and that run along a piecewise linear curve while on.

`at_low` and `at_high` are the capacity, times hours, that runs at the two ends of a piece. Every flow is
linear in them, so that without whole numbers the model is the convex hull of the curve and of standing still.
"""

import xarray as xr

from energyagg.model.builder import Model
from energyagg.model.switching import add_switching
from energyagg.model.terms import Terms


def add_machines(model: Model, conversion: Terms) -> Terms:
    """Returns, over (cell, port), the rated flow that would give a machine's flow there at full load."""
    system, time = model.system, model.time
    machines, pieces, flows = system.machines, system.load_pieces, system.piece_flows
    scale, count = model.scale_of(machines), machines.sizes["machine"]
    size, step_hours = machines["size"], time.timeline.step_hours

    def per_piece(value: xr.DataArray) -> xr.DataArray:
        return xr.DataArray(value.values[pieces["machine"].values], dims="load_piece")

    def per_machine(terms: Terms) -> Terms:
        return terms.sum_into("machine", count, pieces["machine"])

    most = per_piece(size * machines["most_on"]) * time.hours
    at_low, at_high = (
        model.add_variables(name, "cell", per_piece(scale), upper=most) for name in ("at_low", "at_high")
    )
    load = per_machine(at_low * pieces["low"] + at_high * pieces["high"])
    model.add_constraints("machine_load", conversion.at("converter", machines["converter"]) == load, scale)

    on = model.add_counts("on", scale, machines["most_on"])
    running, switched = per_machine(at_low + at_high), on * (size * step_hours)
    built, known = model.capacity(machines) * time.hours, machines["size_is_known"]
    model.add_constraints("running_units", running == switched, scale, mask=known)
    model.add_constraints("running_limit", running <= built, scale)
    model.add_constraints("running_if_on", running <= switched, scale, mask=~known)
    model.add_constraints(
        "running_whole", built - running + switched <= size * time.hours, scale, mask=~known
    )

    if not machines["ordered"].values.all():
        chosen = ~machines["ordered"]
        on_piece = model.add_counts(
            "on_piece", per_piece(scale), per_piece(machines["most_on"]), per_piece(chosen)
        )
        model.add_constraints("one_piece", per_machine(on_piece) == on, xr.ones_like(scale), mask=chosen)
        room = on_piece * per_piece(size * step_hours)
        model.add_constraints(
            "piece_limit", at_low + at_high <= room, per_piece(scale), mask=per_piece(chosen)
        )
    add_switching(model, on)

    low, high = (weight.at("load_piece", flows["piece"]) for weight in (at_low, at_high))
    return (low * flows["low"] + high * flows["high"]).sum_into(
        "port", system.ports.sizes["port"], flows["port"]
    )
