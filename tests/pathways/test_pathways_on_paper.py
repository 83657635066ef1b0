"""Periods, cycling, reservoirs and targets, on cases whose optimum is a sum on paper."""

import pytest

from energyagg.case.build import build_system
from energyagg.results.tables import capacity_table
from tests.site.paper import YEAR, engine, generator, market, site, solved, store

DECADES = {"years": [2030, 2040, 2050]}
FLAT = {"load": [10, 10]}


def rows(result, technology):
    table = capacity_table(build_system(result.case), result.solution["capacity"].values)
    return (
        table[table["technology"] == technology][["period", "existing", "built", "total"]]
        .to_numpy()
        .round(6)
        .tolist()
    )


def test_plant_that_retires_is_replaced_when_it_goes():
    plant = generator(annual_cost=100, existing={2030: 10, 2040: 4, 2050: 0})
    result = solved(site(FLAT, technologies={"plant": plant}, periods=DECADES))
    assert rows(result, "plant") == [[2030, 10, 0, 10], [2040, 4, 6, 10], [2050, 6, 4, 10]]
    assert result.cost == pytest.approx(100 * (6 * 20 + 4 * 10))


def test_a_vintage_is_built_again_after_its_lifetime_at_the_later_cost():
    plant = generator(annual_cost={2030: 100, 2050: 40}, lifetime=20)
    result = solved(site(FLAT, technologies={"plant": plant}, periods=DECADES))
    assert rows(result, "plant") == [[2030, 0, 10, 10], [2040, 10, 0, 10], [2050, 0, 10, 10]]
    assert result.cost == pytest.approx(10 * (100 * 20 + 40 * 10))


def test_each_year_is_discounted_to_the_first():
    plant = generator(annual_cost=100, variable_cost={2030: 1, 2032: 3})
    periods = {"years": [2030, 2032], "end": 2033, "discount_rate": 0.25}
    result = solved(site(FLAT, technologies={"plant": plant}, periods=periods))
    assert result.cost == pytest.approx(1000 * (1 + 0.8 + 0.64) + 10 * YEAR * (1 + 0.8 + 3 * 0.64))


def test_annuities_over_a_whole_lifetime_repay_the_investment():
    plant = generator(investment_cost=1000, lifetime=30)
    result = solved(site(FLAT, technologies={"plant": plant}, periods=DECADES, discount_rate=0.1))
    # Payments fall at the start of each year, a year before those of an ordinary annuity.
    assert result.cost == pytest.approx(10 * 1000 * 1.1)


def test_each_vintage_keeps_its_own_efficiency_and_running_cost():
    engine = {
        "kind": "converter",
        "input": "gas",
        "rated_on": "power",
        "outputs": {"power": {2000: 0.25, 2030: 0.5}},
        "vintage_cost": {2000: 2, 2030: 0},
        "existing": 10,
        "max_built": {2030: 0, 2040: 6},
        "annual_cost": 100,
    }
    periods = {"years": [2030, 2040]}
    result = solved(site(FLAT, None, {"engine": engine}, {"gas": market("gas", 1)}, periods=periods))
    assert result.cost == pytest.approx(10 * YEAR * (10 * 6 + 4 * 6 + 6 * 2) + 6 * 100 * 10)
    assert list(result.solution["converter"].values) == ["engine@here:existing", "engine@here:2040"]


def test_max_and_land_limit_all_vintages_that_stand():
    technologies = {
        "good": generator(annual_cost=1, area=1, max={2030: 3, 2040: 5}),
        "poor": generator(annual_cost=2, area=1, lifetime=10),
        "dear": generator(annual_cost=10, lifetime=10),
    }
    node = {"area": 8, "demand_factor": {"power": {2030: 1, 2040: 2}}}
    result = solved(site(FLAT, technologies=technologies, node=node, periods={"years": [2030, 2040]}))
    assert result.cost == pytest.approx(10 * (3 + 5 * 2 + 2 * 10) + 10 * (5 + 3 * 2 + 12 * 10))


def test_each_period_has_its_own_peak_and_power_retires_with_its_store():
    battery = store(100, lifetime=10, power={"annual_cost": {2030: 1, 2040: 9}}, exclusive=False)
    markets = {"grid": market("power", 0, peak_price=4)}
    result = solved(
        site({"load": [0, 10]}, None, {"battery": battery}, markets, periods={"years": [2030, 2040]})
    )
    assert result.cost == pytest.approx(10 * (5 * 4 + 5 * 1) + 10 * (10 * 4))


def test_a_machine_is_rebuilt_in_whole_units_with_its_fixed_cost():
    machine = engine(
        existing={2030: 8, 2040: 4}, max=20, unit_size=4, min_load=0.5, annual_cost=3, fixed_cost=7
    )
    markets = {"gas": market("gas", 0)}
    result = solved(
        site({"load": [7, 3]}, None, {"engine": machine}, markets, periods={"years": [2030, 2040]})
    )
    assert result.cost == pytest.approx(10 * (4 * 3 + 7))


def test_a_tax_and_a_cap_apply_in_their_own_periods():
    technologies = {"coal": generator(variable_cost=1, emissions=1), "clean": generator(variable_cost=5)}
    emissions = {"price": {2030: 0, 2040: 2, 2050: 0}, "cap": {2050: 4 * YEAR}}
    result = solved(site(FLAT, technologies=technologies, periods=DECADES, emissions=emissions))
    assert result.cost == pytest.approx(10 * YEAR * (10 + 30 + 4 + 6 * 5))


def test_a_target_counts_only_its_own_nodes_over_the_whole_year():
    technologies = {
        "coal": generator(variable_cost=1),
        "sun": generator(annual_cost=YEAR * 5, availability="sun"),
    }
    far = {"demand": {"power": 100}, "technologies": {"coal": {}, "sun": {"existing": 100}}}
    target = {"carrier": "power", "of": ["sun"], "nodes": ["here"], "share": 0.2, "amount": YEAR}
    case = site(
        FLAT | {"sun": [1, 0]}, technologies=technologies, nodes={"far": far}, targets={"green": target}
    )
    result = solved(case)
    assert result.capacity("sun") == pytest.approx(6)
    assert result.hourly == pytest.approx(6 * 5 + 7 + 50)


def thermal(load, **cycling):
    technologies = {
        "coal": generator(existing=10, max=10, variable_cost=1, cycling=cycling),
        "peaker": generator(variable_cost=50),
    }
    return {"series": {"load": load}, "technologies": technologies}


@pytest.mark.parametrize(
    ("cycling", "hot", "extra"),
    [
        ({"start_cost": 7, "min_load": 0.5}, [10, 4, 4, 10], 6 * 7),
        ({"start_cost": 7, "part_load_cost": 3}, [10, 10, 10, 10], 2 * 8 * 3),
        ({"start_cost": 7, "part_load_cost": 4}, [10, 2, 2, 10], 8 * 7),
        ({"start_cost": 7, "min_load": 0.5, "start_time": 2}, [10, 4, 4, 10], 6 * 7),
    ],
)
def test_capacity_stays_hot_while_that_is_possible_and_cheaper_than_a_start(cycling, hot, extra):
    result = solved(site(**thermal([10, 2, 2, 10], **cycling)))
    assert result.flow("hot_capacity") == pytest.approx(hot)
    assert result.hourly * 4 == pytest.approx(24 + extra)


def test_capacity_that_has_cooled_waits_for_its_start_time():
    result = solved(site(**thermal([10, 0, 10, 10, 10], min_load=0.5, start_time=3)))
    assert result.hourly * 5 == pytest.approx(2 * 10 + 2 * 10 * 50)


def test_starts_and_part_load_emit():
    keys = thermal([10, 2, 2, 10], min_load=0.5, start_emissions=3, part_load_emissions=1)
    result = solved(site(**keys, emissions={"price": 2}))
    assert result.hourly * 4 == pytest.approx(24 + 2 * (6 * 3 + 2 * 2))


def river(load, inflow, step="1h", **keys):
    reservoir = {"kind": "storage", "carrier": "power", "inflow": "river", "existing": 12, "max": 12, **keys}
    technologies = {"reservoir": reservoir, "peaker": generator(variable_cost=1)}
    return solved(site({"load": load, "river": inflow}, technologies=technologies, step=step))


def test_a_reservoir_falls_as_it_generates_and_spills_what_it_cannot_hold():
    result = river([4, 6, 6, 6], [20, 0, 0, 0])
    assert result.flow("spill") == pytest.approx([4, 0, 0, 0])
    assert result.flow("state_of_charge")[::3] == pytest.approx([12, 0])
    assert result.hourly * 4 == pytest.approx(22 - 16)


def test_a_reservoir_has_no_pumps_unless_it_is_chargeable():
    def hourly(**keys):
        reservoir = {"kind": "storage", "carrier": "power", "inflow": 1, **keys}
        technologies = {"reservoir": reservoir, "grid": generator(variable_cost="price")}
        return solved(site({"load": [0, 10], "price": [1, 9]}, technologies=technologies)).hourly

    assert (hourly() * 2, hourly(chargeable=True) * 2) == pytest.approx((8 * 9, 8 * 1))


def test_a_ramp_limits_the_change_in_each_hour_of_a_step():
    result = river([0, 6, 6, 6], [9, 9, 9, 9], "2h", hours=2, ramp={"up": 1 / 6, "down": 0.25})
    assert result.flow("discharge") == pytest.approx([0, 2, 4, 3])
