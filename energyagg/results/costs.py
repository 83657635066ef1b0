"""What a plan's annual cost is made of."""

import numpy as np
import pandas as pd
import xarray as xr

from energyagg.case.case import Case
from energyagg.case.system import System
from energyagg.outcome import Plan


def capacity_costs(case: Case, capacities: pd.DataFrame) -> list[float]:
    """What each row of a capacity table costs per year."""
    prices = {(placed.technology, placed.location): placed.spec.capacity_cost for placed in case.placed()}
    rows = zip(capacities["technology"], capacities["location"], capacities["built"], strict=True)
    return [built * prices.get((technology, location), np.nan) for technology, location, built in rows]


def cost_breakdown(system: System, plan: Plan) -> dict[str, float]:
    """Money per year, by cause. The parts add up to the plan's cost."""
    assets, operation = system.assets, plan.operation
    hours = system.timeline.cost_weight * system.timeline.step_hours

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
    return {
        "capacity": float(assets["annual_cost"].values @ (plan.capacity - assets["existing"].values)),
        "variable": sum(running(kind["variable_cost"], flow) for kind, flow in flows),
        "holding": running(system.stores["holding_cost"], "state_of_charge"),
        "lost_load": running(system.buses["lost_load_cost"], "lost_load"),
    }
