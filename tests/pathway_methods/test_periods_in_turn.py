"""Myopic foresight, and the link between years, on pathways worked out on paper."""

import numpy as np
import pandas as pd
import pytest

import energyagg
from energyagg.audit.run import audit_run
from energyagg.case.build import build_system
from energyagg.case.load import case_from_dict
from energyagg.control import Control
from energyagg.errors import InfeasibleError, InputError
from energyagg.methods.periods import with_future_running_costs
from energyagg.methods.registry import run_method
from energyagg.outcome import Settings
from tests.support.solving import solve

PLANT = {"kind": "generator", "carrier": "power", "lifetime": 20}
# A year of one MW costs 1,000 + 8,760 by coal before the tax, and 20,000 by wind.
COAL = PLANT | {"annual_cost": 1000, "variable_cost": 1, "emissions": 1}
WIND = PLANT | {"annual_cost": 20000}
# Coal stands idle in 2040 and is still paid for. That is dear only if it is dear to build.
DEAR_COAL = COAL | {"annual_cost": 10000}
MYOPIC_COST, LEAST_COST = 10 * (10000 + 8760) + 10 * (10000 + 20000), 20 * 20000


def pathway(technologies, loads=([1.0] * 4,), **keys):
    frames = {
        f"weather {number}": pd.DataFrame({"load": load}, pd.date_range("2030", periods=len(load), freq="h"))
        for number, load in enumerate(loads)
    }
    data = {
        "version": 1,
        "periods": {"years": [2030, 2040]},
        "scenarios": {name: {} for name in frames},
        "carriers": {"power": {}},
        "emissions": {"price": {2030: 0, 2040: 10}},
        "technologies": technologies,
        "nodes": {"A": {"demand": {"power": "load"}, "technologies": {name: {} for name in technologies}}},
    }
    return case_from_dict(data | keys, frames)


def capacities(system, outcome):
    """Of each technology, over all its vintages."""
    return pd.Series(outcome.plan.capacity).groupby(system.assets["technology"].values).sum().to_dict()


def test_a_myopic_planner_builds_coal_before_the_tax_and_is_judged_by_perfect_foresight():
    system, heard = build_system(pathway({"coal": DEAR_COAL, "wind": WIND})), []
    *_, outcome = run_method(system, Settings(foresight="myopic"), Control(on_bound=heard.append))
    assert capacities(system, outcome) == pytest.approx({"coal": 1, "wind": 1})
    assert (outcome.lower_bound, outcome.upper_bound) == pytest.approx((LEAST_COST, MYOPIC_COST))
    assert outcome.status == "completed"
    assert "myopic" in outcome.note
    assert heard == pytest.approx([LEAST_COST] * len(heard))


@pytest.mark.parametrize(
    "options",
    [
        {"foresight": "myopic"},
        {"method": "consensus", "blocks": 2, "iterations": 2},
        {"method": "lagrangian", "blocks": 2, "iterations": 1},
    ],
)
def test_a_run_over_periods_and_weathers_passes_its_audit_and_refines_to_the_optimum(options, tmp_path):
    store = {"kind": "storage", "carrier": "power", "annual_cost": 3000, "lifetime": 10}
    coal = DEAR_COAL | {"existing": {2030: 0.5, 2040: 0}, "cycling": {"min_load": 0.3, "start_time": 2}}
    loads = ([1.0, 3, 2, 1, 0.5, 2], [2.0, 1, 1, 4])
    case = pathway({"coal": coal, "wind": WIND, "store": store}, loads, discount_rate=0.03)
    optimum = solve(build_system(case), Settings(method="full")).upper_bound
    run = energyagg.solve(case, tmp_path / "run", gap=0, **options)
    assert not audit_run(run).violations
    assert run.lower_bound <= optimum * (1 + 1e-6) <= run.upper_bound * (1 + 2e-6)
    assert energyagg.refine(run, gap=0).upper_bound == pytest.approx(optimum)


def test_a_myopic_design_keeps_a_limit_that_falls_later():
    wind = WIND | {"annual_cost": 100, "max": {2030: 1, 2040: 0.25}}
    system = build_system(pathway({"coal": COAL, "wind": wind}))
    assert capacities(system, solve(system, Settings(foresight="myopic")))["wind"] == pytest.approx(0.25)


def test_a_dead_end_is_blamed_on_myopia():
    # Wind can be built in 2030 alone, and is needed only under the cap of 2040.
    technologies = {"coal": COAL, "wind": WIND | {"max_built": {2030: 5, 2040: 0}}}
    system = build_system(pathway(technologies, emissions={"cap": {2040: 0}}))
    assert solve(system, Settings()).plan
    with pytest.raises(InfeasibleError, match="In 2040, after the earlier periods were planned without"):
        solve(system, Settings(foresight="myopic"))


def test_the_link_between_years_adds_the_mean_discounted_rise_in_running_cost():
    system = build_system(pathway({"coal": COAL, "wind": WIND}, discount_rate=0.05))
    added = sum(10 / 1.05**year for year in range(10, 21)) / 20
    cost = with_future_running_costs(system, 0).generators["variable_cost"].values
    assert cost == pytest.approx(np.repeat([[1 + added, 0], [1, 0]], 4, axis=0))


def test_the_link_between_years_keeps_consensus_from_building_coal():
    system = build_system(pathway({"coal": DEAR_COAL, "wind": WIND}))
    outcome = solve(system, Settings(method="consensus", blocks=2))
    assert capacities(system, outcome) == pytest.approx({"coal": 0, "wind": 1}, abs=0.005)
    assert outcome.upper_bound == pytest.approx(LEAST_COST, rel=0.005)


@pytest.mark.parametrize(
    ("years", "settings", "message"),
    [
        ([2030], Settings(foresight="myopic"), "two or more `periods`"),
        ([2030, 2040], Settings(foresight="none"), "expected perfect or myopic"),
        ([2030, 2040], Settings(foresight="myopic", method="aggregated", resolution="2h"), "operable design"),
        ([2030, 2040], Settings(method="consensus", iterations=1), "one for each period"),
    ],
)
def test_options_that_do_not_fit_the_periods_are_refused(years, settings, message):
    with pytest.raises(InputError, match=message):
        solve(build_system(pathway({"wind": WIND}, periods={"years": years}, emissions={})), settings)
