"""A case and a feasible plan worked out on paper, and methods that follow a script.

Steps last two hours. `wet` has two and weighs 3/4, so each stands for 3,285 hours of the year; `dry` has
three and weighs 1/4, so each stands for 730.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from energyagg.case.load import case_from_dict
from energyagg.outcome import Outcome, Plan

COSTS = {
    "capacity": 15 * 100 + 10 * 10 + 40 * 3 + 10 * 20,
    "variable": 3285 * (49 + 0.5 + 0.8 + 10) + 730 * (59 + 0.5 + 1.2 + 12.5),
    "holding": (3285 + 730) * 0.8,
    "lost_load": 730 * 4 * 1000,
}
TOTAL = 3_176_653.5


def paper_case(first="A", second="B", wind="wind"):
    data = {
        "name": "paper",
        "scenarios": {"wet": {"weight": 3}, "dry": {"weight": 1}},
        "carriers": {"power": {"unit": "MWh", "lost_load_cost": 1000}, "gas": {"unit": "kg"}},
        "technologies": {
            wind: {"kind": "generator", "carrier": "power", "annual_cost": 100, "variable_cost": 2},
            "battery": {
                "kind": "storage",
                "carrier": "power",
                "hours": 2,
                "charge_efficiency": 0.8,
                "discharge_efficiency": 0.5,
                "self_discharge": 0.5,
                "holding_cost": 0.1,
                "annual_cost": 10,
                "variable_cost": 1,
            },
            "electrolyser": {
                "kind": "converter",
                "input": "power",
                "outputs": {"gas": 20},
                "rated_on": "gas",
                "annual_cost": 3,
                "variable_cost": 0.01,
            },
            "line": {
                "kind": "link",
                "carrier": "power",
                "loss": 0.2,
                "annual_cost": 20,
                "variable_cost": 0.5,
            },
        },
        "nodes": {
            first: {
                "technologies": {
                    wind: {"availability": "breeze", "existing": 5, "max": 40, "unit_size": 5},
                    "battery": {},
                }
            },
            second: {"demand": {"power": 6, "gas": 40}, "technologies": {"electrolyser": {}}},
        },
        "links": [{"technology": "line", "between": [first, second]}],
    }
    series = {
        "wet": pd.DataFrame({"breeze": [1, 0.5]}, pd.date_range("2030-01-01", periods=2, freq="2h")),
        "dry": pd.DataFrame({"breeze": [0.25, 1, 0.5]}, pd.date_range("2041-06-01", periods=3, freq="2h")),
    }
    return case_from_dict(data, series)


def paper_plan():
    def over(dimension, *columns):
        return ("step", dimension), np.array(columns, dtype=float).T

    nothing = [0] * 5
    operation = {
        "generation": over("generator", [15, 9.5, 5, 15, 9.5]),
        "conversion": over("converter", [40] * 5),
        "charge": over("storage", [5, 0, 0, 5, 0]),
        "discharge": over("storage", [0, 0.5, 0, 0, 0.5]),
        "state_of_charge": over("storage", [8, 0, 0, 8, 0]),
        "flow_forward": over("link", [10, 10, 5, 10, 10]),
        "flow_backward": over("link", nothing),
        "lost_load": over("bus", nothing, [0, 0, 4, 0, 0], nothing),
    }
    return Plan(np.array([20.0, 10, 40, 10]), xr.Dataset(operation), TOTAL)


def paper_outcomes():
    """A bound alone, then a plan, then the news that the gap is reached."""
    plan = paper_plan()
    state = xr.Dataset({"cell": ("step", [0, 0, 1, 1, 1]), "segment": ("step", [0, 0, 1, 1, 1])})
    bound = Outcome("running", 1000.0, None, np.array([17.0, 0, 40, 10]), 2, 2, 20, state)
    finest = state.assign(cell=("step", np.arange(5)))
    planned = Outcome("running", 2000.0, plan, plan.capacity, 2, 5, 50, finest)
    return [bound, planned, replace(planned, status="converged")]


def scripted(steps):
    """A method that yields each outcome, raises each exception and calls each function in turn."""

    def run_method(system, settings, control, previous=None):
        run_method.calls.append((settings, previous))
        for step in steps:
            if isinstance(step, BaseException):
                raise step
            if callable(step):
                step()
            else:
                yield step

    run_method.calls = []
    return run_method
