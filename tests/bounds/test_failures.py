"""Cases without an optimum say so, and why, under every method; odd cases with one get it."""

import pytest

from energyagg.errors import InfeasibleError, InputError
from energyagg.outcome import Settings
from tests.support.solving import solve
from tests.support.systems import system_from

METHODS = {
    "default": Settings(),
    "full": Settings(method="full"),
    "aggregated": Settings(method="aggregated", resolution="6h"),
    "rho": Settings(rule="rho"),
    "random": Settings(rule="random"),
    "scip": Settings(method="full", solver="scip"),
}
AT_FULL_RESOLUTION = [name for name in METHODS if name != "aggregated"]
STEPS = 48

pytestmark = pytest.mark.usefixtures("fall_backs")


def village(load, lost_load_cost=None, **technologies):
    case = {
        "carriers": {"power": {"unit": "MWh", "lost_load_cost": lost_load_cost}},
        "technologies": {name: {"carrier": "power", **keys} for name, keys in technologies.items()},
        "nodes": {"village": {"demand": {"power": "load"}, "technologies": {t: {} for t in technologies}}},
    }
    return system_from(case, {"load": load})


def diesel(**keys):
    return {"kind": "generator", "annual_cost": 1000, **keys}


def with_peak(peak):
    """5 MW, except from 20:00 to 22:00 of the first day."""
    return [peak if step in (20, 21) else 5 for step in range(STEPS)]


def assert_explains(system, method, amount):
    with pytest.raises(InfeasibleError) as raised:
        solve(system, METHODS[method])
    message = str(raised.value)
    assert f"power at village falls short by {amount} MWh in 2 h" in message
    assert "from 2030-01-01 20:00 to 2030-01-01 21:00" in message
    assert "diesel at village (max 10 MW)" in message


@pytest.mark.parametrize("method", METHODS)
def test_an_infeasible_case_names_the_shortage_and_the_limit(method):
    assert_explains(village(with_peak(50), diesel=diesel(max=10)), method, amount=80)


@pytest.mark.parametrize("method", AT_FULL_RESOLUTION)
def test_a_shortage_that_aggregation_hides_is_found(method):
    assert_explains(village(with_peak(10.5), diesel=diesel(max=10)), method, amount=1)


@pytest.mark.parametrize("method", ["default", "full"])
def test_a_surplus_that_nothing_takes_is_named(method):
    with pytest.raises(InfeasibleError, match=r"(?s)power at village.*2030-01-01 20:00"):
        solve(village(with_peak(-3), 100, diesel=diesel()), METHODS[method])


@pytest.mark.parametrize("method", METHODS)
def test_a_store_alone_meets_no_demand(method):
    # In a single step its level cancels from the balance, which leaves a row without a variable.
    with pytest.raises(InfeasibleError, match="power at village falls short"):
        solve(village([5], tank={"kind": "storage", "annual_cost": 1}), METHODS[method])


@pytest.mark.parametrize("method", AT_FULL_RESOLUTION)
def test_an_unbounded_case_says_so(method):
    waste = {"kind": "storage", "annual_cost": 1, "hours": 1, "charge_efficiency": 0.5}
    with pytest.raises(InfeasibleError, match="The case is unbounded"):
        solve(village(with_peak(8), diesel=diesel(variable_cost=-10), waste=waste), METHODS[method])


@pytest.mark.parametrize("method", AT_FULL_RESOLUTION)
def test_a_case_in_which_nothing_costs_anything_is_solved(method):
    outcome = solve(village(with_peak(8), diesel=diesel(annual_cost=0)), METHODS[method])
    assert (outcome.status, outcome.upper_bound) == ("optimal", 0)


@pytest.mark.parametrize("method", ["default", "full"])
def test_a_case_whose_existing_capacity_suffices_is_solved_at_no_cost(method):
    plants = {f"plant_{n}": diesel(annual_cost=812345.6 / n, existing=170.7 * n) for n in (1, 3, 7)}
    outcome = solve(village(with_peak(8), 1000, **plants), METHODS[method])
    assert (outcome.status, outcome.upper_bound) == ("optimal", pytest.approx(0, abs=1e-3))


@pytest.mark.parametrize("method", AT_FULL_RESOLUTION)
def test_a_case_without_technologies_loses_all_its_load(method):
    outcome = solve(village([5] * STEPS, 100), METHODS[method])
    assert outcome.lower_bound == pytest.approx(5 * 8760 * 100)
    assert outcome.upper_bound == pytest.approx(5 * 8760 * 100)


@pytest.mark.parametrize("method", ["default", "full"])
def test_an_existing_capacity_too_vast_to_compute_with_is_refused(method):
    grid = diesel(annual_cost=81234.5, existing=1e12, variable_cost=7)
    with pytest.raises(InputError, match="grid at village: existing is 1e\\+12"):
        solve(village([5] * STEPS, grid=grid), METHODS[method])


@pytest.mark.parametrize("method", ["default", "full"])
def test_a_vast_existing_capacity_does_not_blur_the_bounds(method):
    grid = diesel(annual_cost=81234.5, existing=1e8, variable_cost=7)
    outcome = solve(village([5] * STEPS, grid=grid), METHODS[method])
    assert outcome.lower_bound <= 5 * 8760 * 7 * (1 + 1e-6)
    assert outcome.upper_bound == pytest.approx(5 * 8760 * 7, rel=1e-6)
