"""A case as arrays: what the model is built from."""

from dataclasses import dataclass

import xarray as xr

from energyagg.time.timeline import Timeline


@dataclass(frozen=True, eq=False)
class System:
    """One dataset per kind of thing, each over a dimension of its own that counts 0, 1, 2...

    Variables named `asset` or ending in `bus` hold positions along those dimensions. A variable marked
    (t) has `step` as its first dimension if any of its values changes in time, and lacks it otherwise.
    A kind that the case does not use has a dimension of length zero.
    """

    name: str
    currency: str
    timeline: Timeline

    buses: xr.Dataset
    """Over `bus`, a carrier at a node: node, carrier, unit, demand (t), lost_load_cost (NaN: none)."""

    assets: xr.Dataset
    """Over `asset`, anything with a capacity: technology, location, kind, unit (of the capacity),
    annual_cost, existing, max (inf: none), unit_size (0: any amount)."""

    generators: xr.Dataset
    """Over `generator`: asset, bus, availability (t), variable_cost (t)."""

    converters: xr.Dataset
    """Over `converter`: asset, variable_cost (t)."""

    ports: xr.Dataset
    """Over `port`, an input or output of a converter: converter, bus, and ratio, the amount that the
    bus gains per unit of the converter's rated flow (negative for an input)."""

    stores: xr.Dataset
    """Over `storage`: asset, bus, hours (NaN: no limit on power), charge_efficiency,
    discharge_efficiency, self_discharge (share of the level lost per hour), holding_cost (per amount
    held per hour), variable_cost (t)."""

    links: xr.Dataset
    """Over `link`: asset, from_bus, to_bus, loss (share of what is sent), variable_cost (t)."""
