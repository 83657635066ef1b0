"""Features of pathways for the random cases. Each keeps a case feasible."""

from tests.support.random_systems import (
    LINEAR_FEATURES,
    around,
    negative_costs,
    negative_demand,
    no_lost_load,
    wave,
)

YEARS = [2030, 2035, 2050]


def thermal_cycling(draft, random):
    cycling = {
        "min_load": random.uniform(0.2, 0.7),
        "start_time": draft.step_hours * int(random.integers(0, 6)),
        "start_cost": around(random, 40),
        "start_emissions": random.random(),
        "part_load_cost": around(random, 5),
        "part_load_emissions": random.random() / 10,
    }
    costs = {"annual_cost": around(random, 4e4), "variable_cost": around(random, 15)}
    draft.add("coal", "generator", draft.nodes[0], carrier="power", emissions=1, cycling=cycling, **costs)
    for keys in draft.some(random, 0.3, "converter"):
        keys["cycling"] = {"min_load": 0.3, "start_cost": around(random, 3)}


def reservoir(draft, random):
    size = around(random, 40) * draft.step_hours
    keys = {"existing": size, "max": size, "hours": size / 6, "inflow": draft.column(5 * wave(draft, random))}
    keys |= {"chargeable": bool(random.random() < 0.3), "self_discharge": float(random.choice([0, 0.02]))}
    draft.add("lake", "storage", draft.nodes[-1], carrier="power", **keys)


def ramps(draft, random):
    for keys in draft.some(random, 0.4):
        if keys["kind"] in ("generator", "converter") or keys.get("hours"):
            keys["ramp"] = {way: around(random, 0.2) / draft.step_hours for way in ("up", "down")}


def policies(draft, random):
    draft.add("biomass", "generator", draft.nodes[0], carrier="power", annual_cost=9e4, variable_cost=120)
    target = {"carrier": "power", "of": [f"biomass_{draft.nodes[0]}"], "nodes": draft.nodes[:1]}
    draft.data["targets"] = {"green": target | {"share": random.uniform(0.05, 0.3)}}
    draft.data["emissions"] = {"price": around(random, 10), "cap": around(random, 2e4)}


def periods(draft, random):
    years = YEARS[: random.integers(2, 4)]

    def changing(value, low=0.5, high=1.2):
        return {year: value * random.uniform(low, high) for year in years}

    draft.data["periods"] = {"years": years, "discount_rate": 0.04}
    for node in draft.data["nodes"].values():
        node["demand_factor"] = {carrier: changing(1, 0.8, 1.5) for carrier in node["demand"]}
    for keys in draft.data["technologies"].values():
        keys |= {
            "annual_cost": changing(keys.get("annual_cost", 0)),
            "lifetime": int(random.choice([5, 20, 40])),
        }
        if keys.get("existing"):
            keys["existing"] = changing(keys["existing"], 0, 1)
        if random.random() < 0.2 and not {"inflow", "power"} & set(keys):
            keys["vintage_cost"] = changing(2)
    if "emissions" in draft.data:
        draft.data["emissions"] = {"price": changing(10), "cap": {years[-1]: around(random, 2e4)}}


PATHWAY = {
    **LINEAR_FEATURES,
    **dict.fromkeys((negative_costs, negative_demand, no_lost_load), 0.0),
    **dict.fromkeys((thermal_cycling, reservoir, ramps, policies, periods), 0.8),
}
