"""Site features for the random cases of tests/support/random_systems.py."""

from numpy.random import Generator

from tests.support import random_systems as core
from tests.support.random_systems import Draft, around, wave

YEAR = 8760


def _markets(draft: Draft, node: str) -> dict:
    return draft.data["nodes"][node].setdefault("markets", {})


def grid(draft: Draft, random: Generator) -> None:
    price = around(random, 60) * (0.2 + wave(draft, random))
    keys = {
        "carrier": "power",
        "buy_price": draft.column(price),
        "emissions": draft.column(wave(draft, random)),
    }
    if random.random() < 0.7:
        keys["sell_price"] = draft.column(price * random.uniform(0, 0.15))
    if random.random() < 0.6:
        keys["peak_price"] = around(random, 3e4)
    _markets(draft, "A")["grid"] = keys


def engine(draft: Draft, random: Generator) -> None:
    draft.data["carriers"] |= {"gas": {}, "warmth": {"lost_load_cost": 200}}
    draft.data["nodes"]["A"]["demand"]["warmth"] = draft.column(8 * wave(draft, random))
    _markets(draft, "A")["gas"] = {"carrier": "gas", "buy_price": around(random, 12), "emissions": 0.2}
    both = {"outputs": {"power": 0.4, "warmth": 0.3}, "rated_on": "power", "max": 12.0}
    draft.add("engine", "converter", "A", input="gas", annual_cost=around(random, 1e4), **both)
    cop = {"warmth": draft.column(2 + 2 * wave(draft, random))}
    rated = str(random.choice(["power", "warmth"]))
    draft.add("pump", "converter", "A", input="power", outputs=cop, rated_on=rated, annual_cost=2e4, max=9.0)


def rising_tiers(draft: Draft, random: Generator) -> None:
    tiers = [{"above": k * around(random, 1) * YEAR, "surcharge": 8 * k} for k in (1, 5)]
    _markets(draft, "A")["grid"]["tiers"] = tiers


def co2_price(draft: Draft, random: Generator) -> None:
    draft.data.setdefault("emissions", {})["price"] = around(random, 30)


def co2_cap(draft: Draft, random: Generator) -> None:
    draft.data.setdefault("emissions", {})["cap"] = around(random, 1.5) * YEAR


def efficiency_floor(draft: Draft, random: Generator) -> None:
    if "engine_A" in draft.data["technologies"]:
        draft.data["min_efficiency"] = {"value": random.uniform(0.75, 1.2), "of": ["engine_A", "pump_A"]}


def store_extras(draft: Draft, random: Generator) -> None:
    for keys in draft.some(random, 0.6, "storage"):
        keys["min_level"] = random.uniform(0, 0.3)
    for keys in draft.some(random, 0.6, "storage"):
        keys["power"] = {"annual_cost": around(random, 3e3)}
    for keys in draft.some(random, 0.6, "storage"):
        keys["thermal_loss"] = {
            "rate": 0.02,
            "ambient": draft.column(40 * wave(draft, random)),
            "cold": 30,
            "hot": 80,
        }
    for keys in draft.some(random, 1, "storage"):
        keys["exclusive"] = False


def shared_area(draft: Draft, random: Generator) -> None:
    draft.data["nodes"]["A"]["area"] = around(random, 15)
    for name in ("wind_A", "pv_A"):
        draft.data["technologies"].get(name, {})["area"] = around(random, 1)


def wild_prices(draft: Draft, random: Generator) -> None:
    prices = {key: draft.column(120 * wave(draft, random) - 30) for key in ("buy_price", "sell_price")}
    _markets(draft, "A")["grid"] |= prices | {"buy_limit": 25.0, "sell_limit": around(random, 5)}


def falling_tiers(draft: Draft, random: Generator) -> None:
    tiers = [{"above": around(random, 3) * YEAR, "surcharge": -around(random, 15)}]
    _markets(draft, "A")["grid"] |= {"tiers": tiers, "buy_limit": 25.0}
    if "sell_price" in _markets(draft, "A")["grid"]:
        _markets(draft, "A")["grid"]["sell_limit"] = 5.0


def machines(draft: Draft, random: Generator) -> None:
    for keys in draft.some(random, 0.7, "converter"):
        keys["min_load"] = random.uniform(0.1, 0.6)
        keys |= [{}, {"unit_size": keys["max"] / 3}, {"max": 5.0, "existing": 5.0}][random.integers(3)]
        if random.random() < 0.6:
            keys["part_load"] = [
                {"load": load, "efficiency": random.uniform(0.85, 1.15)} for load in (0.3, 0.7)
            ]
        if random.random() < 0.6:
            keys |= {"start_cost": around(random, 20), "stop_cost": around(random, 5)}
            keys |= {f"min_{side}_time": random.integers(5) * draft.step_hours for side in ("up", "down")}


def exclusive_stores(draft: Draft, random: Generator) -> None:
    for keys in draft.some(random, 1, "storage"):
        keys |= {"exclusive": None, "max": 30.0, "hours": keys.get("hours", 2.0)}


def cost_curves(draft: Draft, random: Generator) -> None:
    for keys in draft.some(random, 0.4):
        if keys.setdefault("max", 40.0) > keys.get("existing", 0):
            keys |= {"min_size": random.uniform(0, 6), "fixed_cost": around(random, 3e4)}
            keys["cost_tiers"] = [{"above": size, "factor": around(random, 1)} for size in (4, 10)]


LINEAR_SITE = {
    core.power_system: 1.0,
    core.batteries: 0.8,
    core.storage_options: 0.7,
    core.self_discharge: 0.4,
    core.lossy_links: 0.5,
    grid: 1.0,
    engine: 0.8,
    rising_tiers: 0.4,
    co2_price: 0.4,
    co2_cap: 0.5,
    efficiency_floor: 0.4,
    store_extras: 1.0,
    shared_area: 0.4,
}
SITE = {
    **LINEAR_SITE,
    wild_prices: 0.4,
    falling_tiers: 0.3,
    machines: 0.9,
    exclusive_stores: 0.5,
    cost_curves: 0.5,
}
