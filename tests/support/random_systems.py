"""Seeded random small cases, and random partitions of their time.

A case is a plain power system that each feature then changes, with some chance. To cover a new feature,
write a function that changes a `Draft` and pass `{**FEATURES, your_function: chance}` to `random_draft`.
Each feature draws from a stream of its own, so adding one leaves what the others draw as it was.
Nearly all cases are feasible, and all are bounded.
"""

import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.random import Generator

from energyagg.case.build import build_system
from energyagg.case.case import Case
from energyagg.case.load import case_from_dict
from energyagg.case.system import System
from energyagg.time.partition import Partition
from energyagg.time.timeline import Timeline


@dataclass
class Draft:
    """The keys of a case file, and its series. Every asset has a technology of its own."""

    lengths: list[int]
    step_hours: float
    data: dict
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    """Over the steps of all scenarios, end to end."""

    @property
    def steps(self) -> int:
        return sum(self.lengths)

    @property
    def nodes(self) -> list[str]:
        return list(self.data["nodes"])

    def column(self, values: np.ndarray) -> str:
        name = f"column_{len(self.columns)}"
        self.columns[name] = values
        return name

    def values(self, profile: float | str) -> np.ndarray:
        return self.columns[profile] if isinstance(profile, str) else np.full(self.steps, float(profile))

    def add(self, name: str, kind: str, *nodes: str, **keys: object) -> dict:
        """Place a new technology at a node or between two. Its keys are returned, and may be changed."""
        name = "_".join([name, *nodes])
        self.data["technologies"][name] = {"kind": kind, **keys}
        if kind == "link":
            self.data["links"].append({"technology": name, "between": list(nodes)})
        else:
            self.data["nodes"][nodes[0]]["technologies"][name] = {}
        return self.data["technologies"][name]

    def some(self, random: Generator, share: float, kind: str | None = None) -> Iterator[dict]:
        """The keys of a random share of the technologies."""
        for keys in self.data["technologies"].values():
            if random.random() < share and kind in (None, keys["kind"]):
                yield keys

    def case(self) -> Case:
        step, frames, start = pd.Timedelta(hours=self.step_hours), {}, 0
        for name, length in zip(self.data["scenarios"], self.lengths, strict=True):
            columns = {column: values[start : start + length] for column, values in self.columns.items()}
            frames[name] = pd.DataFrame(columns, pd.date_range("2030-01-01", periods=length, freq=step))
            start += length
        return case_from_dict(self.data, frames)

    def system(self) -> System:
        return build_system(self.case())


Feature = Callable[[Draft, Generator], None]


def around(random: Generator, value: float) -> float:
    return value * float(np.exp(random.uniform(-0.7, 0.7)))


def wave(draft: Draft, random: Generator) -> np.ndarray:
    """A noisy swing between 0 and 1 that touches both."""
    phase = np.arange(draft.steps) / random.uniform(5, 40) + random.random()
    return np.clip(0.5 + 0.45 * np.sin(2 * np.pi * phase) + random.normal(0, 0.2, draft.steps), 0, 1)


def power_system(draft: Draft, random: Generator) -> None:
    for node in draft.nodes:
        load = around(random, 10) * (0.5 + wave(draft, random))
        draft.data["nodes"][node]["demand"]["power"] = draft.column(load)
        for name in ("wind", "pv")[: random.integers(1, 3)]:
            keys = {"availability": draft.column(wave(draft, random)), "annual_cost": around(random, 1e5)}
            draft.add(name, "generator", node, carrier="power", **keys)
    for ends in pairwise(draft.nodes):
        draft.add("line", "link", *ends, carrier="power", annual_cost=around(random, 1e4))


def gas_plant(draft: Draft, random: Generator) -> None:
    costs = {"annual_cost": around(random, 5e4), "variable_cost": around(random, 90)}
    draft.add("gas", "generator", draft.nodes[-1], carrier="power", **costs)


def batteries(draft: Draft, random: Generator) -> None:
    for node in draft.nodes[: random.integers(1, 3)]:
        draft.add("battery", "storage", node, carrier="power", annual_cost=around(random, 6e3))


def hydrogen(draft: Draft, random: Generator) -> None:
    first, last = draft.nodes[0], draft.nodes[-1]
    draft.data["carriers"]["hydrogen"] = {"unit": "kg", "lost_load_cost": around(random, 20)}
    if random.random() < 0.7:
        draft.data["nodes"][last]["demand"]["hydrogen"] = around(random, 50)
    making = {"input": "power", "outputs": {"hydrogen": 20.0}, "annual_cost": around(random, 2e4)}
    draft.add("electrolyser", "converter", first, **making)
    burning = {"input": "hydrogen", "outputs": {"power": 0.02}, "annual_cost": around(random, 2e4)}
    draft.add("fuel_cell", "converter", last, rated_on="power", **burning)
    draft.add("tank", "storage", first, carrier="hydrogen", annual_cost=around(random, 20))
    if first != last:
        draft.add("pipe", "link", last, first, carrier="hydrogen", annual_cost=around(random, 100))


def heat_and_power(draft: Draft, random: Generator) -> None:
    node = draft.nodes[0]
    draft.data["carriers"] |= {"heat": {"lost_load_cost": around(random, 300)}, "fuel": {}}
    draft.data["nodes"][node]["demand"]["heat"] = draft.column(6 * wave(draft, random))
    draft.add("well", "generator", node, carrier="fuel", annual_cost=1e3, variable_cost=around(random, 30))
    draft.add("boiler", "converter", node, input="fuel", outputs={"heat": 0.9}, annual_cost=8e3)
    both = {
        "outputs": {"power": 0.35, "heat": 0.5},
        "rated_on": str(random.choice(["fuel", "power", "heat"])),
    }
    draft.add("cogeneration", "converter", node, input="fuel", annual_cost=around(random, 2e4), **both)


def storage_options(draft: Draft, random: Generator) -> None:
    for keys in draft.some(random, 0.6, "storage"):
        keys["hours"] = around(random, 4)
    for name in ("charge_efficiency", "discharge_efficiency"):
        for keys in draft.some(random, 0.6, "storage"):
            keys[name] = random.uniform(0.7, 1)


def self_discharge(draft: Draft, random: Generator) -> None:
    for keys in draft.some(random, 0.7, "storage"):
        keys["self_discharge"] = 10 ** random.uniform(-3.5, -0.7)


def holding_costs(draft: Draft, random: Generator) -> None:
    for keys in draft.some(random, 0.7, "storage"):
        keys["holding_cost"] = keys["annual_cost"] / 8760 * around(random, 1)


def lossy_links(draft: Draft, random: Generator) -> None:
    for keys in draft.some(random, 0.8, "link"):
        keys["loss"] = random.uniform(0.01, 0.2)


def _usual_size(keys: dict) -> float:
    return 200.0 if keys.get("carrier") == "hydrogen" else 10.0


def existing_capacity(draft: Draft, random: Generator) -> None:
    for keys in draft.some(random, 0.4):
        keys["existing"] = _usual_size(keys) * random.uniform(0.05, 1.2)


def limits(draft: Draft, random: Generator) -> None:
    for keys in draft.some(random, 0.35):
        keys["max"] = keys.get("existing", 0) + _usual_size(keys) * random.choice([0, 0.5, 1, 3]).item()


def changing_costs(draft: Draft, random: Generator) -> None:
    for keys in draft.some(random, 0.4):
        usual = keys.get("variable_cost", 50 / _usual_size(keys))
        keys["variable_cost"] = draft.column(2 * usual * wave(draft, random))


def negative_costs(draft: Draft, random: Generator) -> None:
    for keys in draft.some(random, 0.3):
        keys["variable_cost"] = draft.column((wave(draft, random) - 0.6) * 400 / _usual_size(keys))
        keys.setdefault("max", keys.get("existing", 0) + 3 * _usual_size(keys))
        if keys["kind"] == "storage":
            # Or it could earn without end by charging and discharging at once.
            keys.setdefault("hours", 3.0)


def negative_demand(draft: Draft, random: Generator) -> None:
    node = draft.nodes[-1]
    demand = draft.data["nodes"][node]["demand"]
    load = draft.values(demand["power"])
    demand["power"] = draft.column(load - 1.5 * load.mean() * wave(draft, random))
    # Its losses can take any surplus.
    lossy = {"charge_efficiency": 0.7, "hours": 2.0, "annual_cost": around(random, 8e3)}
    draft.add("flywheel", "storage", node, carrier="power", **lossy)


def no_lost_load(draft: Draft, random: Generator) -> None:
    for name, carrier in draft.data["carriers"].items():
        if name != "power" and random.random() < 0.3:
            continue
        carrier.pop("lost_load_cost", None)
        for node, keys in draft.data["nodes"].items():
            if name in keys["demand"] and random.random() < 0.75:
                costs = {"annual_cost": around(random, 2e5), "variable_cost": around(random, 400)}
                draft.add(f"reserve_{name}", "generator", node, carrier=name, **costs)


def fine_units(draft: Draft, random: Generator) -> None:
    for keys in draft.some(random, 0.4):
        keys["unit_size"] = _usual_size(keys) * around(random, 1e-3)


def coarse_units(draft: Draft, random: Generator) -> None:
    for keys in draft.some(random, 0.4):
        keys["unit_size"] = _usual_size(keys) * around(random, 0.5)


# Each feature and the chance that a case has it. They apply in this order.
FEATURES: Mapping[Feature, float] = {
    power_system: 1.0,
    gas_plant: 0.5,
    batteries: 0.65,
    hydrogen: 0.5,
    heat_and_power: 0.25,
    storage_options: 0.7,
    self_discharge: 0.4,
    holding_costs: 0.3,
    lossy_links: 0.5,
    existing_capacity: 0.4,
    limits: 0.4,
    changing_costs: 0.35,
    negative_costs: 0.25,
    negative_demand: 0.2,
    no_lost_load: 0.35,
    fine_units: 0.15,
    coarse_units: 0.2,
}
LINEAR_FEATURES = {**FEATURES, fine_units: 0.0, coarse_units: 0.0}


def random_draft(seed: int, features: Mapping[Feature, float] = FEATURES, steps: int | None = None) -> Draft:
    """One to three nodes and scenarios. Unless given, a scenario has 12 to 48 `steps`, or rarely just one."""
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 4))
    lengths = np.where(random.random(count) < 0.05, 1, random.integers(12, 49, count)).tolist()
    draft = Draft(
        [steps] * count if steps else lengths,
        float(random.choice([1, 1, 0.25, 3])),
        {
            "version": 1,
            "scenarios": {f"year_{index}": {"weight": random.uniform(0.2, 3)} for index in range(count)},
            "carriers": {"power": {"lost_load_cost": 10 ** random.uniform(2.3, 4)}},
            "technologies": {},
            "nodes": {node: {"demand": {}, "technologies": {}} for node in "ABC"[: random.integers(1, 4)]},
            "links": [],
        },
    )
    for feature, chance in features.items():
        own = np.random.default_rng([seed, zlib.crc32(feature.__name__.encode())])
        if own.random() < chance:
            feature(draft, own)
    return draft


def random_system(
    seed: int, features: Mapping[Feature, float] = FEATURES, steps: int | None = None
) -> System:
    return random_draft(seed, features, steps).system()


def random_partition(timeline: Timeline, random: Generator) -> Partition:
    """Segments of random lengths, each with up to four cells of scattered steps."""
    whole = Partition.of_intervals(timeline, np.zeros(len(timeline), dtype=int))
    return random_refinement(random_refinement(whole, random), random)


def random_refinement(time: Partition, random: Generator) -> Partition:
    """Cut some segments, and part some cells in two at random."""
    steps = len(time.cell)
    cuts = np.cumsum(random.random(steps) < random.choice([0, 0.05, 0.15]))
    side = (random.random(steps) < 0.5) & (random.random(time.cells) < random.random())[time.cell]
    return Partition.from_labels(time.timeline, time.segment + cuts, 2 * time.cell + side)
