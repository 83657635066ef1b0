"""Small systems with every feature, against their optimum in PyPSA."""

from functools import cache

import numpy as np
import pytest
import yaml

from benchmarks.pypsa_model import optimum
from energyagg.outcome import Settings
from tests.support.solving import SOLVER_TOLERANCE, assert_brackets, solve
from tests.support.systems import lengthened, system_from

GAP = 0.01

BASE = """
carriers:
  power: {unit: MWh, lost_load_cost: 900}
  hydrogen: {unit: kg, lost_load_cost: 12}
  heat: {unit: MWh}
technologies:
  wind: {kind: generator, carrier: power, annual_cost: 110000, availability: wind}
  pv: {kind: generator, carrier: power, annual_cost: 40000, availability: sun}
  diesel: {kind: generator, carrier: power, annual_cost: 30000, variable_cost: 160, max: 15}
  boiler: {kind: generator, carrier: heat, annual_cost: 5000, variable_cost: 70}
  electrolyser: {kind: converter, input: power, outputs: {hydrogen: 20}, annual_cost: 30000, variable_cost: 1}
  fuel_cell: {kind: converter, input: hydrogen, outputs: {power: 0.018}, rated_on: power, annual_cost: 25000}
  tank: {kind: storage, carrier: hydrogen, annual_cost: 20}
  battery: {kind: storage, carrier: power, annual_cost: 9000, hours: 3, charge_efficiency: 0.93,
            discharge_efficiency: 0.88}
  line: {kind: link, carrier: power, annual_cost: 15000, variable_cost: 0.2}
  pipe: {kind: link, carrier: hydrogen, annual_cost: 100, variable_cost: 0.02}
nodes:
  coast:
    demand: {power: 20, hydrogen: 150}
    technologies: {wind: {}, electrolyser: {}, fuel_cell: {}, tank: {}}
  city:
    demand: {power: load, hydrogen: 60}
    technologies: {pv: {}, diesel: {}, battery: {}}
links:
  - {technology: line, between: [coast, city], existing: 10}
  - {technology: pipe, between: [city, coast]}
"""

STRICT = "carriers: {power: {lost_load_cost: null}, hydrogen: {lost_load_cost: null}}"
LOSSES = """
technologies:
  tank: {self_discharge: 0.002, holding_cost: 0.001, charge_efficiency: 0.97}
  battery: {self_discharge: 0.01, holding_cost: 0.3, variable_cost: 2}
  line: {loss: 0.06}
  pipe: {loss: 0.02}
"""
PRICES = """
technologies:
  diesel: {variable_cost: price}
  electrolyser: {variable_cost: fee}
  battery: {variable_cost: fee}
  line: {variable_cost: fee}
"""
LIMITS = """
technologies:
  wind: {existing: 30, max: 120}
  pv: {existing: 400}
  electrolyser: {existing: 5, max: 14}
  fuel_cell: {existing: 2, max: 6}
  tank: {existing: 100, max: 900}
  battery: {existing: 20, max: 150}
  line: {max: 25}
"""
HEAT = """
technologies:
  electrolyser: {outputs: {heat: 0.2}, rated_on: hydrogen, annual_cost: 1500, variable_cost: 0.05}
  fuel_cell: {outputs: {heat: 0.012}}
nodes:
  coast: {demand: {heat: 6}, technologies: {boiler: {}}}
"""
UNITS = """
technologies:
  wind: {unit_size: 7, existing: 3}
  pv: {unit_size: 0.5}
  battery: {unit_size: 20}
  line: {unit_size: 15}
"""

# Name -> changes to BASE, the steps of each scenario, hours a step, weights.
SYSTEMS = {
    "plain": ([], [72], 1, None),
    "no lost load": ([STRICT], [72], 1, None),
    "losses in quarter hours": ([LOSSES], [96], 0.25, None),
    "changing prices": ([PRICES], [72], 1, None),
    "existing and max": ([LIMITS], [72], 1, None),
    "two outputs": ([HEAT], [48], 1, None),
    "unequal scenarios": ([], [48, 30, 24], 1, [5, 2, 1]),
    "all at once in three hours": ([STRICT, LOSSES, PRICES, HEAT], [56, 32], 3, [1, 3]),
    "whole units": ([UNITS], [36], 2, None),
}


def weather(random, steps, step_hours):
    hour = np.arange(steps) * step_hours
    day = np.sin(2 * np.pi * (hour - 6) / 24)
    front = np.sin(2 * np.pi * (hour / 40 + random.random()))
    return {
        "wind": np.clip(0.4 + 0.4 * front + random.normal(0, 0.1, steps), 0, 1),
        "sun": np.maximum(day, 0) * random.uniform(0.4, 0.9, steps),
        "load": 50 + 12 * day + random.normal(0, 4, steps),
        "price": random.uniform(-20, 250, steps),
        "fee": random.uniform(0, 8, steps),
    }


def merged(base, change):
    if not (isinstance(base, dict) and isinstance(change, dict)):
        return change
    return base | {key: merged(base.get(key), value) for key, value in change.items()}


@cache
def system_and_optimum(name):
    changes, lengths, step_hours, weights = SYSTEMS[name]
    case = yaml.safe_load(BASE)
    for change in changes:
        case = merged(case, yaml.safe_load(change))
    random = np.random.default_rng(list(SYSTEMS).index(name))
    system = system_from(case, [weather(random, steps, step_hours) for steps in lengths], step_hours, weights)
    return system, optimum(system)


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_full_model_has_pypsas_optimum(name):
    system, expected = system_and_optimum(name)
    assert_brackets(solve(system, Settings(method="full", gap=0)), expected, gap=0)


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_default_method_closes_in_on_pypsas_optimum(name):
    system, expected = system_and_optimum(name)
    # Rounding to whole units costs something that a linear lower bound does not see.
    gap = 0.05 if name == "whole units" else GAP
    assert_brackets(solve(lengthened(system), Settings(gap=gap)), expected, gap=gap)


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("resolution", ["6h", "day-night"])
def test_an_aggregated_bound_is_not_above_pypsas_optimum(name, resolution):
    system, expected = system_and_optimum(name)
    bound = solve(system, Settings(method="aggregated", resolution=resolution)).lower_bound
    assert 0 < bound <= expected * (1 + SOLVER_TOLERANCE)
