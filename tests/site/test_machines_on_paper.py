"""Machines, stores, investments and networks. The engine's power costs 20 at full load, the grid's 100."""

import pytest
from pytest import approx

from energyagg.case.build import build_system
from energyagg.model.features import integer_features
from tests.site.paper import YEAR, engine, generator, market, site, solved, store

GAS, GRID = market("gas", 10), market("power", 100)
CONVEX = [{"load": 0.5, "efficiency": 1.25}]
CONCAVE = [{"load": 0.5, "efficiency": 0.8}]


def with_engine(load, step="1h", gas=GAS, grid=GRID, **keys):
    return site({"load": load}, None, {"engine": engine(**keys)}, {"gas": gas, "grid": grid}, step=step)


def test_a_heat_pump_runs_when_its_cop_is_high():
    pump = {"kind": "converter", "input": "power", "outputs": {"heat": "cop"}, "rated_on": "heat"}
    plants = {"pump": pump, "tank": store(2, carrier="heat")}
    case = site({"cop": [2, 4]}, {"heat": 6}, plants, {"grid": GRID})
    assert solved(case).hourly == approx((4 / 2 + 8 / 4) * 100 / 2)


def test_a_converter_takes_all_its_inputs():
    boiler = engine(outputs={"heat": 0.8}, rated_on="heat", other_inputs={"power": 0.02})
    case = site({"load": [4]}, {"heat": "load"}, {"boiler": boiler}, {"gas": GAS, "grid": GRID})
    assert solved(case).hourly == approx(5 * 10 + 0.1 * 100)


def test_below_its_minimum_load_a_machine_is_off():
    result = solved(with_engine([3, 6], min_load=0.4))
    assert (result.hourly, result.flow("on")) == (approx((300 + 120) / 2), [0, 1])


def test_the_minimum_load_of_a_sized_machine_follows_its_size():
    # 8 MW would be off at a load of 2, which costs 160 more; 4 MW leave 4 to the grid once, 320 more.
    result = solved(with_engine([2, 2, 2, 8], min_load=0.5, existing=0, max=50))
    assert (result.capacity("engine"), result.hourly) == approx((4, (10 * 20 + 4 * 100) / 4))


def test_whole_units_are_switched_one_by_one():
    result = solved(with_engine([4, 7, 9], min_load=0.8, unit_size=5))
    assert (result.hourly, result.flow("on")) == (approx((18 * 20 + 2 * 100) / 3), [1, 1, 2])


@pytest.mark.parametrize(("curve", "gas"), [(CONVEX, (4 + 14) / 2), (CONCAVE, (6.25 + 16.25) / 2)])
def test_fuel_use_follows_the_curve(curve, gas):
    # At half load the engine takes 8 or 12.5 of gas; at full load, 20.
    assert solved(with_engine([2.5, 7.5], part_load=curve)).hourly == approx(10 * gas)


def test_a_convex_curve_needs_whole_numbers_only_if_wasting_fuel_could_pay():
    paid = with_engine([5], gas=market("gas", -1), part_load=CONVEX)
    assert solved(paid).hourly == approx(-8)
    assert "part-load curves" in integer_features(build_system(paid))
    assert "part-load curves" not in integer_features(build_system(with_engine([5], part_load=CONVEX)))


def test_each_output_may_have_its_own_curve():
    curve = [{"load": 0.5, "efficiencies": {"power": 0.8, "heat": 1.2}}]
    plant = engine(outputs={"power": 0.5, "heat": 0.4}, part_load=curve)
    markets = {"gas": GAS, "district": {"carrier": "heat", "sell_price": 5}}
    assert solved(site({"load": [5]}, None, {"chp": plant}, markets)).hourly == approx(125 - 12.5 * 0.48 * 5)


@pytest.mark.parametrize(("start", "cost"), [(100, 120 + 100 + 50), (500, 600)])
def test_a_start_is_made_only_if_it_pays(start, cost):
    case = with_engine([3, 0], step="2h", min_load=0.2, start_cost=start, stop_cost=50)
    assert solved(case).hourly == approx(cost / 4)


@pytest.mark.parametrize(
    ("keys", "on"),
    [
        ({"min_up_time": 2}, [1, 0, 0, 0, 0, 1, 1]),
        ({"min_up_time": 3.5}, [0] * 7),
        ({"min_down_time": 2}, [1, 0, 0, 0, 0, 1, 1]),
        ({"min_down_time": 1}, [1, 0, 0, 1, 0, 1, 1]),
    ],
)
def test_minimum_times_hold_around_the_end_of_the_scenario(keys, on):
    assert solved(with_engine([5, 0, 0, 4, 0, 5, 5], min_load=0.3, **keys)).flow("on") == on


def with_pv(load, **keys):
    return solved(site({"load": [load]}, None, {"pv": generator(max=100, **keys)}, {"grid": GRID}))


@pytest.mark.parametrize(("load", "built"), [(2, 0), (4, 5), (7, 7)])
def test_what_is_built_is_nothing_or_at_least_the_minimum_size(load, built):
    assert with_pv(load, annual_cost=60 * YEAR, min_size=5).capacity("pv") == approx(built)


@pytest.mark.parametrize(("load", "cost"), [(2, 200), (4, 100 + 4 * 60)])
def test_a_fixed_cost_is_paid_only_if_something_is_built(load, cost):
    assert with_pv(load, annual_cost=60 * YEAR, fixed_cost=100 * YEAR).hourly == approx(cost)


@pytest.mark.parametrize(("load", "cost"), [(5, 500), (10, 4 * 120 + 6 * 60)])
def test_the_cheap_tier_of_an_investment_comes_only_after_the_dear_one(load, cost):
    tiers = [{"above": "4000 kW", "factor": 0.5}]
    assert with_pv(load, annual_cost=120 * YEAR, cost_tiers=tiers).hourly == approx(cost)


def test_pv_and_solar_thermal_share_a_roof():
    plants = {"pv": generator(area=5), "collector": generator("heat", area=1)}
    markets = {"grid": GRID, "district": market("heat", 30)}
    result = solved(site({"load": [10]}, {"power": 10, "heat": 10}, plants, markets, {"area": 30}))
    assert (result.capacity("collector"), result.capacity("pv")) == approx((10, 4))


def test_wind_follows_the_power_curve_and_cuts_out():
    curve = [{"speed": 3, "output": 0}, {"speed": 13, "output": 1}, {"speed": 25, "output": 1}]
    turbine = generator(existing=10, max=10, wind={"speed": "wind", "power_curve": curve})
    result = solved(site({"wind": [2, 7, 20, 26]}, {"power": 10}, {"turbine": turbine}, {"grid": GRID}))
    assert result.flow("generation") == approx([0, 4, 10, 0])


def test_pv_follows_irradiance_and_temperature():
    pv = generator(existing=10, max=10, solar={"irradiance": "sun", "temperature": "cell"})
    result = solved(site({"sun": [500, 1000], "cell": [25, 50]}, {"power": 10}, {"pv": pv}, {"grid": GRID}))
    assert result.flow("generation") == approx([5, 9])


def with_store(prices, load=10, **keys):
    series = {"price": prices, "air": [10, 40]}
    return site(series, {"power": load}, {"store": store(8, **keys)}, {"grid": market("power", "price")})


def test_a_stores_power_is_priced_on_its_own():
    result = solved(with_store([0, 100], power={"annual_cost": 20 * YEAR, "existing": 1, "max": 6}))
    assert (result.capacity("store power"), result.hourly) == approx((6, 5 * 20 + 400 / 2))


def test_the_minimum_level_is_never_used():
    assert solved(with_store([0, 100], min_level=0.25)).hourly == approx(400 / 2)


def test_a_heat_store_loses_more_in_the_cold():
    loss = {"rate": 0.1, "ambient": "air", "cold": 30, "hot": 80}
    assert solved(with_store([100, 100], thermal_loss=loss)).hourly == approx(1000 + 100 * 0.32 / 2)


def test_a_store_does_not_burn_power_at_a_negative_price_unless_allowed():
    lossy = {"hours": 2, "charge_efficiency": 0.5}
    assert solved(with_store([-10, -10], **lossy)).hourly == approx(-100 - 10 * (4 - 2) / 2)
    assert solved(with_store([-10, -10], **lossy, exclusive=False)).hourly == approx(-100 - 10 * (4 - 2))
    assert integer_features(build_system(with_store([10, 20], **lossy))) == []


def linked(**keys):
    far = {"far": {"markets": {"hydro": market("power", 10)}}}
    links = [{"technology": "line", "between": ["far", "here"]}]
    line = {"line": {"kind": "link", "carrier": "power", **keys}}
    return solved(site({"load": [8.1]}, None, line, {"grid": GRID}, nodes=far, links=links))


def test_a_link_costs_and_loses_by_its_length():
    per_km = {"annual_cost_per_km": 3 * YEAR, "fixed_cost_per_km": 20 * YEAR, "loss_per_km": 0.1}
    assert linked(length="2000 m", max=50, **per_km).hourly == approx(10 * 10 + 10 * 6 + 40)


def test_a_link_may_be_a_copper_plate_or_fixed():
    assert linked().hourly == approx(81)
    assert linked(existing=5, max=5).hourly == approx(50 + 310)
