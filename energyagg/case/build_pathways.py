"""The tables of a `System` for periods, thermal cycling, ramps and targets."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import xarray as xr

from energyagg.case.arrays import dataset, floats, positions, side_by_side, texts
from energyagg.case.build_sites import ROUNDING, cost_piece_table
from energyagg.case.case import Case, Placement, buses
from energyagg.case.pathway_checks import counts_towards
from energyagg.case.schema import Storage
from energyagg.case.system import System
from energyagg.case.vintages import limits
from energyagg.time.timeline import HOURS_PER_YEAR

FLOW_KINDS = ("generator", "converter", "storage")
# The tables that name an asset, and under which variable.
ASSET_REFERENCES = (
    *((table, "asset") for table in ("generators", "converters", "stores", "links")),
    *((table, "asset") for table in ("machines", "cyclers", "ramps")),
    ("stores", "power"),
    ("markets", "peak"),
)


def discount_rate(case: Case) -> float:
    """The yearly rate for present values."""
    own = case.spec.periods.discount_rate if case.spec.periods else None
    return (case.spec.discount_rate or 0.0) if own is None else own


def period_worth(case: Case) -> np.ndarray:
    """For each period, the present value of one unit of money at the start of each of its years."""
    periods = case.spec.periods
    if periods is None:
        return np.ones(1)
    rate = discount_rate(case)
    delays = np.array(periods.borders, dtype=float) - periods.years[0]
    return floats(((1 + rate) ** -np.arange(start, stop)).sum() for start, stop in pairwise(delays))


def with_vintages(system: System, case: Case) -> System:
    """From a system with one asset for each group of vintages, the one with an asset for each vintage."""
    sized = case.sized()
    group = positions(index for index, placed in enumerate(sized) for _ in placed.vintages)
    first = np.searchsorted(group, np.arange(len(sized)))
    vintages = [vintage for placed in sized for vintage in placed.vintages]
    alive = np.array([vintage.alive for vintage in vintages]).reshape(-1, len(case.years)).T
    period = positions(-1 if v.year is None else case.years.index(v.year) for v in vintages)
    paid = system.timeline.period_worth @ alive * (period >= 0)
    assert case.spec.periods is not None
    end = case.spec.periods.borders[-1]

    written = case.written()
    sites = {placed.path: site for site, placed in enumerate(written)}
    site = positions(sites[sized[index].path] for index in group)
    site_max = np.array([limits(placed.spec, case.years) for placed in written]).reshape(-1, len(case.years))
    assets = system.assets.isel(asset=group).assign_coords(asset=np.arange(len(group)))
    assets = assets.assign(
        annual_cost=("asset", paid * floats(vintage.spec.capacity_cost for vintage in vintages)),
        existing=("asset", floats(vintage.spec.existing for vintage in vintages)),
        max=("asset", floats(vintage.spec.max for vintage in vintages)),
        min_size=assets["min_size"] * (period >= 0),
        has_cost_curve=assets["has_cost_curve"] & (period >= 0),
        vintage=("asset", texts(vintage.label for vintage in vintages)),
        period=("asset", period),
        years_of_use=("asset", floats(v.spec.lifetime or end - (v.year or case.years[0]) for v in vintages)),
        alive=(("in_period", "asset"), alive),
        owner=("asset", first[group]),
        site=("asset", site),
        site_max=(("in_period", "asset"), site_max[site].T),
    )
    pieces = cost_piece_table([replace(sized[i], spec=v.spec) for i, v in zip(group, vintages, strict=True)])
    pieces = pieces.isel(cost_piece=period[pieces["owner"].values] >= 0)
    pieces = pieces.assign({key: pieces[key] * paid[pieces["owner"].values] for key in ("fixed", "slope")})
    pieces = pieces.assign_coords(cost_piece=np.arange(pieces.sizes["cost_piece"]))

    system = replace(system, assets=assets, cost_pieces=pieces)
    for name, key in ASSET_REFERENCES:
        table = getattr(system, name)
        moved = table[key].copy(data=np.append(first, -1)[table[key].values])
        system = replace(system, **{name: table.assign({key: moved})})
    return system


def cycler_table(case: Case, sized: Sequence[Placement]) -> xr.Dataset:
    members = {asset: own for asset, p in enumerate(sized) if (own := getattr(p.spec, "cycling", None))}
    specs = members.values()
    return dataset(
        "cycler",
        asset=positions(members),
        **_flows(sized, list(members)),
        min_load=floats(spec.min_load for spec in specs),
        start_steps=positions(np.ceil(spec.start_time / case.step_hours - ROUNDING) for spec in specs),
        start_cost=side_by_side([case.values(spec.start_cost) for spec in specs]),
        start_emissions=floats(spec.start_emissions for spec in specs),
        part_load_cost=side_by_side([case.values(spec.part_load_cost) for spec in specs]),
        part_load_emissions=floats(spec.part_load_emissions for spec in specs),
    )


def ramp_table(sized: Sequence[Placement]) -> xr.Dataset:
    members = {asset: own for asset, p in enumerate(sized) if (own := getattr(p.spec, "ramp", None))}
    by_path = {placed.path: asset for asset, placed in enumerate(sized)}
    specs = [sized[asset].spec for asset in members]
    return dataset(
        "ramp",
        asset=positions(by_path.get((*sized[asset].path, "power"), asset) for asset in members),
        **_flows(sized, list(members)),
        share=floats(1 / s.hours if isinstance(s, Storage) and s.hours and not s.power else 1 for s in specs),
        up=floats((ramp.up for ramp in members.values()), np.inf),
        down=floats((ramp.down for ramp in members.values()), np.inf),
    )


def target_tables(case: Case, sized: Sequence[Placement]) -> dict[str, xr.Dataset]:
    targets, required = case.spec.targets, []
    for target in targets.values():
        demand = sum(
            case.demand(node, target.carrier).clip(min=0)
            for node in dict.fromkeys(target.nodes or case.spec.nodes)
        )
        required.append(case.values(target.share) * demand + case.values(target.amount) / HOURS_PER_YEAR)
    carriers = [carrier for _, carrier in buses(case.spec)] if targets else []
    members = [
        (number, asset)
        for number, target in enumerate(targets.values())
        for asset, placed in enumerate(sized)
        if counts_towards(target, placed)
    ]
    return {
        "targets": dataset(
            "target",
            name=texts(targets),
            bus=positions(carriers.index(target.carrier) for target in targets.values()),
            required=side_by_side(required),
        ),
        "target_members": dataset(
            "target_member",
            of_target=positions(number for number, _ in members),
            **_flows(sized, [asset for _, asset in members]),
        ),
    }


def _flows(sized: Sequence[Placement], members: Sequence[int]) -> dict[str, np.ndarray]:
    """Each member's position among the generators, the converters and the stores, or -1."""
    found = {}
    for kind in FLOW_KINDS:
        own = np.array([placed.spec.kind == kind for placed in sized], dtype=bool)
        found[kind] = np.where(own, np.cumsum(own) - 1, -1)[positions(members)]
    return found
