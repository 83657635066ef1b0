"""Markets, emissions and goals. Costs are given per hour unless a capacity has a price."""

import pytest
from pytest import approx

from energyagg.case.build import build_system
from energyagg.model.emissions import annual_emissions, with_emissions_as_cost
from energyagg.model.features import integer_features
from energyagg.outcome import Settings
from tests.site.paper import YEAR, engine, generator, market, site, solved, store
from tests.support.solving import solve

PV = generator(availability="sun", existing=10, max=10)


def test_a_site_buys_at_each_steps_price_and_sells_its_surplus_up_to_the_limit():
    grid = market("power", "price", sell_price=5, sell_limit=3)
    case = site({"load": [4, 4], "sun": [0, 1], "price": [20, 30]}, None, {"pv": PV}, {"grid": grid})
    assert solved(case).hourly == approx((4 * 20 - 3 * 5) / 2)
    assert integer_features(build_system(case)) == []


def test_at_a_negative_price_it_curtails_and_buys():
    case = site({"load": [4], "sun": [1]}, None, {"pv": PV}, {"grid": market("power", -10)})
    assert solved(case).hourly == approx(-40)


def test_a_buy_limit_sends_the_rest_to_a_dearer_market():
    markets = {"grid": market("power", 10, buy_limit=3), "backup": market("power", 50)}
    assert solved(site({"load": [5]}, markets=markets)).hourly == approx(3 * 10 + 2 * 50)


def test_it_does_not_buy_to_sell_again_where_that_would_pay():
    grid = market("power", 10, sell_price=30, buy_limit=20, sell_limit=20)
    result = solved(site({"load": [4, 4], "sun": [0, 1]}, None, {"pv": PV}, {"grid": grid}))
    assert result.hourly == approx((4 * 10 - 6 * 30) / 2)


def test_a_store_shaves_the_priced_peak():
    grid = market("power", 0, peak_price=100)
    result = solved(site({"load": [2, 10]}, None, {"battery": store(3)}, {"grid": grid}))
    assert (result.capacity("grid peak"), result.cost) == approx((7, 700))


def test_a_rising_tier_is_billed_in_each_scenario_on_its_own():
    grid = market(
        "power", 10, tiers=[{"above": 4 * YEAR, "surcharge": 5}, {"above": 6 * YEAR, "surcharge": 8}]
    )
    case = site([{"load": [1, 3]}, {"load": [9, 5, 7]}], markets={"grid": grid})
    assert solved(case).hourly == approx((2 * 10 + 4 * 10 + 2 * 15 + 1 * 18) / 2)
    assert integer_features(build_system(case)) == []


@pytest.mark.parametrize(("load", "cost"), [(5, 5 * 8), (10, 4 * 10 + 6 * 4)])
def test_a_discount_is_taken_only_if_the_dear_first_tier_is_worth_it(load, cost):
    grid = market("power", 10, tiers=[{"above": 4 * YEAR, "surcharge": -6}], buy_limit=50)
    case = site({"load": [load - 1, load + 1]}, markets={"grid": grid, "rival": market("power", 8)})
    assert solved(case).hourly == approx(cost)


def two_suppliers(series=None, **keys):
    markets = {"coal": market("power", 10, emissions=1), "hydro": market("power", 40, buy_limit=8)}
    return site(series or {"load": [10, 10]}, markets=markets, **keys)


@pytest.mark.parametrize(("price", "cost"), [(20, 10 * 30), (50, 8 * 40 + 2 * 60)])
def test_a_co2_price_is_paid_or_avoided(price, cost):
    assert solved(two_suppliers(emissions={"price": price})).hourly == approx(cost)


def test_a_co2_cap_holds_in_each_scenario_but_not_in_each_step():
    case = two_suppliers([{"load": [1, 11]}, {"load": [1, 1, 1]}], emissions={"cap": 4 * YEAR})
    assert solved(case).hourly == approx((4 * 10 + 2 * 40 + 10) / 2)


def test_generators_and_converters_emit_too():
    plants = {"well": generator("gas", emissions=0.1), "engine": engine(emissions=0.3)}
    assert solved(site({"load": [4]}, None, plants, emissions={"price": 10})).hourly == approx(8 + 12)


def test_with_emissions_as_cost_the_optimum_is_the_least_emissions():
    system = build_system(two_suppliers())
    plan = solve(with_emissions_as_cost(system), Settings(method="full")).plan
    assert (plan.cost, annual_emissions(system, plan.operation)) == approx((2 * YEAR, 2 * YEAR))


def test_a_minimum_efficiency_makes_the_better_engine_run():
    plants = {"old": engine(outputs={"power": 0.25}), "new": engine(variable_cost=9)}
    floor = {"value": "40%", "of": ["old", "new"]}
    case = site({"load": [6, 10]}, None, plants, {"gas": market("gas", 1)}, min_efficiency=floor)
    # On average 8 MW from 20 of gas: 2 by the old engine and 6 by the new.
    assert solved(case).hourly == approx(20 + 6 * 9)


def test_market_keys_take_units():
    tiers = [{"above": "8.76 GWh", "surcharge": "1 ct/kWh"}]
    grid = market("power", "0.1 EUR/kWh", emissions="400 g/kWh", tiers=tiers, peak_price="8.76 EUR/kW/year")
    case = site({"load": [3]}, markets={"grid": grid}, emissions={"price": "0.05 EUR/kg"})
    assert solved(case).hourly == approx(3 * 100 + 2 * 10 + 3 * 0.4 * 50 + 3)
