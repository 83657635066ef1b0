"""Every method keeps the optimum between its bounds at all times, and gets as close as it is asked to."""

from copy import deepcopy

import numpy as np
import pytest

from energyagg.outcome import Settings
from tests.bounds.proofs import Witness, assert_reached, draft_and_optimum
from tests.support.solving import SOLVER_TOLERANCE, solve


@pytest.mark.parametrize("seed", range(1, 7))
def test_the_full_method_finds_the_optimum(seed):
    assert_reached(Witness(*draft_and_optimum(seed)).run(Settings(method="full", gap=0)), gap=0)


@pytest.mark.parametrize(("seed", "gap"), [(1, 0.001), (7, 0.01), (11, 0.001)])
def test_the_default_method_reaches_the_gap_by_decomposition(seed, gap, fall_backs):
    assert_reached(Witness(*draft_and_optimum(seed)).run(Settings(gap=gap)), gap)
    assert not fall_backs


def test_the_default_method_reaches_the_gap_in_coarse_units(fall_backs):
    # This case also has negative costs, so only its cuts keep the master bounded.
    assert_reached(Witness(*draft_and_optimum(0)).run(Settings(gap=0.01)), 0.01)
    assert not fall_backs


def test_a_search_that_stalls_falls_back_to_the_full_model(fall_backs, monkeypatch):
    monkeypatch.setattr("energyagg.methods.refinement.IDLE_ROUNDS", 0)
    assert_reached(Witness(*draft_and_optimum(3)).run(Settings(gap=0.001)), 0.001)
    assert len(fall_backs) == 1


def test_a_resumed_search_keeps_its_cuts_and_its_bounds(fall_backs, monkeypatch):
    witness = Witness(*draft_and_optimum(3))
    assert witness.run(Settings(gap=0.001, iterations=1)).status == "iteration_limit"
    monkeypatch.delattr("energyagg.methods.layout.start_benders")
    assert_reached(witness.run(Settings(gap=0.001)), 0.001)


def test_each_rule_goes_on_from_any_other(fall_backs):
    witness = Witness(*draft_and_optimum(3))
    witness.run(Settings(method="aggregated", resolution="6h"))
    for rule in ("rho", "prices", "random"):
        witness.run(Settings(rule=rule, gap=0.001, iterations=1))
    assert_reached(witness.run(Settings(gap=0.001)), 0.001)


@pytest.mark.parametrize(("rule", "seed"), [("rho", 11), ("random", 14)])
def test_the_papers_rules_reach_the_gap(rule, seed, fall_backs):
    assert_reached(Witness(*draft_and_optimum(seed)).run(Settings(rule=rule)), 0.01)


def test_the_number_of_threads_changes_nothing(fall_backs):
    system = draft_and_optimum(3)[0].system()
    one, two = (solve(system, Settings(threads=threads)) for threads in (1, 2))
    assert (one.lower_bound, one.upper_bound) == (two.lower_bound, two.upper_bound)
    assert np.array_equal(one.capacity, two.capacity)


def in_other_units(draft, amount, money):
    """The same system with every amount, and all money, counted in other units."""
    draft = deepcopy(draft)

    def scale(keys, names, factor):
        for name in [name for name in names if name in keys]:
            value = keys[name]
            keys[name] = (
                draft.column(draft.values(value) * factor) if isinstance(value, str) else value * factor
            )

    for keys in (*draft.data["technologies"].values(), *draft.data["carriers"].values()):
        scale(keys, ("existing", "max", "unit_size"), amount)
        scale(keys, ("annual_cost", "variable_cost", "holding_cost", "lost_load_cost"), money / amount)
    for node in draft.data["nodes"].values():
        scale(node["demand"], node["demand"], amount)
    return draft


@pytest.mark.parametrize("method", ["full", "refine"])
def test_the_choice_of_units_changes_nothing(method, fall_backs):
    draft, settings = draft_and_optimum(3)[0], Settings(method=method)
    usual = solve(draft.system(), settings)
    for amount, money in ((1e3, 100), (1e-3, 1e-6)):
        other = solve(in_other_units(draft, amount, money).system(), settings)
        assert other.lower_bound / money == pytest.approx(usual.lower_bound, rel=SOLVER_TOLERANCE)
        assert other.upper_bound / money == pytest.approx(usual.upper_bound, rel=SOLVER_TOLERANCE)
        assert other.capacity / amount == pytest.approx(usual.capacity, rel=1e-5, abs=1e-5)
