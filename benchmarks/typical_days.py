"""Typical days as planners use them today: tsam's medoids, with storage linked from day to day.

The linking is that of Kotzur et al. (2018): a level for each real day, and a swing within each typical one.
It covers one scenario of generators, converters, links and stores that do not leak.
"""

import linopy
import numpy as np
import xarray as xr

from energyagg.case.system import System
from energyagg.methods.typical_days import typical_steps
from energyagg.model.scales import choose_scales
from energyagg.time.patterns import uniform

HOURS = 24


def design(system: System, count: int, time_limit: float) -> np.ndarray | None:
    """The capacities that `count` typical days call for, or None if HiGHS needs longer than `time_limit`."""
    source = typical_steps(system, uniform(system.timeline, HOURS), count).reshape(-1, HOURS)
    typical, kind, repeats = np.unique(source, axis=0, return_inverse=True, return_counts=True)
    scales = choose_scales(system)
    unit = float(np.median(scales.bus))
    year = _Year(system, xr.DataArray(typical, dims=("kind", "hour")), unit)
    year.add_flows()
    year.add_stores(xr.DataArray(kind.ravel(), dims="day"))

    model, buses = year.model, year.table(system.buses)
    lost = year.variable(buses, "bus", upper=(buses["demand"] / unit).where(buses["lost_load_cost"] > 0, 0))
    year.spend(lost, buses["lost_load_cost"].fillna(0))
    model.add_constraints(sum(year.supply) + lost == buses["demand"] / unit)
    weight = xr.DataArray(repeats * 8760 / source.size, dims="kind")
    running = sum((cost * weight).sum() for cost in year.costs)
    model.add_objective(
        ((year.capacity * system.assets["annual_cost"]).sum() + running) * (unit / scales.money)
    )
    _, condition = model.solve("highs", io_api="direct", output_flag=False, time_limit=time_limit)
    return year.capacity.solution.values * unit if condition == "optimal" else None


class _Year:
    def __init__(self, system: System, steps: xr.DataArray, unit: float) -> None:
        self.system, self.model = system, linopy.Model()
        self.steps = steps.assign_coords({dim: np.arange(size) for dim, size in steps.sizes.items()})
        assets = system.assets
        self.capacity = self.model.add_variables(assets["existing"] / unit, assets["max"] / unit)
        self.supply: list[linopy.LinearExpression] = []
        self.costs: list[linopy.LinearExpression] = []

    def table(self, table: xr.Dataset) -> xr.Dataset:
        return table.isel(step=self.steps, missing_dims="ignore").reset_coords(drop=True)

    def variable(self, table: xr.Dataset, dim: str, lower=0.0, upper=np.inf) -> linopy.Variable:
        return self.model.add_variables(
            lower, upper, coords=[*self.steps.indexes.values(), table.indexes[dim]]
        )

    def size(self, table: xr.Dataset, dim: str) -> linopy.LinearExpression:
        return _sum_by(
            self.capacity, _is(table["asset"].values, table[dim], self.system.assets["asset"]), "asset"
        )

    def spend(self, flow: linopy.Variable, price: xr.DataArray) -> None:
        self.costs.append(flow * price)

    def feed(self, flow: linopy.LinearExpression, bus: xr.DataArray) -> None:
        (dim,) = bus.dims
        self.supply.append(_sum_by(flow, _is(bus.values, bus[dim], self.system.buses["bus"]), dim))

    def add_flows(self) -> None:
        system, limit = self.system, self.model.add_constraints
        generators, converters, links = map(self.table, (system.generators, system.converters, system.links))
        made = self.variable(generators, "generator")
        limit(made <= self.size(generators, "generator") * generators["availability"])
        self.spend(made, generators["variable_cost"])
        self.feed(1 * made, generators["bus"])

        converted, ports = self.variable(converters, "converter"), system.ports.reset_coords(drop=True)
        limit(converted <= self.size(converters, "converter"))
        self.spend(converted, converters["variable_cost"])
        own = _is(ports["converter"].values, ports["port"], converters["converter"])
        self.feed(_sum_by(converted, own, "converter") * ports["ratio"], ports["bus"])

        for start, end in (("from_bus", "to_bus"), ("to_bus", "from_bus")) if links.sizes["link"] else ():
            sent = self.variable(links, "link")
            limit(sent <= self.size(links, "link"))
            self.spend(sent, links["variable_cost"])
            self.feed(-1 * sent, links[start])
            self.feed(sent * (1 - links["loss"]), links[end])

    def add_stores(self, kind: xr.DataArray) -> None:
        """`kind` is the typical day of each real one."""
        stores, add, limit = (
            self.table(self.system.stores),
            self.model.add_variables,
            self.model.add_constraints,
        )
        size, rated = self.size(stores, "storage"), stores["hours"].notnull()
        charge, discharge = self.variable(stores, "storage"), self.variable(stores, "storage")
        for flow in (charge, discharge):
            limit(flow <= size / stores["hours"].fillna(1), mask=rated.broadcast_like(flow.labels))
        self.spend(discharge, stores["variable_cost"])
        self.feed(discharge - charge, stores["bus"])

        swing = self.variable(stores, "storage", lower=-np.inf)
        gain = charge * stores["charge_efficiency"] - discharge / stores["discharge_efficiency"]
        limit(swing - swing.roll(hour=1) * (self.steps["hour"] > 0) == gain)
        low, high = (add(coords=[self.steps.indexes["kind"], stores.indexes["storage"]]) for _ in range(2))
        limit(low <= swing)
        limit(high >= swing)

        kind = kind.assign_coords(day=np.arange(kind.size))
        of_day = _is(kind.values, kind["day"], self.steps["kind"])
        level = add(0.0, coords=[kind.indexes["day"], stores.indexes["storage"]])
        limit(level.roll(day=-1) - level == _sum_by(swing.isel(hour=-1, drop=True), of_day, "kind"))
        limit(level + _sum_by(low, of_day, "kind") >= 0)
        limit(level + _sum_by(high, of_day, "kind") <= size)


def _is(choice: np.ndarray, own: xr.DataArray, other: xr.DataArray) -> xr.DataArray:
    """Over both axes: 1 where the entry of `own` chooses that of `other`."""
    coords = [(axis.dims[0], axis[axis.dims[0]].values) for axis in (own, other)]
    return xr.DataArray(1.0 * (choice[:, None] == np.arange(other.size)), coords)


def _sum_by(terms, weights: xr.DataArray, dim: str) -> linopy.LinearExpression:
    return (terms * weights).sum(dim)
