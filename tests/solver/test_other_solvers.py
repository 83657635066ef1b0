"""`--solver`, tried with SCIP."""

import pytest

from energyagg.errors import InputError
from energyagg.outcome import Settings
from tests.bounds.plain_model import plain_optimum
from tests.bounds.proofs import Witness, assert_reached
from tests.support.random_systems import LINEAR_FEATURES, coarse_units, existing_capacity, random_draft
from tests.support.solving import solve

WITH_EXISTING = {**LINEAR_FEATURES, existing_capacity: 1.0}


@pytest.mark.parametrize("units", [0.0, 1.0], ids=["linear", "whole units"])
def test_another_solver_proves_the_same_optimum(units):
    draft = random_draft(1, {**WITH_EXISTING, coarse_units: units}, steps=12)
    settings = Settings(method="full", gap=0, solver="scip")
    assert_reached(Witness(draft, plain_optimum(draft)).run(settings), gap=0)


def test_the_rho_rule_works_with_another_solver():
    draft = random_draft(1, WITH_EXISTING, steps=12)
    settings = Settings(rule="rho", gap=0.001, solver="scip")
    assert_reached(Witness(draft, plain_optimum(draft)).run(settings), gap=0.001)


def test_another_solver_gives_the_same_prices_or_none():
    system = random_draft(1, LINEAR_FEATURES, steps=12).system()
    ours, theirs = (
        solve(system, Settings(method="full", solver=s)).plan.operation for s in ("highs", "scip")
    )
    if "price" in theirs:
        assert theirs["price"].values == pytest.approx(ours["price"].values, rel=1e-5, abs=1e-5)


def test_another_solver_leaves_standard_output_to_the_results(capfd):
    solve(random_draft(1, steps=4).system(), Settings(method="full", solver="scip"))
    assert capfd.readouterr().out == ""


def test_an_unknown_solver_is_refused_with_the_installed_ones():
    with pytest.raises(InputError, match=r"no solver named 'abacus'\. Installed: .*highs"):
        solve(random_draft(1, steps=4).system(), Settings(solver="abacus"))
