"""The tables of a `System` for machines, markets and investment curves."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import xarray as xr

from energyagg.case.arrays import dataset, flags, floats, positions, side_by_side, texts
from energyagg.case.case import Case, Placement
from energyagg.case.physics import load_curve
from energyagg.case.schema import Converter
from energyagg.case.trade import resale_pays, sole_supplier

# A time that is a whole number of steps must not gain one, nor a straight line a bend, from rounding.
ROUNDING = 1e-9


def market_table(case: Case, bus: Mapping[tuple[str, str], int], sized: Sequence[Placement]) -> xr.Dataset:
    traders = case.traders()
    specs = [trader.spec for trader in traders]
    asset = {placed.path: position for position, placed in enumerate(sized)}
    return dataset(
        "market",
        name=texts(trader.name for trader in traders),
        bus=positions(bus[trader.node, trader.spec.carrier] for trader in traders),
        peak=positions(asset.get((*trader.path, "peak_price"), -1) for trader in traders),
        buy_price=side_by_side([case.values(spec.buy_price or 0.0) for spec in specs]),
        sell_price=side_by_side([case.values(spec.sell_price or 0.0) for spec in specs]),
        buy_limit=floats((0 if spec.buy_price is None else spec.buy_limit for spec in specs), np.inf),
        sell_limit=floats((0 if spec.sell_price is None else spec.sell_limit for spec in specs), np.inf),
        emissions=side_by_side([case.values(spec.emissions) for spec in specs]),
        exclusive=side_by_side([resale_pays(case, spec) for spec in specs]),
    )


def tier_table(case: Case) -> xr.Dataset:
    rows = [
        (market, tier.above, tier.surcharge - (trader.spec.tiers[k - 1].surcharge if k else 0.0))
        for market, trader in enumerate(case.traders())
        for k, tier in enumerate(trader.spec.tiers)
    ]
    market, above, change = _columns(rows, 3)
    return dataset("tier", market=market.astype(np.int64), above=above, change=change)


def cost_piece_table(sized: Sequence[Placement]) -> xr.Dataset:
    rows = []
    for asset, placed in enumerate(sized):
        spec = placed.spec
        if spec.has_cost_curve and spec.max is not None:
            most = spec.max - spec.existing
            bends = [tier.above for tier in spec.cost_tiers if spec.min_size < tier.above < most]
            for low, high in pairwise([spec.min_size, *bends, most]):
                factors = [1.0, *(tier.factor for tier in spec.cost_tiers if tier.above <= low)]
                slope = factors[-1] * spec.capacity_cost
                rows.append((asset, low, high, spec.cost_if_built(low) - slope * low, slope))
    owner, low, high, fixed, slope = _columns(rows, 5)
    return dataset("cost_piece", owner=owner.astype(np.int64), low=low, high=high, fixed=fixed, slope=slope)


def machine_tables(case: Case) -> dict[str, xr.Dataset]:
    converters = [(a, p, p.spec) for a, p in enumerate(case.placed()) if isinstance(p.spec, Converter)]
    machines: list[tuple[int, int, Converter, bool]] = []
    pieces: list[tuple[float, ...]] = []
    shapes, port = [], 0
    for converter, (asset, placed, spec) in enumerate(converters):
        if spec.is_machine:
            loads, flows = load_curve(spec)
            for k in range(len(loads) - 1):
                for offset, flow in enumerate(flows.values()):
                    shapes.append((len(pieces), port + offset, flow[k], flow[k + 1]))
                pieces.append((len(machines), loads[k], loads[k + 1]))
            machines.append((asset, converter, spec, _is_ordered(case, placed, spec)))
        port += len(spec.carriers)

    specs = [spec for _, _, spec, _ in machines]
    steps = {
        f"min_{side}_steps": positions(
            max(1, np.ceil(getattr(spec, f"min_{side}_time") / case.step_hours - ROUNDING)) for spec in specs
        )
        for side in ("up", "down")
    }
    machine, low, high = _columns(pieces, 3)
    piece, ports, at_low, at_high = _columns(shapes, 4)
    return {
        "machines": dataset(
            "machine",
            asset=positions(asset for asset, *_ in machines),
            converter=positions(converter for _, converter, *_ in machines),
            size=floats(spec.unit_size or spec.max for spec in specs),
            most_on=floats(
                (spec.max or 0) / spec.unit_size + ROUNDING if spec.unit_size else 1 for spec in specs
            )
            // 1,
            size_is_known=flags(spec.unit_size or spec.max == spec.existing for spec in specs),
            in_units=flags(spec.unit_size for spec in specs),
            start_cost=floats(spec.start_cost for spec in specs),
            stop_cost=floats(spec.stop_cost for spec in specs),
            ordered=flags(ordered for *_, ordered in machines),
            **steps,
        ),
        "load_pieces": dataset("load_piece", machine=machine.astype(np.int64), low=low, high=high),
        "piece_flows": dataset(
            "piece_flow", piece=piece.astype(np.int64), port=ports.astype(np.int64), low=at_low, high=at_high
        ),
    }


def _is_ordered(case: Case, placed: Placement, spec: Converter) -> bool:
    """Whether mixing the curve's pieces can only waste inputs that are better not bought."""
    loads, flows = load_curve(spec)
    if len(loads) == 2:
        return True
    for carrier, flow in flows.items():
        bends = np.diff(np.diff(flow) / np.diff(loads))
        if (np.abs(bends) > ROUNDING).any():
            is_convex_input = carrier in spec.inputs and (bends >= -ROUNDING).all()
            if not (is_convex_input and sole_supplier(case, placed.location, carrier)):
                return False
    return True


def _columns(rows: Sequence[tuple[float, ...]], width: int) -> np.ndarray:
    return np.array(rows, dtype=float).reshape(-1, width).T.copy()
