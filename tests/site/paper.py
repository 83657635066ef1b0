"""Small sites whose optimum can be worked out on paper, solved whole and audited."""

from dataclasses import dataclass

import pandas as pd
import pytest
import xarray as xr

from energyagg.audit.run import audit_plan
from energyagg.case.build import build_system
from energyagg.case.case import Case
from energyagg.case.load import case_from_dict
from energyagg.outcome import Settings
from energyagg.results.solution import solution_dataset
from tests.support.solving import solve

YEAR = 8760


def site(series, demand=None, technologies=None, markets=None, node=None, step="1h", **keys):
    """One node, `here`, with the carriers power, heat and gas. `series` is one scenario or a list."""
    frames = {}
    for number, columns in enumerate(series if isinstance(series, list) else [series]):
        frame = pd.DataFrame(columns, dtype=float)
        frames[f"year {number}"] = frame.set_axis(pd.date_range("2030", periods=len(frame), freq=step))
    here = {
        "demand": {"power": "load"} if demand is None else demand,
        "technologies": {name: {} for name, own in (technologies or {}).items() if own["kind"] != "link"},
        "markets": markets or {},
    }
    data = {
        "carriers": {"power": {}, "heat": {}, "gas": {}},
        "technologies": technologies or {},
        "nodes": {"here": here | (node or {}), **keys.pop("nodes", {})},
    }
    return case_from_dict(data | keys, frames)


def market(carrier, price, **keys):
    return {"carrier": carrier, "buy_price": price, **keys}


def generator(carrier="power", **keys):
    return {"kind": "generator", "carrier": carrier, **keys}


def store(size, **keys):
    return {"kind": "storage", "carrier": "power", "existing": size, "max": size, **keys}


def engine(**keys):
    """10 MW that are already there, at 50% efficiency."""
    fixed = {"outputs": {"power": 0.5}, "rated_on": "power", "existing": 10, "max": 10}
    return {"kind": "converter", "input": "gas", **fixed, **keys}


@dataclass
class Solved:
    case: Case
    solution: xr.Dataset
    cost: float

    @property
    def hourly(self):
        """The annual cost, per hour."""
        return self.cost / YEAR

    def capacity(self, name):
        return float(self.solution["capacity"].sel(asset=f"{name}@here"))

    def flow(self, quantity):
        return self.solution[quantity].values[0, :, 0].tolist()


def solved(case):
    """The optimum, whose plan passes the audit at the cost that it claims."""
    system = build_system(case)
    outcome = solve(system, Settings(method="full", gap=0.0))
    solution = solution_dataset(system, outcome.plan.capacity, outcome.plan.operation)
    report = audit_plan(case, solution)
    assert report.violations == []
    assert report.cost == pytest.approx(outcome.upper_bound, abs=1e-3)
    assert outcome.lower_bound == pytest.approx(outcome.upper_bound, abs=1e-3)
    return Solved(case, solution, outcome.upper_bound)
