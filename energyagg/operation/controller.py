"""A controller for a single node that needs no solver and no forecast: store a surplus, draw on a deficit."""

from collections.abc import Sequence

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.errors import InputError
from energyagg.model.build import build_model
from energyagg.model.scales import choose_scales
from energyagg.model.storage import retention
from energyagg.operation.rolling import NOTICEABLE, Operated
from energyagg.time.partition import Partition
from energyagg.time.timeline import HOURS_PER_YEAR

# The parts of the model that the controller keeps to. It refuses a case that has any other.
UNDERSTOOD = frozenset(
    "generation generation_limit conversion conversion_limit state_of_charge "  # noqa: SIM905
    "storage_limit charge discharge storage_balance charge_limit discharge_limit storage_floor lost_load "
    "balance".split()
)
# What may be drawn on, each with all that comes before it.
SURPLUS, GENERATORS, STORES = range(3)


def check_controllable(system: System) -> None:
    def refuse(cause: str) -> InputError:
        return InputError(f"--policy rule cannot operate this case: {cause}. Use --policy rolling.")

    if (nodes := len(set(system.buses["node"].values))) > 1:
        raise refuse(f"it is for a single node, and the case has {nodes}")
    if (np.bincount(system.ports["converter"].values) != 2).any() or "step" in system.ports["ratio"].dims:
        raise refuse("a converter has several outputs, or a yield that changes in time")
    if (system.buses["demand"].values < 0).any():
        raise refuse("a demand is negative")
    if system.stores["standing_loss"].values.any() or np.any(system.goals.emission_price):
        raise refuse("it has no rule for a standing loss or a price on emissions")
    if not system.stores["can_charge"].values.all():
        raise refuse("it has no rule for a reservoir")
    every_period = slice(0, int(system.timeline.borders[len(system.timeline.period_worth)]))
    model = build_model(system, Partition.finest(system.timeline).within(every_period))
    for name, family in (model.variables | model.constraints).items():
        if family.time and name not in UNDERSTOOD and (family.labels >= 0).any():
            raise refuse(f"it has no rule for {name.replace('_', ' ')}")


def run_controller(
    system: System, scenario: int, capacity: np.ndarray, start: np.ndarray, control: Control
) -> Operated:
    timeline = system.timeline
    steps = range(len(timeline))[timeline.steps(scenario)]
    node = _Node(system, system.standing(capacity)[scenario], start)
    lost, level = [], []
    for step in steps:
        control.check()
        lost.append(node.operate(step))
        level.append(list(node.level))
    lost_load = np.array(lost)
    lost_load[lost_load <= NOTICEABLE * choose_scales(system).bus] = 0.0
    spent = node.spent + lost_load.sum(axis=0) @ np.nan_to_num(system.buses["lost_load_cost"].values)
    return Operated(lost_load, np.array(level), spent * HOURS_PER_YEAR / (len(steps) * timeline.step_hours))


class _Node:
    """All flows are amounts in one step."""

    def __init__(self, system: System, capacity: np.ndarray, start: np.ndarray) -> None:
        generators, converters, stores = system.generators, system.converters, system.stores
        hours, steps = system.timeline.step_hours, len(system.timeline)

        def per_step(values: np.ndarray) -> np.ndarray:
            return np.broadcast_to(values, (steps, values.shape[-1]))

        self.demand = per_step(system.buses["demand"].values * hours)
        self.available = per_step(generators["availability"].values * capacity[generators["asset"].values])
        self.available = self.available * hours
        self.prices = [per_step(kind["variable_cost"].values) for kind in (generators, converters, stores)]
        self.generator_bus = generators["bus"].values.tolist()
        self.follows_weather = np.ptp(self.available, axis=0) > 0

        order = np.lexsort((system.ports["ratio"].values, system.ports["converter"].values))
        self.ends = system.ports["bus"].values[order].reshape(-1, 2).tolist()
        self.ratios = np.abs(system.ports["ratio"].values[order]).reshape(-1, 2).tolist()
        self.rating = capacity[converters["asset"].values] * hours

        self.store_bus = stores["bus"].values.tolist()
        self.size = capacity[stores["asset"].values]
        self.power = np.where(stores["hours"].isnull(), np.inf, self.size / stores["hours"].values * hours)
        self.charging, self.discharging = (
            stores[f"{way}_efficiency"].values for way in ("charge", "discharge")
        )
        self.retention, self.holding = retention(stores, hours).values, stores["holding_cost"].values * hours
        # The stores that a surplus reaches without conversion lose least of it, so they fill first.
        self.filling_order = sorted(
            range(len(start)), key=lambda s: self.store_bus[s] not in self.generator_bus
        )
        self.level, self.spent = start.copy(), 0.0

    def operate(self, step: int) -> list[float]:
        """Serve each demand from ever dearer sources, then store what is left. Returns what is not served."""
        self.price = [prices[step] for prices in self.prices]
        self.merit_order = np.argsort(self.price[0], kind="stable").tolist()
        self.output_left, self.rating_left = self.available[step].tolist(), self.rating.tolist()
        self.power_left = self.power.tolist()
        self.level *= self.retention
        lacking = self.demand[step].tolist()
        for reach in (SURPLUS, GENERATORS, STORES):
            for convert in (False, True):
                for bus, amount in enumerate(lacking):
                    if amount > 0:
                        lacking[bus] -= self._draw(bus, amount, reach, [bus] if convert else None)
        for store in self.filling_order:
            bus, room = self.store_bus[store], (self.size[store] - self.level[store]) / self.charging[store]
            taken = self._draw(bus, min(room, self.power[store]), SURPLUS, [bus])
            self.level[store] += taken * self.charging[store]
        self.spent += self.level @ self.holding
        return lacking

    def _draw(self, bus: int, wanted: float, reach: int, path: Sequence[int] | None) -> float:
        """Get up to `wanted` at `bus`; by conversion too if given the `path` of buses that wait for it."""
        left = wanted
        for generator in self.merit_order:
            is_surplus = self.follows_weather[generator] or self.price[0][generator] <= 0
            if self.generator_bus[generator] == bus and (is_surplus or reach >= GENERATORS):
                amount = min(left, self.output_left[generator])
                self.output_left[generator] -= amount
                self.spent += amount * self.price[0][generator]
                left -= amount
        for store in self.filling_order if reach >= STORES else ():
            if self.store_bus[store] == bus:
                amount = min(left, self.power_left[store], self.level[store] * self.discharging[store])
                self.power_left[store] -= amount
                self.level[store] = max(self.level[store] - amount / self.discharging[store], 0.0)
                self.spent += amount * self.price[2][store]
                left -= amount
        for converter, (source, product) in enumerate(self.ends):
            if path is not None and left > 0 and product == bus and source not in path:
                takes, makes = self.ratios[converter]
                flow = min(left / makes, self.rating_left[converter])
                flow = self._draw(source, flow * takes, reach, [*path, source]) / takes
                self.rating_left[converter] -= flow
                self.spent += flow * self.price[1][converter]
                left -= flow * makes
        return wanted - left
