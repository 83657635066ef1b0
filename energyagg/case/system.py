"""A case as arrays: what the model is built from."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from energyagg.time.timeline import Timeline


@dataclass(frozen=True)
class Goals:
    goal: str
    """`cost`, `emissions` or `cost_at_least_emissions`. The model minimises cost whichever it is."""
    emission_unit: str
    emission_price: float
    emission_cap: float | np.ndarray | None
    """Per 8,760 hours, in each scenario: one number for all, or one for each."""
    min_efficiency: float | None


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
    annual_cost, existing, max (inf: none), unit_size (0: any amount), min_size, has_cost_curve (if so,
    `cost_pieces` prices it, and annual_cost is only its first slope), area (per unit), plot (a number for
    its node, -1 if no area limits it) and plot_area. Stores' power and markets' peaks come last."""

    generators: xr.Dataset
    """Over `generator`: asset, bus, availability (t), variable_cost (t), emissions (t)."""

    converters: xr.Dataset
    """Over `converter`: asset, variable_cost (t), emissions (t), counted (towards min_efficiency)."""

    ports: xr.Dataset
    """Over `port`, an input or output of a converter: converter, bus, and ratio (t), the amount that
    the bus gains per unit of the converter's rated flow at full load (negative for an input)."""

    stores: xr.Dataset
    """Over `storage`: asset, bus, hours (NaN: no limit on power), charge_efficiency,
    discharge_efficiency, self_discharge (share of the level lost per hour), holding_cost (per amount
    held per hour), variable_cost (t), power (an asset, or -1), min_level, standing_loss (t, share of the
    capacity per hour), exclusive (t, 1 where it may not charge and discharge at once), greatest_flow (for
    those steps), can_sell (whether a market buys at its bus)."""

    links: xr.Dataset
    """Over `link`: asset, from_bus, to_bus, loss (share of what is sent), variable_cost (t)."""

    machines: xr.Dataset
    """Over `machine`, a converter that is on or off: asset, converter, size (of a unit, or its limit
    unless size_is_known), in_units, most_on, start_cost, stop_cost, min_up_steps, min_down_steps, ordered
    (whether its pieces need no integer variables)."""

    load_pieces: xr.Dataset
    """Over `load_piece`, a straight part of a machine's curve: machine, and the loads low and high."""

    piece_flows: xr.Dataset
    """Over `piece_flow`: piece, port, and the port's flow at its low and high end over that at full load."""

    cost_pieces: xr.Dataset
    """Over `cost_piece`: building from low to high of the asset `owner` costs fixed + slope * built."""

    markets: xr.Dataset
    """Over `market`: name, bus, peak (an asset, or -1), buy_price (t), sell_price (t), buy_limit and
    sell_limit (0: not possible), emissions (t), exclusive (t, 1 where resale would pay)."""

    tiers: xr.Dataset
    """Over `tier`: market, and the change in price for what is bought `above` an amount a year."""

    goals: Goals
