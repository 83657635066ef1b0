"""The annual cost of a design and its operation, from the flows alone."""

import numpy as np
import xarray as xr

from energyagg.case.system import System
from energyagg.model.design import investment_cost
from energyagg.model.emissions import emissions_by_scenario, per_year


def costs_by_cause(system: System, capacity: np.ndarray, operation: xr.Dataset) -> dict[str, float]:
    """In the objective's unit. Causes beyond the first four appear only in systems that can have them."""
    timeline = system.timeline
    hours = timeline.cost_weight * timeline.step_hours

    def running(price: xr.DataArray, quantity: str) -> float:
        if price.size == 0:
            return 0.0
        amounts, prices = operation[quantity].transpose("step", ...).values, np.nan_to_num(price.values)
        return float(hours @ (amounts @ prices if prices.ndim == 1 else (amounts * prices).sum(axis=1)))

    flows = (
        (system.generators, "generation"),
        (system.converters, "conversion"),
        (system.stores, "discharge"),
        (system.links, "flow_forward"),
        (system.links, "flow_backward"),
    )
    costs = {
        "capacity": investment_cost(system, capacity),
        "variable": sum(running(kind["variable_cost"], flow) for kind, flow in flows),
        "holding": running(system.stores["holding_cost"], "state_of_charge"),
        "lost_load": running(system.buses["lost_load_cost"], "lost_load"),
    }
    if system.markets.sizes["market"]:
        costs["purchases"] = running(system.markets["buy_price"], "bought") + _surcharges(system, operation)
        costs["sales"] = 0.0 - running(system.markets["sell_price"], "sold")
    if system.machines.sizes["machine"]:
        events = (running(system.machines[f"{event}_cost"], f"{event}s") for event in ("start", "stop"))
        costs["switching"] = sum(events) / timeline.step_hours
    if system.cyclers.sizes["cycler"]:
        costs["start_up"] = running(system.cyclers["start_cost"], "started_capacity") / timeline.step_hours
        costs["part_load"] = running(system.cyclers["part_load_cost"], "idle_capacity")
    if np.any(price := system.goals.emission_price):
        costs["emissions"] = float(timeline.worth @ (price * emissions_by_scenario(system, operation)))
    return costs


def total_cost(system: System, capacity: np.ndarray, operation: xr.Dataset) -> float:
    return sum(costs_by_cause(system, capacity, operation).values())


def plan_cost(system: System, capacity: np.ndarray, operation: xr.Dataset, objective: float) -> float:
    """The cost of a plan whose solver reported `objective`, which is kept where it cannot be wrong.

    Short of the optimum, a solver may bill more in a tier than is due, start and stop in one step, or buy
    what it sells; and a design that was topped up may lie on another piece of its cost curve.
    """
    tables = (
        system.markets["bus"],
        system.machines["asset"],
        system.cost_pieces["owner"],
        system.cyclers["asset"],
    )
    return total_cost(system, capacity, operation) if any(table.size for table in tables) else objective


def _surcharges(system: System, operation: xr.Dataset) -> float:
    tiers, total = system.tiers, 0.0
    for market, above, change in zip(
        *(tiers[key].values for key in ("market", "above", "change")), strict=True
    ):
        bought = per_year(system, operation["bought"].values[:, market])
        total += change * float(system.timeline.worth @ np.maximum(bought - above, 0.0))
    return total
