"""PyPSA's multi-period model, written out by hand, has the same optimum."""

import numpy as np
import pandas as pd
import pypsa
import pytest

from tests.site.paper import YEAR, generator, site, solved

YEARS, RATE, STEPS = [2030, 2040, 2050], 0.04, 8
RANDOM = np.random.default_rng(3)
SERIES = {
    "load": RANDOM.uniform(5, 15, STEPS),
    "wind": RANDOM.random(STEPS),
    "river": RANDOM.uniform(0, 3, STEPS),
}
GROWTH = {2030: 1, 2040: 1.3, 2050: 1.8}
WIND_COST = {2030: 2e5, 2040: 1.5e5, 2050: 1e5}
FUEL_COST = {2030: 50, 2040: 90, 2050: 200}
BATTERY_COST = {2030: 2e4, 2040: 1e4, 2050: 4e3}


def pypsa_optimum():
    network = pypsa.Network()
    network.set_snapshots(pd.MultiIndex.from_product([YEARS, range(STEPS)]))
    network.investment_periods = YEARS
    network.snapshot_weightings["objective"] = YEAR / STEPS
    network.investment_period_weightings["objective"] = [
        sum((1 + RATE) ** (2030 - year) for year in range(start, start + 10)) for start in YEARS
    ]

    def over_time(values=1.0, by_year=None):
        factors = np.repeat(list(by_year.values()), STEPS) if by_year else 1.0
        return pd.Series(np.resize(values, len(network.snapshots)) * factors, network.snapshots)

    network.add("Bus", ["here", "coast"])
    network.add("Load", "load", bus="here", p_set=over_time(SERIES["load"], GROWTH))
    fuel = {"bus": "here", "marginal_cost": over_time(by_year=FUEL_COST)}
    network.add("Generator", "old gas", p_nom=6, build_year=2010, lifetime=30, **fuel)
    cyclic = {"cyclic_state_of_charge": True, "cyclic_state_of_charge_per_period": True}
    network.add(
        "StorageUnit",
        "lake",
        bus="here",
        p_nom=3,
        max_hours=2,
        p_min_pu=0,
        inflow=over_time(SERIES["river"]),
        **cyclic,
    )
    for year in YEARS:
        new = {"p_nom_extendable": True, "build_year": year}
        network.add("Generator", f"gas {year}", capital_cost=6e4, lifetime=30, **fuel, **new)
        wind = {"p_max_pu": over_time(SERIES["wind"]), "capital_cost": WIND_COST[year]}
        network.add("Generator", f"wind {year}", bus="coast", lifetime=15, **wind, **new)
        network.add("Link", f"line {year}", bus0="coast", bus1="here", p_min_pu=-1, capital_cost=1e4, **new)
        battery = {"max_hours": 2, "efficiency_store": 0.9, "capital_cost": 2 * BATTERY_COST[year]}
        network.add("StorageUnit", f"battery {year}", bus="here", lifetime=10, **battery, **cyclic, **new)
    status = network.optimize(
        multi_investment_periods=True, include_objective_constant=False, log_to_console=False
    )
    assert status == ("ok", "optimal")
    return network.objective


@pytest.mark.filterwarnings("ignore")
def test_the_present_value_is_pypsas():
    storage = {"kind": "storage", "carrier": "power", "hours": 2}
    technologies = {
        "gas": generator(annual_cost=6e4, lifetime=30, variable_cost=FUEL_COST, existing={2030: 6, 2040: 0}),
        "wind": generator(annual_cost=WIND_COST, lifetime=15, availability="wind"),
        "battery": storage | {"annual_cost": BATTERY_COST, "lifetime": 10, "charge_efficiency": 0.9},
        "lake": storage | {"existing": 6, "max": 6, "inflow": "river"},
        "line": {"kind": "link", "carrier": "power", "annual_cost": 1e4},
    }
    case = site(
        SERIES,
        technologies=technologies,
        node={"technologies": {"gas": {}, "battery": {}, "lake": {}}, "demand_factor": {"power": GROWTH}},
        nodes={"coast": {"technologies": {"wind": {}}}},
        links=[{"technology": "line", "between": ["coast", "here"]}],
        periods={"years": YEARS, "discount_rate": RATE},
    )
    assert solved(case).cost == pytest.approx(pypsa_optimum(), rel=1e-7)
