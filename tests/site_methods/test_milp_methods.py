"""Every method for a MILP ends with an audited plan and bounds that hold the whole model's optimum."""

from functools import cache

import numpy as np
import pytest

from energyagg.audit.run import audit_plan
from energyagg.case.build import build_system
from energyagg.control import Control
from energyagg.errors import InfeasibleError, InputError
from energyagg.methods import milp, refine_and_fix, relaxation, typical_days
from energyagg.methods.registry import check_settings, run_method
from energyagg.model.build import build_model
from energyagg.model.substitutes import with_linear_substitutes
from energyagg.outcome import Settings
from energyagg.results.solution import solution_dataset
from energyagg.solver.program import to_program
from energyagg.solver.tightening import tightened
from energyagg.solver.whole import solve_lp, solve_mip
from energyagg.time.partition import Partition
from tests.site.paper import YEAR, engine, generator, market, site, store
from tests.site.random_sites import SITE
from tests.support.random_systems import random_draft
from tests.support.solving import assert_brackets, capacities, solve

HEURISTICS = ["hierarchical", "relax-and-fix", "typical-days"]
MARKETS = {"grid": market("power", 100), "gas": market("gas", 10)}


@pytest.fixture(autouse=True)
def tiny_windows(monkeypatch):
    monkeypatch.setattr(milp, "BLOCK_STEPS", 3)
    monkeypatch.setattr(milp, "FIRST_CELLS_PER_BLOCK", 2)
    monkeypatch.setattr(refine_and_fix, "SMALL_MODEL", 0)


def full_program(system):
    return to_program(build_model(system, Partition.finest(system.timeline)))


@cache
def random_site(seed):
    case = random_draft(seed, SITE, steps=10).case()
    return case, solve_mip(full_program(build_system(case)), Control(), 0.0).cost


def audited(case, settings):
    """The last outcome, once each plan on the way has passed the audit at the cost that it claims."""
    system = build_system(case)
    outcomes = list(run_method(system, settings, Control()))
    for plan in {id(outcome.plan): outcome.plan for outcome in outcomes if outcome.plan}.values():
        report = audit_plan(case, solution_dataset(system, plan.capacity, plan.operation))
        assert report.violations == []
        assert report.cost == pytest.approx(plan.cost, rel=1e-6)
    return outcomes[-1]


def check_on_random_site(method, seed):
    case, optimum = random_site(seed)
    step = f"{2 * case.step_hours * 60:g}min"
    options = {"hierarchical": {"stages": step}, "relax-and-fix": {"resolution": step}}.get(method, {})
    outcome = audited(case, Settings(method=method, threads=1, **options))
    assert_brackets(outcome, optimum, 0.01 if method == "refine-and-fix" else None)
    assert (outcome.status == "completed") == (outcome.gap > 0.01)


@pytest.mark.parametrize("method", ["refine-and-fix", "hierarchical", "relax-and-fix"])
@pytest.mark.parametrize(("seed", "whole_below"), [(6, 0), (5, 10**6)])
def test_the_bounds_hold_the_optimum_of_a_random_site(method, seed, whole_below, monkeypatch):
    monkeypatch.setattr(relaxation, "WHOLE_BELOW", whole_below)
    check_on_random_site(method, seed)


@pytest.mark.parametrize("seed", [5, 6])
def test_tightening_keeps_the_optimum(seed):
    case, optimum = random_site(seed)
    program = tightened(full_program(build_system(case)))
    assert solve_mip(program, Control(), 0.0).cost == pytest.approx(optimum, rel=1e-6)


def test_tightening_turns_off_an_engine_whose_minimum_load_exceeds_the_demand():
    case = site({"load": [2, 8]}, technologies={"engine": engine(min_load=0.5)}, markets=MARKETS)
    program = full_program(build_system(case))
    assert solve_lp(program, Control()).cost == pytest.approx((2 + 8) * 20 / 2 * YEAR)
    assert solve_lp(tightened(program), Control()).cost == pytest.approx((2 * 100 + 8 * 20) / 2 * YEAR)


def seasons(days=4):
    """The sun shines in the first half only, and all that it gives beyond the load can be kept."""
    half = 12 * days
    series = {"load": [6] * 2 * half, "sun": [1] * half + [0] * half}
    technologies = {
        "pv": generator(availability="sun", existing=9, max=9),
        "cavern": {"kind": "storage", "carrier": "power", "annual_cost": 1},
        "engine": engine(min_load=0.5),
    }
    return site(series, technologies=technologies, markets=MARKETS), 3 * half


@pytest.mark.parametrize("method", ["refine-and-fix", *HEURISTICS])
def test_a_seasonal_store_is_carried_through_all_windows(method, monkeypatch):
    monkeypatch.setattr(milp, "BLOCK_STEPS", 24)
    case, surplus = seasons()
    outcome = audited(case, Settings(method=method, days=2 if method == "typical-days" else None))
    # The engine makes the half of the dark season's load that the store cannot, at 20 a unit.
    assert_brackets(outcome, 20 * surplus * YEAR / 96 + surplus, gap=0.01)
    assert capacities(build_system(case), outcome)["cavern"] >= 0.99 * surplus


def test_an_annual_cap_holds_across_windows():
    markets = {"grid": market("power", 100), "gas": market("gas", 10, emissions=0.5)}
    case = site(
        {"load": [6, 9] * 12},
        technologies={"engine": engine(min_load=0.5)},
        markets=markets,
        emissions={"cap": 4 * YEAR},
    )
    # A unit from the engine emits 1, so it makes 4 of the mean load of 7.5.
    assert_brackets(audited(case, Settings(method="relax-and-fix")), (4 * 20 + 3.5 * 100) * YEAR, gap=0.01)


def test_whole_numbers_raise_the_peak_in_a_window_or_when_they_are_put_back():
    """In fractions the engine covers a load of 3. At 5 or nothing it cannot, and the battery holds only 1."""
    markets = {"grid": market("power", 100, peak_price=1000), "gas": market("gas", 10)}
    technologies = {"engine": engine(min_load=0.5), "battery": store(1, hours=1)}
    case = site({"load": [8] * 4 + [3] * 8 + [8] * 4}, technologies=technologies, markets=markets)
    put_back = audited(case, Settings(method="relax-and-fix", resolution="1h"))
    assert "topped up" not in put_back.note
    outcome = audited(case, Settings(method="hierarchical", stages="1h"))
    assert 3 - 1 / 8 - 1e-6 <= capacities(build_system(case), outcome)["grid peak"] <= 3 + 1e-6
    assert "topped up: grid peak at here from 0 to" in outcome.note
    assert outcome.status == "completed"
    assert "without proving the gap" in outcome.note


def test_an_averaged_design_that_misses_the_peak_is_topped_up():
    case = site({"load": [2, 6] * 8}, technologies={"plant": generator(annual_cost=100)})
    outcome = audited(case, Settings(method="relax-and-fix", resolution="2h"))
    assert outcome.upper_bound == pytest.approx(600)
    assert "plant at here from 4 to 6" in outcome.note


def test_a_floor_from_a_coarse_stage_stays_although_it_cuts_off_the_optimum():
    """On average the sun meets the load for less than the plant does. In fact it shines when none is."""
    technologies = {"pv": generator(availability="sun", annual_cost=10), "plant": generator(annual_cost=100)}
    case = site({"load": [0, 4] * 4, "sun": [1, 0] * 4}, technologies=technologies)
    outcome = audited(case, Settings(method="hierarchical", stages="2h,1h"))
    assert capacities(build_system(case), outcome) == pytest.approx({"pv": 4, "plant": 4})
    assert (outcome.lower_bound, outcome.upper_bound) == pytest.approx((400, 440))
    assert outcome.status == "completed"


def test_floors_that_leave_a_stage_infeasible_are_dropped_and_named():
    technologies = {
        "pv": generator(availability="sun", annual_cost=10, area=1),
        "plant": generator(annual_cost=100, area=1),
    }
    case = site({"load": [0, 4] * 4, "sun": [1, 0] * 4}, technologies=technologies, node={"area": 5})
    outcome = audited(case, Settings(method="hierarchical", stages="2h"))
    assert outcome.upper_bound == pytest.approx(400)
    assert "1h stage was infeasible, so its floors on storage levels and sizes were dropped" in outcome.note


def test_a_substitute_is_the_regression_line_through_the_origin():
    plant = generator(annual_cost=10, fixed_cost=30, min_size=2, max=6)
    pieces = with_linear_substitutes(build_system(site({"load": [1, 2]}, None, {"plant": plant}))).cost_pieces
    assert pieces["slope"].values == pytest.approx([(2 * 50 + 6 * 90) / (2**2 + 6**2)])
    assert pieces["fixed"].values == pytest.approx([0])


def test_typical_days_are_real_days_of_the_same_kind():
    system = build_system(seasons()[0])
    days = Partition.of_intervals(system.timeline, np.arange(96) // 24)
    source = typical_days.typical_steps(system, days, 2)
    assert (source % 24 == np.arange(96) % 24).all()
    assert (source // 48 == np.arange(96) // 48).all()
    assert len(set(source)) == 48


@pytest.mark.parametrize("method", ["full", "refine-and-fix", "hierarchical"])
def test_a_load_below_the_only_engines_minimum_is_infeasible(method):
    case = site({"load": [2, 8] * 6}, None, {"engine": engine(min_load=0.5)}, {"gas": market("gas", 10)})
    with pytest.raises(InfeasibleError):
        solve(build_system(case), Settings(method=method))


def test_a_large_model_stops_before_branch_and_bound_and_refine_goes_on(monkeypatch):
    monkeypatch.setattr(refine_and_fix, "BRANCH_BELOW", 0)
    technologies = {"engine": engine(min_load=0.5), "battery": store(1, hours=1)}
    # Too small to take the 2 that the engine has over, the battery lets it run only in fractions.
    system = build_system(site({"load": [3] * 12}, None, technologies, MARKETS))
    first = solve(system, Settings())
    assert first.status == "iteration_limit"
    assert "branch and bound" in first.note
    *_, last = run_method(system, Settings(), Control(), first)
    assert_brackets(last, 3 * 100 * YEAR, gap=0.01)


def test_the_default_fits_the_case():
    linear = site({"load": [2, 8]}, None, {"engine": engine()}, MARKETS)
    assert check_settings(build_system(linear), Settings()).method == "refine"
    assert check_settings(build_system(seasons()[0]), Settings()).method == "refine-and-fix"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (Settings(method="refine"), "on/off machines"),
        (Settings(rule="rho"), "on/off machines"),
        (Settings(method="hierarchical", stages="6h,4h"), "4h cannot follow 6h"),
        (Settings(method="hierarchical", stages="6h,,1h"), "--stages: cannot read ''"),
        (Settings(method="hierarchical", stages="90min"), "--stages: 90min is no whole multiple"),
        (Settings(method="relax-and-fix", resolution="day-night"), "--resolution: cannot read"),
        (Settings(stages="6h"), "--stages goes with --method hierarchical"),
        (Settings(method="full", days=3), "--days goes with --method typical-days"),
    ],
)
def test_settings_that_do_not_fit_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        check_settings(build_system(seasons()[0]), settings)


def test_typical_days_without_tsam_say_what_to_install(monkeypatch):
    monkeypatch.setattr(typical_days, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"energyagg\[typical-days\]"):
        check_settings(build_system(seasons()[0]), Settings(method="typical-days"))
