"""A case that has been read and found valid."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from energyagg.case.problems import KeyPath, Origins
from energyagg.case.schema import CaseSpec, Market, Rating, Storage, Technology
from energyagg.case.schema.fields import Schedule, in_year
from energyagg.case.vintages import Vintage, fleets


@dataclass(frozen=True)
class Placement:
    """A technology at a node or between two, with the overrides of that place merged in."""

    technology: str
    nodes: tuple[str, ...]
    spec: Technology
    path: KeyPath
    """Where it stands in the case."""
    vintages: tuple[Vintage, ...] = ()
    """With periods: those that are operated as this one. The technology may have others that run apart."""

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


@dataclass(frozen=True)
class Cycle:
    """A scenario as it is operated: once, or once in each period."""

    scenario: str
    year: int
    """0 in a case without periods."""

    @property
    def name(self) -> str:
        return f"{self.scenario} in {self.year}" if self.year else self.scenario


@dataclass(frozen=True, eq=False)
class Case:
    spec: CaseSpec
    series: Mapping[str, pd.DataFrame]
    """Scenario → the columns in use, as floats over a regular index whose `freq` is the step."""
    inputs: Mapping[str, str]
    """Path → SHA-256 of each file that was read."""
    repairs: tuple[str, ...]
    """The conversions and repairs that were made in reading the series."""
    origins: Origins
    """Where each key was written, for messages."""

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def step_hours(self) -> float:
        return step_hours(next(iter(self.series.values())))

    @property
    def years(self) -> list[int]:
        """The first year of each period; empty without periods."""
        return self.spec.periods.years if self.spec.periods else []

    @property
    def cost_unit(self) -> str:
        """The unit of the objective."""
        currency = self.spec.currency
        return f"{currency} (present value, {self.years[0]})" if self.years else f"{currency}/year"

    @cached_property
    def cycles(self) -> list[Cycle]:
        """Scenario by scenario, each through all its periods."""
        return [Cycle(name, year) for name in self.series for year in self.years or [0]]

    def placed(self) -> list[Placement]:
        """Every technology, node by node and then link by link; once for each group of its vintages."""
        return list(self._placed)

    @cached_property
    def _placed(self) -> list[Placement]:
        return self._in_fleets(placements(self.spec))

    def _in_fleets(self, written: list[Placement]) -> list[Placement]:
        if not self.years:
            return written
        return [
            replace(placed, spec=spec, vintages=vintages)
            for placed in written
            for spec, vintages in fleets(placed.spec, self.years)
        ]

    def written(self) -> list[Placement]:
        """Everything with a capacity, with its values over the years as the case gives them."""
        return placements(self.spec) + self._ratings()

    def traders(self) -> list[Trader]:
        nodes = self.spec.nodes.items()
        return [Trader(name, at, market) for at, node in nodes for name, market in node.markets.items()]

    def ratings(self) -> list[Placement]:
        """The capacities that are no technology of their own: stores' power, and markets' priced peaks."""
        return self._in_fleets(self._ratings())

    def _ratings(self) -> list[Placement]:
        found = []
        for placed in placements(self.spec):
            if isinstance(store := placed.spec, Storage) and store.power:
                spec = Rating.model_construct(
                    kind="power", carrier=store.carrier, lifetime=store.lifetime, **dict(store.power)
                )
                found.append(
                    Placement(f"{placed.technology} power", placed.nodes, spec, (*placed.path, "power"))
                )
        for trader in self.traders():
            if (market := trader.spec).peak_price:
                spec = Rating.model_construct(
                    kind="peak",
                    carrier=market.carrier,
                    annual_cost=market.peak_price,
                    max=market.buy_limit,
                    lifetime=1.0,  # Each period has a peak of its own.
                )
                found.append(
                    Placement(f"{trader.name} peak", (trader.node,), spec, (*trader.path, "peak_price"))
                )
        return found

    def sized(self) -> list[Placement]:
        """Everything with a capacity, in the order of a system's assets or of their groups of vintages."""
        return self.placed() + self.ratings()

    def values(self, profile: float | str | Schedule) -> np.ndarray:
        """A column's or a schedule's values in all cycles, end to end, or a number as an array of one."""
        if not isinstance(profile, str | Schedule):
            return np.array([profile])
        parts = []
        for cycle in self.cycles:
            frame, own = self.series[cycle.scenario], in_year(profile, cycle.year)
            parts.append(frame[str(own)].to_numpy() if isinstance(own, str) else np.full(len(frame), own))
        return np.concatenate(parts)

    def demand(self, node: str, carrier: str) -> np.ndarray:
        spec = self.spec.nodes[node]
        return self.values(spec.demand.get(carrier, 0.0)) * self.values(spec.demand_factor.get(carrier, 1.0))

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
