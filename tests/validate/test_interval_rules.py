import numpy as np
import pytest
from pytest import approx

from energyagg.control import Control
from energyagg.methods import intervals
from energyagg.outcome import Settings
from energyagg.solver import highs
from energyagg.solver.choice import WholeModel
from energyagg.time.patterns import day_and_night, uniform
from tests.support.solving import assert_brackets, solve
from tests.support.systems import system_from

PLANT = {"plant": {"kind": "generator", "carrier": "power", "annual_cost": 100}}
WIND = {
    "wind": {"kind": "generator", "carrier": "power", "availability": "wind", "annual_cost": 100},
    "store": {"kind": "storage", "carrier": "power", "annual_cost": 3, "charge_efficiency": 0.8},
}


def one_node(technologies, **series):
    node = {"demand": {"power": "load"}, "technologies": {name: {} for name in technologies}}
    return system_from(
        {"carriers": {"power": {}}, "technologies": technologies, "nodes": {"A": node}}, series
    )


def windy(steps):
    generator = np.random.default_rng(1)
    wind = np.clip(0.4 + 0.3 * np.sin(np.arange(steps) / 40) + 0.2 * generator.normal(size=steps), 0, 1)
    return one_node(WIND, wind=wind, load=1 + generator.random(steps))


def split_steps(outcome):
    cell = outcome.state["cell"].values
    return list(np.flatnonzero(np.bincount(cell)[cell] == 1))


def test_the_variance_of_rho_is_that_on_paper():
    # The bus's shares are 1/4 and 3/4 against the limits' 1/2, so each step has a variance of (1/8)^2.
    system = one_node(PLANT, load=[1, 3, 2, 2])
    assert intervals.rho_variance(system, uniform(system.timeline, 2), np.zeros(1)) == approx([1 / 64, 0])


def test_rho_splits_the_one_uneven_interval_and_stops_on_its_condition():
    load = np.ones(72)
    load[33] = 2
    # In units of 1.5 MW the relaxation stays below the optimum, so only the condition can end the run.
    system = one_node({"plant": PLANT["plant"] | {"unit_size": 1.5}}, load=load)
    outcome = solve(system, Settings(rule="rho", gap=0))
    assert split_steps(outcome) == list(range(30, 42))
    assert (outcome.status, outcome.lower_bound, outcome.upper_bound) == (
        "completed",
        approx(200),
        approx(300),
    )
    assert "rho holds" in outcome.note


def test_random_choices_follow_the_seed():
    system = windy(240)
    one, again, other = (
        split_steps(solve(system, Settings(rule="random", gap=0, iterations=3, seed=seed)))
        for seed in (1, 1, 2)
    )
    assert one == again != other


def test_rolling_splits_the_days_that_fail_and_stops_when_it_passes():
    load = np.ones(168)
    load[[2 * 24 + 9, 5 * 24 + 9]] = 2, 4
    system = one_node({"plant": PLANT["plant"] | {"unit_size": 1.5}}, load=load)
    outcome = solve(system, Settings(rule="rolling", gap=0))
    # A day is split with the two nights that reach into it.
    assert split_steps(outcome) == [*range(42, 78), *range(114, 150)]
    assert (outcome.status, outcome.lower_bound, outcome.upper_bound) == (
        "completed",
        approx(400),
        approx(450),
    )
    assert "passes the rolling horizon" in outcome.note


@pytest.mark.parametrize("rule", ["rho", "rolling"])
def test_decomposed_solves_bracket_the_optimum(monkeypatch, rule):
    monkeypatch.setattr(intervals, "DECOMPOSE_FROM", 0)
    system = windy(1200)
    outcome = solve(system, Settings(rule=rule, gap=1e-4, iterations=3))
    assert "cut_floor" in outcome.state
    assert_brackets(outcome, solve(system, Settings(method="full")).upper_bound)
    assert (
        outcome.lower_bound
        >= 0.98 * solve(system, Settings("aggregated", resolution="day-night")).lower_bound
    )


def test_the_warm_start_saves_most_pivots(monkeypatch):
    pivots, run_under = [], highs.run_under

    def counting(solver, control):
        status = run_under(solver, control)
        pivots.append(solver.getInfo().simplex_iteration_count)
        return status

    monkeypatch.setattr(highs, "run_under", counting)
    system = windy(2400)
    time = day_and_night(system.timeline)
    coarse = WholeModel(system, time, "highs", Control())
    fine = WholeModel(system, intervals.split_into_steps(time, time.cell == 70), "highs", Control())
    warm = fine.solve_relaxed((coarse.program, coarse.solve_relaxed()))
    assert warm.cost == approx(fine.solve_relaxed().cost)
    assert pivots[1] < pivots[2] / 4, pivots
