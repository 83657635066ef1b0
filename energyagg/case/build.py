"""A case to the arrays that the model is built from."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from energyagg.case.case import Case, Placement, buses
from energyagg.case.schema import Converter, Generator, PlacedLink, Storage, Technology
from energyagg.case.system import System
from energyagg.time.timeline import Timeline

Kind = TypeVar("Kind", bound=Technology)


def build_system(case: Case) -> System:
    builder = _Builder(case)
    return System(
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
    )


def _timeline(case: Case) -> Timeline:
    weights = np.array([case.spec.scenarios[name].weight for name in case.series])
    frames = case.series.values()
    return Timeline(
        scenarios=tuple(case.series),
        weights=weights / weights.sum(),
        borders=np.cumsum([0, *map(len, frames)]),
        time=np.concatenate([frame.index.to_numpy("datetime64[ns]") for frame in frames]),
        step_hours=case.step_hours,
    )


def _dataset(dimension: str, **variables: np.ndarray) -> xr.Dataset:
    length = next(iter(variables.values())).shape[-1]
    labelled = {name: (("step", dimension)[-values.ndim :], values) for name, values in variables.items()}
    return xr.Dataset(labelled, coords={dimension: pd.Index(np.arange(length))})


def _floats(values: Iterable[float | None], unset: float = np.nan) -> np.ndarray:
    return np.array([unset if value is None else value for value in values], dtype=float)


def _positions(values: Iterable[int]) -> np.ndarray:
    return np.array(list(values), dtype=np.int64)


def _texts(values: Iterable[str]) -> np.ndarray:
    return np.array(list(values), dtype=str)


class _Builder:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.placed = case.placed()
        self.bus = {pair: position for position, pair in enumerate(buses(case.spec))}

    def of_kind(self, kind: type[Kind]) -> list[tuple[int, Placement, Kind]]:
        placed = enumerate(self.placed)
        return [(asset, each, each.spec) for asset, each in placed if isinstance(each.spec, kind)]

    def profiles(self, values: Sequence[float | str]) -> np.ndarray:
        """Numbers and columns side by side, over steps only if one of them changes in time."""
        if not any(isinstance(value, str) for value in values):
            return np.array(values, dtype=float)
        table = np.empty((sum(map(len, self.case.series.values())), len(values)))
        for position, value in enumerate(values):
            table[:, position] = self.case.values(value)
        return table if (table != table[0]).any() else table[0].copy()

    def operated(
        self, dimension: str, members: Sequence[tuple[int, Placement, Any]], **more: Any
    ) -> xr.Dataset:
        return _dataset(
            dimension,
            asset=_positions(asset for asset, _, _ in members),
            **more,
            variable_cost=self.profiles([spec.variable_cost for _, _, spec in members]),
        )

    def buses_of(self, members: Sequence[tuple[int, Placement, Any]], end: int = 0) -> np.ndarray:
        return _positions(self.bus[placed.nodes[end], spec.carrier] for _, placed, spec in members)

    def buses(self) -> xr.Dataset:
        spec = self.case.spec
        return _dataset(
            "bus",
            node=_texts(node for node, _ in self.bus),
            carrier=_texts(carrier for _, carrier in self.bus),
            unit=_texts(spec.carriers[carrier].unit for _, carrier in self.bus),
            demand=self.profiles([spec.nodes[node].demand.get(carrier, 0.0) for node, carrier in self.bus]),
            lost_load_cost=_floats(spec.carriers[carrier].lost_load_cost for _, carrier in self.bus),
        )

    def assets(self) -> xr.Dataset:
        specs = [placed.spec for placed in self.placed]
        return _dataset(
            "asset",
            technology=_texts(placed.technology for placed in self.placed),
            location=_texts(placed.location for placed in self.placed),
            kind=_texts(spec.kind for spec in specs),
            unit=_texts(map(self.case.capacity_unit, self.placed)),
            annual_cost=_floats(spec.capacity_cost for spec in specs),
            existing=_floats(spec.existing for spec in specs),
            max=_floats((spec.max for spec in specs), unset=np.inf),
            unit_size=_floats((spec.unit_size for spec in specs), unset=0.0),
        )

    def generators(self) -> xr.Dataset:
        members = self.of_kind(Generator)
        availability = self.profiles([spec.availability for _, _, spec in members])
        return self.operated("generator", members, bus=self.buses_of(members), availability=availability)

    def converters(self) -> xr.Dataset:
        return self.operated("converter", self.of_kind(Converter))

    def ports(self) -> xr.Dataset:
        ports = []
        for converter, (_, placed, spec) in enumerate(self.of_kind(Converter)):
            per_input = {spec.input: -1.0, **spec.outputs}
            rated = abs(per_input[spec.rated])
            for carrier, amount in per_input.items():
                ports.append((converter, self.bus[placed.nodes[0], carrier], amount / rated))
        return _dataset(
            "port",
            converter=_positions(converter for converter, _, _ in ports),
            bus=_positions(bus for _, bus, _ in ports),
            ratio=_floats(ratio for _, _, ratio in ports),
        )

    def stores(self) -> xr.Dataset:
        members = self.of_kind(Storage)
        keys = ("hours", "charge_efficiency", "discharge_efficiency", "self_discharge", "holding_cost")
        numbers = {key: _floats(getattr(spec, key) for _, _, spec in members) for key in keys}
        return self.operated("storage", members, bus=self.buses_of(members), **numbers)

    def links(self) -> xr.Dataset:
        members = self.of_kind(PlacedLink)
        return self.operated(
            "link",
            members,
            from_bus=self.buses_of(members, 0),
            to_bus=self.buses_of(members, 1),
            loss=_floats(spec.loss for _, _, spec in members),
        )
