"""One period of a pathway as a system of its own, for methods that plan the periods in turn."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from energyagg.case.system import System
from energyagg.errors import InfeasibleError
from energyagg.time.timeline import Timeline


def steps_of(timeline: Timeline, period: int) -> np.ndarray:
    return np.flatnonzero(timeline.period[timeline.scenario] == period)


def period_alone(system: System, period: int, capacity: np.ndarray) -> System:
    """The system that a planner sees in `period`, after building `capacity` in the earlier ones.

    It has the same assets. Only this period's vintages can be built, and they cost only this period's share.
    Later limits on what may stand are kept, so that the pathway as a whole keeps them.
    """
    timeline, assets = system.timeline, system.assets
    if not timeline.periods:
        return system
    own, steps = timeline.period == period, steps_of(timeline, period)
    is_new = assets["period"].values == period
    paid = timeline.period_worth @ assets["alive"].values
    share = np.divide(timeline.period_worth[period], paid, out=np.zeros(len(paid)), where=is_new)
    standing = np.where(assets["period"].values < period, capacity, 0.0)

    def of_period(value: Any) -> Any:
        return value[own] if isinstance(value, np.ndarray) else value

    tables: dict[str, Any] = {
        name: table.isel(step=steps).drop_vars("step", errors="ignore")
        for name, table in vars(system).items()
        if isinstance(table, xr.Dataset) and "step" in table.dims
    }
    pieces = system.cost_pieces.isel(cost_piece=is_new[system.cost_pieces["owner"].values])
    pieces = pieces.assign({key: pieces[key] * share[pieces["owner"].values] for key in ("fixed", "slope")})
    return replace(
        system,
        **tables,
        timeline=replace(
            timeline,
            scenarios=tuple(timeline.scenarios[scenario] for scenario in np.flatnonzero(own)),
            weights=timeline.weights[own],
            borders=np.concatenate([[0], np.cumsum(np.diff(timeline.borders)[own])]),
            time=timeline.time[steps],
            periods=timeline.periods[period : period + 1],
            period_worth=timeline.period_worth[period : period + 1],
        ),
        assets=assets.isel(in_period=slice(period, None)).assign(
            annual_cost=assets["annual_cost"] * share,
            existing=("asset", standing),
            max=("asset", np.where(is_new, assets["max"].values, standing)),
            min_size=assets["min_size"] * is_new,
            has_cost_curve=assets["has_cost_curve"] & is_new,
            period=("asset", np.where(is_new, 0, -1)),
        ),
        cost_pieces=pieces.assign_coords(cost_piece=np.arange(pieces.sizes["cost_piece"])),
        goals=replace(
            system.goals,
            emission_price=of_period(system.goals.emission_price),
            emission_cap=of_period(system.goals.emission_cap),
        ),
    )


def joined_operation(timeline: Timeline, operations: Sequence[xr.Dataset]) -> xr.Dataset:
    """One operation from each period's. What a period lacks is zero there, but prices are all or none."""
    order = np.argsort(np.concatenate([steps_of(timeline, period) for period in range(len(operations))]))
    joined = xr.concat(operations, "step", data_vars="all", fill_value=0.0).isel(step=order)
    priced = all("price" in operation for operation in operations)
    return joined if priced else joined.drop_vars("price", errors="ignore")


@contextmanager
def blaming_the_past(timeline: Timeline, period: int) -> Iterator[None]:
    """A later period that cannot be served says nothing about the case under perfect foresight."""
    try:
        yield
    except InfeasibleError as error:
        if not period:
            raise
        raise InfeasibleError(
            f"In {timeline.periods[period]}, after the earlier periods were planned without regard to it: "
            f"{error}\nThe default method with perfect foresight may still find a design."
        ) from None


def with_future_running_costs(system: System, period: int) -> System:
    """Granfeldt's link between years (4.4.6), for the plant that can be built in `period`.

    Its running cost rises by the mean, over its life, of the discounted rise that each later year brings.
    """
    timeline, assets = system.timeline, system.assets
    if len(timeline.periods) < 2:
        return system
    weights = np.zeros((len(timeline.periods), assets.sizes["asset"]))
    for asset in np.flatnonzero(assets["period"].values == period):
        life = assets["years_of_use"].values[asset]
        delay = np.arange(int(life) + 1)
        then = np.searchsorted(timeline.periods, timeline.periods[period] + delay, side="right") - 1
        worth = (1 + timeline.discount_rate) ** -delay.astype(float) / life
        weights[:, assets["owner"].values[asset]] = np.bincount(then, worth, len(timeline.periods))

    steps = [steps_of(timeline, other) for other in range(len(timeline.periods))]
    price = np.broadcast_to(system.goals.emission_price, len(timeline.scenarios))[timeline.scenario, None]
    tables: dict[str, Any] = {}
    for name, dim in (("generators", "generator"), ("converters", "converter")):
        table = getattr(system, name)
        running = table["variable_cost"].values + price * table["emissions"].values
        cost = np.broadcast_to(table["variable_cost"].values, running.shape).copy()
        for later, weight in zip(steps, weights[:, table["asset"].values], strict=True):
            cost[steps[period]] += weight * (running[later] - running[steps[period]])
        tables[name] = table.assign(variable_cost=(("step", dim), cost))
    return replace(system, **tables)
