"""Senseless input gets a message that says what to do, and the audit names each broken rule."""

import numpy as np
import pytest

from energyagg.audit.run import audit_plan
from energyagg.case.build import build_system
from energyagg.case.store import read_case, save_case
from energyagg.errors import InputError
from energyagg.model.capacity import buildable
from tests.site.paper import YEAR, engine, generator, market, site, solved, store
from tests.site.random_sites import SITE
from tests.support.random_systems import random_draft

GRID = market("power", 100)


@pytest.mark.parametrize(
    ("technology", "advice"),
    [
        (engine(min_load=0.2, max=None), "min_load: .* Add max"),
        (engine(start_cost=5), "start_cost: .* Add min_load"),
        (engine(min_load=0.2, unit_size=4), "existing: .* multiple of unit_size"),
        (engine(part_load=[{"load": 0.6}, {"load": 0.3}]), "by rising load"),
        (engine(part_load=[{"load": 0.5, "efficiency": 0.35}]), "relative to full load"),
        (engine(part_load=[{"load": 0.5, "efficiencies": {"heat": 1}}]), "'heat' is not one of the outputs"),
        (engine(other_inputs={"power": 1}), "already the input or an output"),
        (generator(fixed_cost=5), "fixed_cost: .* Add max"),
        (generator(min_size=5, max=4), "Raise max"),
        (generator(wind={"speed": 5, "power_curve": [{"speed": 3, "output": 1}]}), "two or more points"),
        (store(5, thermal_loss={"rate": 0.1, "ambient": 5, "cold": 60, "hot": 40}), "hot must be above cold"),
        (store(0, max=None, exclusive=True), "Add max"),
    ],
)
def test_a_senseless_technology_is_refused_with_advice(technology, advice):
    with pytest.raises(InputError, match=advice):
        site({"load": [1]}, None, {"plant": technology}, {"grid": GRID})


@pytest.mark.parametrize(
    ("grid", "keys", "advice"),
    [
        ({"carrier": "power"}, {}, "needs a buy_price, a sell_price or both"),
        (GRID | {"sell_price": 120, "buy_limit": 5}, {}, "Add sell_limit"),
        (GRID | {"tiers": [{"above": 5, "surcharge": -1}]}, {}, "Add a buy_limit"),
        (GRID | {"sell_limit": 5}, {}, "grid.sell_limit: has no effect without a sell_price"),
        (GRID, {"goal": "emissions"}, "nothing emits"),
        (GRID, {"min_efficiency": {"value": 0.8, "of": ["chp"]}}, "'chp' is not a converter"),
        (GRID, {"node": {"area": 5}}, "Give one an `area`"),
    ],
)
def test_a_senseless_market_or_goal_is_refused_with_advice(grid, keys, advice):
    with pytest.raises(InputError, match=advice):
        site({"load": [1]}, markets={"grid": grid}, **keys)


def test_a_design_that_overruns_a_shared_area_shrinks_to_fit():
    plants = {"pv": generator(area=2, existing=1), "collector": generator("heat", area=1, unit_size=2)}
    assets = build_system(site({"load": [1]}, None, plants, node={"area": 12})).assets
    assert buildable(assets, np.array([8.0, 6.0])) == pytest.approx([4.5, 2])


@pytest.mark.parametrize("seed", range(3))
def test_a_site_survives_being_stored(seed, tmp_path):
    case = random_draft(seed, SITE).case()
    save_case(case, tmp_path)
    before, after = build_system(case), build_system(read_case(tmp_path))
    assert before.goals == after.goals
    for table in ("assets", "stores", "ports", "machines", "piece_flows", "cost_pieces", "markets", "tiers"):
        assert getattr(before, table).identical(getattr(after, table))


def works(plant=None, grid=None, battery=None, pv=None, **keys):
    plants = {
        "engine": engine(**{"min_load": 0.3} | (plant or {})),
        "battery": store(1, **{"power": {"existing": 1, "max": 1}} | (battery or {})),
        "pv": generator(**{"annual_cost": 1, "max": 1, "area": 3} | (pv or {})),
    }
    markets = {"gas": market("gas", 10, emissions=1), "grid": GRID | {"peak_price": 1} | (grid or {})}
    return site({"load": [6, 6, 1, 14]}, None, plants, markets, **keys)


@pytest.fixture(scope="module")
def solution():
    """The engine rests in the third step, in which the battery fills; the last step buys 2."""
    return solved(works()).solution


@pytest.mark.parametrize(
    ("stricter", "finding"),
    [
        ({"plant": {"min_load": 0.9}}, "below min_load"),
        ({"plant": {"part_load": [{"load": 0.5, "efficiency": 0.9}]}}, "gas is off the part-load curve"),
        ({"plant": {"min_up_time": 4}}, "min_up_time is not kept"),
        ({"plant": {"min_down_time": 2}}, "min_down_time is not kept"),
        ({"grid": {"buy_limit": 1}}, "bought exceeds its limit"),
        ({"battery": {"min_level": 0.5}}, "below min_level"),
        ({"pv": {"min_size": 2, "max": 2}}, "below min_size"),
        ({"node": {"area": 2}}, "takes an area of 3"),
        ({"emissions": {"cap": YEAR}}, "above the cap"),
        ({"min_efficiency": {"value": 0.6, "of": ["engine"]}}, "below min_efficiency"),
    ],
)
def test_the_audit_finds_that_a_plan_breaks_a_stricter_rule(solution, stricter, finding):
    assert finding in "\n".join(audit_plan(works(**stricter), solution).violations)


@pytest.mark.parametrize(
    ("name", "factor", "shift", "finding"),
    [
        ("on", 0.5, 0, "on is not a whole number"),
        ("starts", 0, 0, "starts do not follow from on"),
        ("sold", 1, 1, "buys and sells at once"),
        ("capacity", 0.5, 0, "exceeds the peak that is paid for"),
        ("capacity", 0.5, 0, "exceeds its power"),
        ("discharge", 1, 1, "charges and discharges at once"),
    ],
)
def test_the_audit_finds_tampering(solution, name, factor, shift, finding):
    changed = solution.assign({name: solution[name] * factor + shift})
    assert finding in "\n".join(audit_plan(works(battery={"exclusive": True}), changed).violations)
