"""Systems small enough to solve by hand. Each expected figure is worked out beside its test."""

import pytest

from energyagg.errors import InfeasibleError
from energyagg.outcome import Settings
from tests.support.solving import assert_brackets, capacities, solve
from tests.support.systems import lengthened, system_from

YEAR = 8760
STEPS = pytest.mark.parametrize("hours", [0.25, 1, 3])

GAP = 1e-5
"""Asked of the default method: small enough to pin the design too."""
DESIGN_TOLERANCE = 1e-2
"""How far a design may be from the best one while its cost is within GAP."""


@pytest.fixture(params=["full", Settings().method])
def settings(request):
    return Settings(method=request.param, gap=GAP)


@pytest.fixture
def check(settings):
    def solve_and_compare(system, cost, **design):
        outcome = solve(system, settings)
        assert_brackets(outcome, cost, gap=GAP)
        built = capacities(system, outcome)
        assert {name: built[name] for name in design} == pytest.approx(
            design, rel=DESIGN_TOLERANCE, abs=DESIGN_TOLERANCE
        )
        if settings.method != "full" and system.timeline.step_hours == 1:
            # A few steps are solved whole by any method. Other lengths of step are left out to save time.
            usual = Settings()
            assert_brackets(solve(lengthened(system), usual), cost, gap=usual.gap)

    return solve_and_compare


def generator(carrier="power", **fields):
    return {"kind": "generator", "carrier": carrier, **fields}


def converter(source, outputs, **fields):
    return {"kind": "converter", "input": source, "outputs": outputs, **fields}


def one_node(technologies, demand, series=None, lost_load=None, **layout):
    """A node that may build every technology. `lost_load` maps carriers to their price."""
    carriers = {
        name: {"unit": "MWh", "lost_load_cost": (lost_load or {}).get(name)}
        for name in ("power", "gas", "heat")
    }
    node = {"demand": demand, "technologies": {name: {} for name in technologies}}
    case = {"carriers": carriers, "technologies": technologies, "nodes": {"town": node}}
    return system_from(case, series or {"unused": [0, 0]}, **layout)


def sun_and_store(series, step=1, **store):
    """A steady 10 MW, from panels at 100 a MW and a store at 30 a MWh."""
    technologies = {
        "pv": generator(availability="sun", annual_cost=100),
        "store": {"kind": "storage", "carrier": "power", "annual_cost": 30, **store},
    }
    return one_node(technologies, {"power": 10}, series, step_hours=step)


def two_nodes(hours=1, backup=None, **link):
    """East needs 10 MW while only west can generate, then west needs 6 MW while only east can."""
    case = {
        "carriers": {"power": {"unit": "MWh", "lost_load_cost": backup}},
        "technologies": {
            "plant": generator(existing=100, max=100),
            "line": {"kind": "link", "carrier": "power", "annual_cost": 50},
        },
        "nodes": {
            side: {"demand": {"power": f"{side}_load"}, "technologies": {"plant": {"availability": side}}}
            for side in ("west", "east")
        },
        "links": [{"technology": "line", "between": ["west", "east"], **link}],
    }
    series = {"west": [1, 0], "east": [0, 1], "west_load": [0, 6], "east_load": [10, 0], "toll": [1, 4]}
    return system_from(case, series, step_hours=hours)


# Generators


@STEPS
def test_a_generator_is_sized_for_its_worst_step_and_curtailed_in_others(check, hours):
    wind = generator(availability="wind", annual_cost=100, variable_cost=2)
    series = {"load": [10, 20], "wind": [0.5, 0.25]}
    system = one_node({"wind": wind}, {"power": "load"}, series, step_hours=hours)
    # 20 / 0.25 = 80 MW. Only the 15 MW used on average are paid for.
    check(system, 80 * 100 + 15 * YEAR * 2, wind=80)


@STEPS
def test_a_short_peak_goes_to_the_plant_that_is_cheap_to_build(check, hours):
    plants = {
        "base": generator(annual_cost=100_000, variable_cost=10),
        "peak": generator(annual_cost=20_000, variable_cost=30),
    }
    system = one_node(plants, {"power": "load"}, {"load": [10, 10, 10, 30]}, step_hours=hours)
    # They break even at 80,000 / 20 = 4,000 h a year, and the top 20 MW run for 2,190 h.
    check(system, 10 * (100_000 + YEAR * 10) + 20 * (20_000 + 2190 * 30), base=10, peak=20)


def test_existing_capacity_costs_nothing(check):
    check(one_node({"plant": generator(annual_cost=100, existing=4)}, {"power": 10}), 6 * 100, plant=10)


def test_spare_existing_capacity_stays_and_earns_no_refund(check):
    plant = generator(annual_cost=100, existing=25, variable_cost=1)
    check(one_node({"plant": plant}, {"power": 10}), 10 * YEAR, plant=25)


def test_max_limits_existing_and_built_together(check):
    plants = {"cheap": generator(annual_cost=100, existing=2, max=6), "dear": generator(annual_cost=500)}
    check(one_node(plants, {"power": 10}), 4 * 100 + 4 * 500, cheap=6, dear=4)


def test_the_cheaper_plant_of_each_step_runs(check):
    plants = {"market": generator(variable_cost="price"), "own": generator(variable_cost=30)}
    check(one_node(plants, {"power": 10}, {"price": [10, 50]}), 10 * YEAR * (10 + 30) / 2)


def test_a_negative_price_is_earned_only_on_what_is_used(check):
    plant = generator(existing=50, max=50, variable_cost="price")
    check(one_node({"plant": plant}, {"power": 10}, {"price": [-30, 10]}), 10 * YEAR * (-30 + 10) / 2)


# Lost load


@STEPS
def test_a_peak_is_shed_where_that_is_cheaper_than_building(check, hours):
    plants, series = {"plant": generator(annual_cost=300_000)}, {"load": [10, 10, 10, 30]}
    system = one_node(plants, {"power": "load"}, series, lost_load={"power": 100}, step_hours=hours)
    # A MW shed for 2,190 h costs 219,000; a MW shed all year, 876,000.
    check(system, 10 * 300_000 + 20 * 2190 * 100, plant=10)


def test_without_a_price_on_lost_load_the_peak_is_met_at_any_cost(check):
    system = one_node({"plant": generator(annual_cost=1e9)}, {"power": "load"}, {"load": [10, 10, 10, 30]})
    check(system, 30 * 1e9, plant=30)


def test_lost_load_cannot_exceed_demand_to_feed_a_converter(check):
    technologies = {"plant": generator(annual_cost=1000), "turbine": converter("gas", {"power": 1})}
    system = one_node(technologies, {"power": 10, "gas": 1}, lost_load={"gas": 0.01})
    check(system, 10 * 1000 + 1 * YEAR * 0.01, plant=10)


def test_demand_beyond_every_limit_is_infeasible(settings):
    system = one_node({"plant": generator(annual_cost=1, max=15)}, {"power": "load"}, {"load": [5, 20]})
    with pytest.raises(InfeasibleError):
        solve(system, settings)


def test_endless_profit_is_refused(settings):
    # Charging and discharging at once burns any amount of the power that the plant is paid to make.
    store = {"kind": "storage", "carrier": "power", "charge_efficiency": 0.5}
    system = one_node({"plant": generator(annual_cost=1, variable_cost=-1), "store": store}, {"power": 10})
    with pytest.raises(InfeasibleError):
        solve(system, settings)


# Converters


@STEPS
@pytest.mark.parametrize(("rated_on", "flow"), [(None, 10), ("power", 10), ("gas", 6)])
def test_a_converters_capacity_and_costs_refer_to_its_rated_flow(check, hours, rated_on, flow):
    technologies = {
        "plant": generator(annual_cost=100),
        "electrolyser": converter(
            "power", {"gas": 0.6}, rated_on=rated_on, annual_cost=5000, variable_cost=1
        ),
    }
    system = one_node(technologies, {"gas": 6}, step_hours=hours)
    check(system, 10 * 100 + flow * (5000 + YEAR), plant=10, electrolyser=flow)


def test_a_converter_makes_all_its_outputs_at_once(check):
    technologies = {
        "well": generator("gas", variable_cost=2),
        "chp": converter("gas", {"power": 0.4, "heat": 0.5}, annual_cost=1000),
        "boiler": converter("gas", {"heat": 1}, annual_cost=500),
    }
    # 4 MW of power take 10 MW of gas and bring 5 MW of heat. The boiler adds 3.
    system = one_node(technologies, {"power": 4, "heat": 8})
    check(system, 10 * 1000 + 3 * 500 + 13 * YEAR * 2, chp=10, boiler=3)


def test_an_unwanted_output_cannot_be_dumped(check):
    technologies = {
        "well": generator("gas", variable_cost=2),
        "chp": converter("gas", {"power": 0.4, "heat": 0.5}),
        "grid": generator(variable_cost=50),
    }
    # 2 MW of heat allow 4 MW of gas, and so 1.6 MW of power.
    check(one_node(technologies, {"power": 4, "heat": 2}), (4 * 2 + 2.4 * 50) * YEAR)


def test_a_converter_with_a_store_runs_in_its_cheap_step_up_to_its_max(check):
    technologies = {
        "plant": generator(),
        "electrolyser": converter(
            "power", {"gas": 0.5}, variable_cost="fee", existing=4, max=16, annual_cost=90
        ),
        "tank": {"kind": "storage", "carrier": "gas", "annual_cost": 200},
    }
    # It takes 16 MW, then 4 MW; the tank carries 8 - 5 = 3 MWh.
    system = one_node(technologies, {"gas": 5}, {"fee": [1, 3]})
    check(system, 12 * 90 + 3 * 200 + (16 * 1 + 4 * 3) / 2 * YEAR, electrolyser=16, tank=3)


# Storage


@STEPS
@pytest.mark.parametrize("sun", [[1, 0], [0, 1]])
def test_a_store_carries_the_day_into_the_night_whichever_comes_first(check, hours, sun):
    check(sun_and_store({"sun": sun}, hours), 20 * 100 + 10 * hours * 30, pv=20, store=10 * hours)


@STEPS
def test_a_store_holds_what_is_left_after_charging_and_before_discharging(check, hours):
    system = sun_and_store({"sun": [1, 0]}, hours, charge_efficiency=0.8, discharge_efficiency=0.5)
    # 10 MW at night drain 20 MW, which take 25 MW to put in.
    check(system, 35 * 100 + 20 * hours * 30, pv=35, store=20 * hours)


@pytest.mark.parametrize("cost", [0.3, "fee"])
def test_a_stores_variable_cost_is_paid_on_discharge_at_the_node(check, cost):
    system = sun_and_store({"sun": [1, 0], "fee": [7, 0.3]}, discharge_efficiency=0.5, variable_cost=cost)
    check(system, 30 * 100 + 20 * 30 + 10 * YEAR / 2 * 0.3, pv=30, store=20)


@pytest.mark.parametrize("step", [0.25, 1])
def test_hours_limits_charge_at_the_node(check, step):
    system = sun_and_store({"sun": [1, 0, 0, 0]}, step, hours=2, charge_efficiency=0.75)
    # Three dark steps take 30 / 0.75 = 40 MW of charging, so 80 MWh, though at most 30 are held.
    check(system, 50 * 100 + 80 * 30, pv=50, store=80)


@pytest.mark.parametrize(("step", "size"), [(0.25, 40), (1, 40), (3, 60)])
def test_hours_limits_discharge_at_the_node(check, step, size):
    system = sun_and_store({"sun": [1, 1, 1, 1, 0]}, step, hours=4, discharge_efficiency=0.5)
    # 10 MW need 40 MWh, unless the 20 MW drained over a step are more. Four steps charge 5 MW each.
    check(system, 15 * 100 + size * 30, pv=15, store=size)


@STEPS
def test_self_discharge_compounds_by_the_hour(check, hours):
    charge = 10 / 0.9**hours
    system = sun_and_store({"sun": [1, 0]}, hours, self_discharge=0.1)
    check(system, (10 + charge) * 100 + charge * hours * 30, pv=10 + charge, store=charge * hours)


@STEPS
def test_holding_cost_is_paid_on_the_level_at_the_end_of_each_step(check, hours):
    # The levels are 20, 10 and 0 MW times the step.
    system = sun_and_store({"sun": [1, 0, 0]}, hours, holding_cost=0.01)
    check(system, 30 * 100 + 20 * hours * 30 + 10 * hours * YEAR * 0.01, pv=30, store=20 * hours)


def test_a_store_at_its_max_is_made_up_for_with_panels(check):
    # 4 MWh leave 6 MW to find at a quarter of the sun.
    system = sun_and_store({"sun": [1, 0.25]}, existing=1, max=4)
    check(system, 24 * 100 + 3 * 30, pv=24, store=4)


# Links


@STEPS
def test_one_link_capacity_serves_both_ways_and_both_pay(check, hours):
    check(two_nodes(hours, variable_cost=0.1), 10 * 50 + (10 + 6) / 2 * YEAR * 0.1, line=10)


def test_a_lossy_link_is_sized_and_paid_on_what_is_sent(check):
    # 10 / 0.8 = 12.5 MW leave one way, and 7.5 MW the other.
    check(two_nodes(loss=0.2, variable_cost=0.1), 12.5 * 50 + (12.5 + 7.5) / 2 * YEAR * 0.1, line=12.5)


def test_a_links_variable_cost_may_change_in_time(check):
    check(two_nodes(variable_cost="toll"), 10 * 50 + (10 * 1 + 6 * 4) / 2 * YEAR)


def test_a_link_at_its_max_sheds_load_on_both_sides(check):
    check(two_nodes(backup=1, existing=2, max=5), 3 * 50 + (5 + 1) / 2 * YEAR, line=5)


# Scenarios


def test_running_costs_follow_the_normalised_weights_and_the_design_serves_all(check):
    plants = {"plant": generator(annual_cost=1000, variable_cost=1)}
    system = one_node(plants, {"power": "load"}, [{"load": [10, 10]}, {"load": [20, 20]}], weights=[3, 1])
    check(system, 20 * 1000 + (0.75 * 10 + 0.25 * 20) * YEAR, plant=20)


@STEPS
def test_a_longer_scenario_does_not_weigh_more(check, hours):
    plants = {"plant": generator(annual_cost=1000, variable_cost=1)}
    system = one_node(plants, {"power": "load"}, [{"load": [10] * 2}, {"load": [20] * 7}], step_hours=hours)
    check(system, 20 * 1000 + 15 * YEAR, plant=20)


def test_a_rare_scenario_is_shed_rather_than_built_for(check):
    plants, series = {"plant": generator(annual_cost=10_000)}, [{"load": [10, 10]}, {"load": [20, 20]}]
    system = one_node(plants, {"power": "load"}, series, lost_load={"power": 100}, weights=[99, 1])
    # A MW shed in one year of a hundred costs 8,760.
    check(system, 10 * 10_000 + 10 * 8760, plant=10)


def test_a_store_carries_nothing_from_one_scenario_to_another(check):
    check(sun_and_store([{"sun": [1, 1, 1]}, {"sun": [0.25, 0.25]}]), 40 * 100, pv=40, store=0)


def test_each_scenario_starts_from_a_level_of_its_own(check):
    # The first must start empty and the second full, or the store would need 20 MWh.
    check(sun_and_store([{"sun": [1, 0]}, {"sun": [0, 1]}]), 20 * 100 + 10 * 30, pv=20, store=10)


# Whole units


@pytest.mark.parametrize(
    ("fields", "cost", "total"),
    [
        ({}, 12 * 100, 12),
        ({"existing": 1}, 12 * 100, 13),
        ({"existing": 2}, 8 * 100, 10),
        ({"max": 11}, 8 * 100 + 2 * 900, 8),
    ],
)
def test_what_is_built_comes_in_whole_units_within_max(settings, fields, cost, total):
    plants = {"wind": generator(annual_cost=100, unit_size=4, **fields), "dear": generator(annual_cost=900)}
    system = one_node(plants, {"power": 10})
    outcome = solve(system, settings)
    # A lower bound from the linear relaxation cannot close the gap, so only the design's cost is pinned.
    assert_brackets(outcome, cost)
    assert outcome.upper_bound == pytest.approx(cost, rel=1e-3)
    assert capacities(system, outcome)["wind"] == pytest.approx(total, abs=1e-9)


def test_the_full_method_rounds_down_where_that_is_cheaper():
    plants = {"wind": generator(annual_cost=100, unit_size=4), "other": generator(annual_cost=150)}
    outcome = solve(one_node(plants, {"power": 9}), Settings(method="full", gap=GAP))
    # Two turbines and 1 MW of the other cost 950; three turbines, 1,200.
    assert_brackets(outcome, 950, gap=GAP)


# One aggregated solve


@STEPS
@pytest.mark.parametrize(("steps", "store"), [(1, 50 / 3), (2, 20 / 3), (4, 0)])
def test_a_coarse_resolution_sees_only_the_swings_between_its_intervals(hours, steps, store):
    # 1.5 steps of full sun must cover 4 steps of 10 MW: 80/3 MW of panels. The store takes the surplus
    # of the first interval: 80/3 - 10 if that is one step, 80/3 - 20 if two, and none if all four.
    system = sun_and_store({"sun": [1, 0, 0.25, 0.25]}, hours)
    outcome = solve(system, Settings(method="aggregated", resolution=f"{steps * hours * 60:g}min"))
    assert outcome.lower_bound == pytest.approx(80 / 3 * 100 + store * hours * 30, rel=1e-6)


def test_a_coarse_bound_does_not_average_a_price_that_the_load_avoids():
    series = {"load": [10, 0], "price": [1, 9]}
    system = one_node({"market": generator(variable_cost="price")}, {"power": "load"}, series)
    outcome = solve(system, Settings(method="aggregated", resolution="2h"))
    # The mean price would give five times the optimum.
    assert outcome.lower_bound == pytest.approx(5 * YEAR * 1, rel=1e-6)
