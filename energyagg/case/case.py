"""A case that has been read and found valid."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from energyagg.case.problems import KeyPath, Origins
from energyagg.case.schema import CaseSpec, Market, Rating, Storage, Technology


@dataclass(frozen=True)
class Placement:
    """A technology at a node or between two, with the overrides of that place merged in."""

    technology: str
    nodes: tuple[str, ...]
    spec: Technology
    path: KeyPath
    """Where it stands in the case."""

    @property
    def location(self) -> str:
        return "-".join(self.nodes)


@dataclass(frozen=True)
class Trader:
    """A market at a node."""

    name: str
    node: str
    spec: Market

    @property
    def path(self) -> KeyPath:
        return ("nodes", self.node, "markets", self.name)


@dataclass(frozen=True, eq=False)
class Case:
    spec: CaseSpec
    series: Mapping[str, pd.DataFrame]
    """Scenario → the columns in use, as floats over a regular index whose `freq` is the step."""
    inputs: Mapping[str, str]
    """Path → SHA-256 of each file that was read."""
    repairs: tuple[str, ...]
    """What was changed in the series, as the case asked."""
    origins: Origins
    """Where each key was written, for messages."""

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def step_hours(self) -> float:
        return step_hours(next(iter(self.series.values())))

    def placed(self) -> list[Placement]:
        """Every technology, node by node and then link by link."""
        return placements(self.spec)

    def traders(self) -> list[Trader]:
        nodes = self.spec.nodes.items()
        return [Trader(name, at, market) for at, node in nodes for name, market in node.markets.items()]

    def ratings(self) -> list[Placement]:
        """The capacities that are no technology of their own: stores' power, and markets' priced peaks."""
        found = []
        for placed in self.placed():
            if isinstance(store := placed.spec, Storage) and store.power:
                spec = Rating.model_construct(kind="power", carrier=store.carrier, **dict(store.power))
                found.append(
                    Placement(f"{placed.technology} power", placed.nodes, spec, (*placed.path, "power"))
                )
        for trader in self.traders():
            if (market := trader.spec).peak_price:
                spec = Rating.model_construct(
                    kind="peak", carrier=market.carrier, annual_cost=market.peak_price, max=market.buy_limit
                )
                found.append(
                    Placement(f"{trader.name} peak", (trader.node,), spec, (*trader.path, "peak_price"))
                )
        return found

    def sized(self) -> list[Placement]:
        """Everything with a capacity, in the order of a system's assets."""
        return self.placed() + self.ratings()

    def values(self, profile: float | str) -> np.ndarray:
        """A column's values in all scenarios, end to end, or a number as an array of one."""
        if not isinstance(profile, str):
            return np.array([profile])
        return np.concatenate([frame[str(profile)].to_numpy() for frame in self.series.values()])

    def capacity_unit(self, placed: Placement) -> str:
        return placed.spec.capacity_unit(self.spec.carriers[placed.spec.rated].unit)


def placements(spec: CaseSpec) -> list[Placement]:
    at_nodes = [
        Placement(technology, (name,), placed, ("nodes", name, "technologies", technology))
        for name, node in spec.nodes.items()
        for technology, placed in node.technologies.items()
    ]
    links = [
        Placement(link.technology, tuple(link.between), link, ("links", index))
        for index, link in enumerate(spec.links)
    ]
    return at_nodes + links


def buses(spec: CaseSpec) -> list[tuple[str, str]]:
    """The pairs of node and carrier that have a demand or that a technology touches."""
    used = {(name, carrier) for name, node in spec.nodes.items() for carrier in node.demand}
    used |= {(name, m.carrier) for name, node in spec.nodes.items() for m in node.markets.values()}
    for placed in placements(spec):
        used |= {(node, carrier) for node in placed.nodes for carrier in placed.spec.carriers}
    nodes, carriers = (
        {name: rank for rank, name in enumerate(names)} for names in (spec.nodes, spec.carriers)
    )
    return sorted(used, key=lambda bus: (nodes[bus[0]], carriers[bus[1]]))


def step_hours(frame: pd.DataFrame) -> float:
    start = frame.index[0]
    return ((start + frame.index.freq) - start) / pd.Timedelta(hours=1)
