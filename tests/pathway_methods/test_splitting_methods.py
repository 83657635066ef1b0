"""`lagrangian` and `consensus` on whole cases. The witness audits every plan and checks every bound."""

import numpy as np
import pytest

from energyagg.control import Control
from energyagg.errors import InfeasibleError, InputError
from energyagg.methods.registry import run_method
from energyagg.outcome import Settings
from tests.bounds.proofs import Witness, draft_and_optimum
from tests.support.solving import assert_brackets, capacities, solve
from tests.support.systems import system_from

METHODS = ("lagrangian", "consensus")
PLANT = {"kind": "generator", "carrier": "power"}


def one_node(technologies, series):
    nodes = {"A": {"demand": {"power": "load"}, "technologies": {name: {} for name in technologies}}}
    return system_from({"carriers": {"power": {}}, "technologies": technologies, "nodes": nodes}, series)


def summer_and_winter(**gas):
    """The sun shines in the first half. 2 MW of it and a store of 24 MWh cost 2,240; nothing costs less."""
    technologies = {
        "pv": PLANT | {"availability": "sun", "annual_cost": 1000},
        "gas": PLANT | {"annual_cost": 2000, "variable_cost": 1} | gas,
        "cavern": {"kind": "storage", "carrier": "power", "annual_cost": 10},
    }
    return one_node(technologies, {"load": np.ones(48), "sun": np.repeat([1, 0], 24)})


@pytest.mark.parametrize("seed", range(4))
def test_lagrangian_bounds_hold_the_optimum_of_a_random_case(seed):
    draft, optimum = draft_and_optimum(seed)
    blocks = min(2 + seed % 3, *draft.lengths)
    outcome = Witness(draft, optimum).run(Settings(method="lagrangian", blocks=blocks, iterations=4, gap=0))
    assert_brackets(outcome, optimum)


@pytest.mark.parametrize("seed", [3])
def test_consensus_bounds_hold_the_optimum_of_a_random_case(seed):
    draft, optimum = draft_and_optimum(seed)
    settings = Settings(method="consensus", blocks=min(3, *draft.lengths))
    assert_brackets(Witness(draft, optimum).run(settings), optimum)


def test_subgradient_steps_raise_the_bound_to_the_optimum_where_the_first_prices_are_wrong(monkeypatch):
    # With one cell a block, the start sees means only, and charges all capacity to the flat second block.
    monkeypatch.setattr("energyagg.methods.fortnights.SKETCH_CELLS_PER_BLOCK", 1)
    system = one_node({"gas": PLANT | {"annual_cost": 100}}, {"load": [0, 0, 0, 8, 3, 3, 3, 3]})
    outcomes = list(run_method(system, Settings(method="lagrangian", blocks=2), Control()))
    assert outcomes[0].lower_bound == pytest.approx(300, rel=1e-3)
    assert_brackets(outcomes[-1], 800, gap=0.01)


def test_lagrangian_splitting_sizes_a_seasonal_store():
    system = summer_and_winter()
    outcome = solve(system, Settings(method="lagrangian", blocks=2))
    assert_brackets(outcome, 2240, gap=0.01)
    assert capacities(system, outcome)["cavern"] == pytest.approx(24, rel=0.03)


def test_consensus_builds_no_seasonal_store_and_says_so():
    system = summer_and_winter()
    outcome = solve(system, Settings(method="consensus", blocks=2))
    assert capacities(system, outcome) == pytest.approx({"pv": 1, "gas": 1, "cavern": 0}, abs=1e-6)
    assert (outcome.lower_bound, outcome.upper_bound) == pytest.approx((2240, 1000 + 2000 + 4380))
    assert outcome.status == "completed"
    assert "cannot size seasonal storage" in outcome.note
    assert "cavern" in outcome.note


def test_consensus_does_not_call_a_case_infeasible_that_only_a_seasonal_store_can_serve():
    outcome = solve(summer_and_winter(max=0), Settings(method="consensus", blocks=2))
    assert outcome.lower_bound == pytest.approx(2240)
    assert outcome.upper_bound >= 2240 if outcome.plan else "No operation of this design" in outcome.note


def test_consensus_gives_a_peak_in_one_block_to_the_plant_that_is_cheap_to_build():
    # Alone, with a quarter of the capital costs, the last block would meet its peak with base load.
    technologies = {
        "base": PLANT | {"annual_cost": 6000},
        "peak": PLANT | {"annual_cost": 1000, "variable_cost": 1},
    }
    system = one_node(technologies, {"load": np.repeat([1, 1, 1, 3], 6)})
    first = solve(system, Settings(method="consensus", blocks=4, iterations=1))
    assert (first.status, capacities(system, first)["base"]) == ("iteration_limit", pytest.approx(3))
    last = solve(system, Settings(method="consensus", blocks=4))
    assert capacities(system, last) == pytest.approx({"base": 1, "peak": 2}, rel=0.005)
    assert "seasonal" not in last.note


def test_the_warning_outlasts_a_time_limit():
    (outcome,) = run_method(summer_and_winter(), Settings(method="consensus", blocks=2), Control(0))
    assert outcome.status == "time_limit"
    assert "cannot size seasonal storage" in outcome.note


@pytest.mark.parametrize("method", METHODS)
def test_a_shortage_that_only_the_full_resolution_shows_is_named(method, monkeypatch):
    monkeypatch.setattr("energyagg.methods.fortnights.SKETCH_CELLS_PER_BLOCK", 1)
    system = one_node({"gas": PLANT | {"annual_cost": 1, "max": 5}}, {"load": [0, 0, 0, 8, 3, 3, 3, 3]})
    with pytest.raises(InfeasibleError, match="power at A falls short by 3"):
        solve(system, Settings(method=method, blocks=2))


@pytest.mark.parametrize("method", METHODS)
def test_whole_numbers_are_refused_by_name(method):
    system = one_node({"gas": PLANT | {"annual_cost": 1, "min_size": 2, "max": 9}}, {"load": [1, 2]})
    with pytest.raises(InputError, match=f"--method {method} needs a linear model.*minimum sizes"):
        solve(system, Settings(method=method))


@pytest.mark.parametrize(
    ("settings", "message"),
    [(Settings(blocks=2), "--blocks goes with"), (Settings(method="consensus", blocks=49), "at most 48")],
)
def test_blocks_that_make_no_sense_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        solve(summer_and_winter(), settings)
