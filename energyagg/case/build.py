"""A case to the arrays that the model is built from."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from energyagg.case import physics
from energyagg.case.arrays import dataset, flags, floats, positions, side_by_side, texts
from energyagg.case.build_pathways import (
    cycler_table,
    discount_rate,
    period_worth,
    ramp_table,
    target_tables,
    with_vintages,
)
from energyagg.case.build_sites import cost_piece_table, machine_tables, market_table, tier_table
from energyagg.case.case import Case, Placement, buses
from energyagg.case.schema import Converter, Generator, PlacedLink, Storage, Technology
from energyagg.case.schema.fields import Schedule
from energyagg.case.system import Goals, System
from energyagg.case.trade import exclusive_steps
from energyagg.time.timeline import Timeline

Kind = TypeVar("Kind", bound=Technology)


def build_system(case: Case) -> System:
    builder = _Builder(case)
    system = System(
        name=case.name,
        currency=case.spec.currency,
        timeline=_timeline(case),
        buses=builder.buses(),
        assets=builder.assets(),
        generators=builder.generators(),
        converters=builder.converters(),
        ports=builder.ports(),
        stores=builder.stores(),
        links=builder.links(),
        **machine_tables(case),
        cost_pieces=cost_piece_table(builder.placed),
        markets=market_table(case, builder.bus, builder.placed),
        tiers=tier_table(case),
        cyclers=cycler_table(case, builder.placed),
        ramps=ramp_table(builder.placed),
        **target_tables(case, builder.placed),
        goals=_goals(case),
    )
    return with_vintages(system, case) if case.years else system


def _goals(case: Case) -> Goals:
    emissions, efficiency = case.spec.emissions, case.spec.min_efficiency
    least = efficiency.value if efficiency else None

    def by_cycle(value: Any) -> Any:
        return floats(value.at(cycle.year) for cycle in case.cycles) if isinstance(value, Schedule) else value

    cap = None if emissions.cap == np.inf else by_cycle(emissions.cap)
    return Goals(case.spec.goal, emissions.unit, by_cycle(emissions.price), cap, least)


def _timeline(case: Case) -> Timeline:
    weights = np.array([case.spec.scenarios[name].weight for name in case.series])
    frames = [case.series[cycle.scenario] for cycle in case.cycles]
    return Timeline(
        scenarios=tuple(cycle.name for cycle in case.cycles),
        weights=np.repeat(weights / weights.sum(), len(case.years) or 1),
        borders=np.cumsum([0, *map(len, frames)]),
        time=np.concatenate([frame.index.to_numpy("datetime64[ns]") for frame in frames]),
        step_hours=case.step_hours,
        periods=tuple(case.years),
        period_worth=period_worth(case),
        discount_rate=discount_rate(case),
    )


class _Builder:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.placed = case.sized()
        self.bus = {pair: position for position, pair in enumerate(buses(case.spec))}

    def of_kind(self, kind: type[Kind]) -> list[tuple[int, Placement, Kind]]:
        placed = enumerate(self.placed)
        return [(asset, each, each.spec) for asset, each in placed if isinstance(each.spec, kind)]

    def profiles(self, values: Sequence[float | str]) -> np.ndarray:
        """Numbers and columns side by side, over steps only if one of them changes in time."""
        return side_by_side([self.case.values(value) for value in values])

    def operated(
        self, dimension: str, members: Sequence[tuple[int, Placement, Any]], **more: Any
    ) -> xr.Dataset:
        return dataset(
            dimension,
            asset=positions(asset for asset, _, _ in members),
            **more,
            variable_cost=side_by_side(
                [self.case.values(spec.variable_cost) + spec.vintage_cost for _, _, spec in members]
            ),
        )

    def buses_of(self, members: Sequence[tuple[int, Placement, Any]], end: int = 0) -> np.ndarray:
        return positions(self.bus[placed.nodes[end], spec.carrier] for _, placed, spec in members)

    def buses(self) -> xr.Dataset:
        spec = self.case.spec
        return dataset(
            "bus",
            node=texts(node for node, _ in self.bus),
            carrier=texts(carrier for _, carrier in self.bus),
            unit=texts(spec.carriers[carrier].unit for _, carrier in self.bus),
            demand=side_by_side([self.case.demand(node, carrier) for node, carrier in self.bus]),
            lost_load_cost=floats(spec.carriers[carrier].lost_load_cost for _, carrier in self.bus),
        )

    def assets(self) -> xr.Dataset:
        specs = [placed.spec for placed in self.placed]
        nodes = self.case.spec.nodes
        plot = {name: rank for rank, (name, node) in enumerate(nodes.items()) if node.area is not None}
        return dataset(
            "asset",
            technology=texts(placed.technology for placed in self.placed),
            location=texts(placed.location for placed in self.placed),
            kind=texts(spec.kind for spec in specs),
            unit=texts(map(self.case.capacity_unit, self.placed)),
            annual_cost=floats(spec.capacity_cost for spec in specs),
            existing=floats(spec.existing for spec in specs),
            max=floats((spec.max for spec in specs), unset=np.inf),
            unit_size=floats((spec.unit_size for spec in specs), unset=0.0),
            min_size=floats(spec.min_size for spec in specs),
            has_cost_curve=flags(spec.has_cost_curve for spec in specs),
            area=floats(spec.area for spec in specs),
            plot=positions(plot.get(p.nodes[0], -1) if p.spec.area else -1 for p in self.placed),
            plot_area=floats((nodes[placed.nodes[0]].area for placed in self.placed), unset=np.inf),
        )

    def generators(self) -> xr.Dataset:
        members = self.of_kind(Generator)
        return self.operated(
            "generator",
            members,
            bus=self.buses_of(members),
            availability=side_by_side([physics.availability(self.case, spec) for _, _, spec in members]),
            emissions=self.profiles([spec.emissions for _, _, spec in members]),
        )

    def converters(self) -> xr.Dataset:
        members, efficiency = self.of_kind(Converter), self.case.spec.min_efficiency
        return self.operated(
            "converter",
            members,
            emissions=self.profiles([spec.emissions for _, _, spec in members]),
            counted=flags(efficiency and placed.technology in efficiency.of for _, placed, _ in members),
        )

    def ports(self) -> xr.Dataset:
        ports = []
        for converter, (_, placed, spec) in enumerate(self.of_kind(Converter)):
            for carrier, ratio in physics.port_ratios(self.case, spec).items():
                ports.append((converter, self.bus[placed.nodes[0], carrier], ratio))
        return dataset(
            "port",
            converter=positions(converter for converter, _, _ in ports),
            bus=positions(bus for _, bus, _ in ports),
            ratio=side_by_side([ratio for _, _, ratio in ports]),
        )

    def stores(self) -> xr.Dataset:
        members = self.of_kind(Storage)
        keys = (
            "hours",
            "charge_efficiency",
            "discharge_efficiency",
            "self_discharge",
            "holding_cost",
            "min_level",
        )
        numbers = {key: floats(getattr(spec, key) for _, _, spec in members) for key in keys}
        case, asset = self.case, {placed.path: position for position, placed in enumerate(self.placed)}
        outlets = {(t.node, t.spec.carrier) for t in case.traders() if t.spec.sell_price is not None}
        return self.operated(
            "storage",
            members,
            bus=self.buses_of(members),
            **numbers,
            power=positions(asset.get((*placed.path, "power"), -1) for _, placed, _ in members),
            standing_loss=side_by_side([physics.standing_loss(case, spec) for _, _, spec in members]),
            exclusive=side_by_side([exclusive_steps(case, placed) for _, placed, _ in members]),
            greatest_flow=floats(
                (spec.greatest_flow(case.step_hours, case.values(spec.inflow).max()) for *_, spec in members),
                0.0,
            ),
            can_sell=flags((placed.location, spec.carrier) in outlets for _, placed, spec in members),
            inflow=self.profiles([spec.inflow for _, _, spec in members]),
            can_charge=flags(spec.can_charge for _, _, spec in members),
        )

    def links(self) -> xr.Dataset:
        members = self.of_kind(PlacedLink)
        return self.operated(
            "link",
            members,
            from_bus=self.buses_of(members, 0),
            to_bus=self.buses_of(members, 1),
            loss=floats(spec.total_loss for _, _, spec in members),
        )
