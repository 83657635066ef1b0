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
    emission_price: float | np.ndarray
    """One number, or with periods one for each scenario of the timeline."""
    emission_cap: float | np.ndarray | None
    """Per 8,760 hours, in each scenario: one number for all, or one for each (inf: none)."""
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
    its node, -1 if no area limits it) and plot_area. Stores' power and markets' peaks come last.

    With periods, an asset is one vintage, and annual_cost is the present value of all that a unit of it
    costs. There are then also: vintage (its year as text, or `existing`), period (in which it is built, -1
    for existing plant), alive (over `in_period` too: the share of it that stands), owner (the first of the
    vintages that are operated as one with it, which is the `asset` that other tables name), site (a number
    for its technology and location) and site_max (over `in_period` too: the limit on all that stands
    there). years_of_use is a vintage's lifetime or, without one, the years to the end of the last period."""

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
    those steps), can_sell (whether a market buys at its bus), inflow (t), can_charge."""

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

    cyclers: xr.Dataset
    """Over `cycler`, a plant with hot capacity: asset, its flow, min_load, start_steps, start_cost (t),
    start_emissions, part_load_cost (t), part_load_emissions. A flow is given as the positions generator,
    converter and storage (for discharge), of which all but one are -1."""

    ramps: xr.Dataset
    """Over `ramp`: asset, its flow, share (of the asset's capacity that the flow can reach), and up and
    down (shares of that per hour; inf: no limit)."""

    targets: xr.Dataset
    """Over `target`: name, bus (one of its carrier's), and required (t), a flow due on average."""

    target_members: xr.Dataset
    """Over `target_member`: of_target, and a flow."""

    goals: Goals

    def standing(self, capacity: np.ndarray) -> np.ndarray:
        """Over (scenario, asset): the capacity to operate, with each group of vintages at its `owner`."""
        if not self.timeline.periods:
            return np.broadcast_to(capacity, (len(self.timeline.scenarios), len(capacity)))
        alive = self.assets["alive"].values
        total = np.zeros(alive.shape)
        np.add.at(total.T, self.assets["owner"].values, (alive * np.where(alive > 0, capacity, 0.0)).T)
        return total[self.timeline.period]
