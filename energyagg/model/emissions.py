"""Emissions: their price, their cap, and the system whose cost they are."""

from dataclasses import replace

import numpy as np
import xarray as xr

from energyagg.case.system import System
from energyagg.errors import InputError
from energyagg.model.budget import add_budget
from energyagg.model.builder import Model
from energyagg.model.cycling import cycling_emissions
from energyagg.model.terms import add
from energyagg.time.timeline import HOURS_PER_YEAR

# The table of a system -> the flow that its `emissions` are per unit of.
EMITTERS = {"generators": "generation", "converters": "conversion", "markets": "bought"}


def add_emissions(model: Model) -> None:
    goals, time = model.system.goals, model.time
    if not np.any(goals.emission_price) and goals.emission_cap is None:
        return
    parts, sizes = [], []
    for kind, flow in EMITTERS.items():
        factor = getattr(model.system, kind)["emissions"]
        if factor.values.any():
            emits = xr.DataArray(np.atleast_2d(factor.values).any(axis=0), dims=factor.dims[-1])
            emitted = model.variable(flow).where(emits) * time.least(factor)
            parts.append(emitted.sum_into("budget", 1, xr.zeros_like(emits, dtype=int)))
            sizes.append((factor.values * model.variables[flow].scale).max())
    if (factor := _cycling_factors(model.system)).any():
        cyclers = model.system.cyclers
        parts.append(cycling_emissions(model).sum_into("budget", 1, xr.zeros_like(cyclers["asset"])))
        sizes.append((factor * model.scale_of(cyclers).values).max())
    if not parts:
        return
    price = np.broadcast_to(goals.emission_price, len(time.timeline.scenarios))
    model.spend(add(parts) * xr.DataArray(price[time.timeline.scenario[time.first]], dims="cell"))
    if goals.emission_cap is not None:
        caps = np.broadcast_to(goals.emission_cap, len(time.timeline.scenarios))
        cap = xr.DataArray(caps[time.timeline.scenario[time.borders[:-1]]], dims="segment")
        scale, capped = xr.DataArray([max(sizes)], dims="budget"), cap < np.inf
        add_budget(model, "emission_cap", add(parts), cap.where(capped, 0.0), scale, mask=capped)


def _cycling_factors(system: System) -> np.ndarray:
    return system.cyclers["start_emissions"].values + system.cyclers["part_load_emissions"].values


def has_emissions(system: System) -> bool:
    factors = [getattr(system, kind)["emissions"].values for kind in EMITTERS]
    return any(factor.any() for factor in (*factors, _cycling_factors(system)))


def emissions_by_scenario(system: System, operation: xr.Dataset) -> np.ndarray:
    """What each scenario emits, scaled to a year. The cap holds for each."""
    timeline = system.timeline
    rate = np.zeros(len(timeline))
    for kind, flow in EMITTERS.items():
        factor = getattr(system, kind)["emissions"].values
        if factor.any():
            rate += (operation[flow].values * factor).sum(axis=1)
    if _cycling_factors(system).any():
        rate += (
            operation["started_capacity"].values
            @ system.cyclers["start_emissions"].values
            / timeline.step_hours
        )
        rate += operation["idle_capacity"].values @ system.cyclers["part_load_emissions"].values
    return per_year(system, rate)


def per_year(system: System, rate: np.ndarray) -> np.ndarray:
    """What a rate per hour comes to in each scenario, scaled to a year."""
    timeline = system.timeline
    return np.bincount(timeline.scenario, rate) / np.diff(timeline.borders) * HOURS_PER_YEAR


def annual_emissions(system: System, operation: xr.Dataset) -> float:
    """The weighted mean over scenarios, and the plain mean over periods."""
    timeline = system.timeline
    return float(timeline.weights @ emissions_by_scenario(system, operation)) / len(timeline.period_worth)


def with_emission_cap(system: System, cap: float | np.ndarray | None) -> System:
    return replace(system, goals=replace(system.goals, emission_cap=cap))


def with_emissions_as_cost(system: System) -> System:
    """The system in which a plan's cost is its annual emissions, so that any method can minimise them.

    It has the same assets and rules, except that no load may be lost: shedding would be free.
    """
    if system.timeline.periods:
        raise InputError("Emissions cannot be made least over periods. Limit them with emissions.cap.")
    cyclers = system.cyclers

    def free(table: xr.Dataset, *prices: str) -> xr.Dataset:
        return table.assign({price: xr.zeros_like(table[price]) for price in prices})

    return replace(
        system,
        buses=system.buses.assign(lost_load_cost=system.buses["lost_load_cost"] * np.nan),
        assets=free(system.assets, "annual_cost"),
        generators=system.generators.assign(variable_cost=system.generators["emissions"]),
        converters=system.converters.assign(variable_cost=system.converters["emissions"]),
        stores=free(system.stores, "variable_cost", "holding_cost"),
        links=free(system.links, "variable_cost"),
        machines=free(system.machines, "start_cost", "stop_cost"),
        cyclers=cyclers.assign(
            start_cost=cyclers["start_emissions"], part_load_cost=cyclers["part_load_emissions"]
        ),
        cost_pieces=free(system.cost_pieces, "fixed", "slope"),
        markets=free(system.markets, "sell_price").assign(buy_price=system.markets["emissions"]),
        tiers=system.tiers.isel(tier=slice(0)),
        goals=replace(system.goals, goal="cost", emission_price=0.0),
    )
