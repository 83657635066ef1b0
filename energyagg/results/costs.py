"""What a plan's annual cost is made of."""

import numpy as np
import pandas as pd

from energyagg.case.build_pathways import period_worth
from energyagg.case.case import Case
from energyagg.case.system import System
from energyagg.model.costs import costs_by_cause
from energyagg.outcome import Plan


def capacity_costs(case: Case, capacities: pd.DataFrame) -> list[float]:
    """What each row of a capacity table costs per year; with periods, the present value of what it builds."""
    if case.years:
        return _present_values(case, capacities)
    specs = {(placed.technology, placed.location): placed.spec for placed in case.sized()}
    rows = zip(capacities["technology"], capacities["location"], capacities["built"], strict=True)
    found = [(specs.get((technology, location)), built) for technology, location, built in rows]
    return [np.nan if spec is None else spec.cost_if_built(built) if built else 0.0 for spec, built in found]


def _present_values(case: Case, capacities: pd.DataFrame) -> list[float]:
    worth = period_worth(case)
    vintages = {(p.technology, p.location, v.year): v for p in case.sized() for v in p.vintages}
    values = []
    for *key, built in capacities[["technology", "location", "period", "built"]].itertuples(index=False):
        vintage = vintages.get(tuple(key))
        values.append(
            vintage.spec.cost_if_built(built) * (worth @ vintage.alive) if vintage and built else 0.0
        )
    return values


def cost_breakdown(system: System, plan: Plan) -> dict[str, float]:
    """The objective, by cause. The parts add up to the plan's cost."""
    return costs_by_cause(system, plan.capacity, plan.operation)
