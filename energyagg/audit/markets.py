"""The rules of markets, and the limits on a scenario's totals."""

import numpy as np
import xarray as xr

from energyagg.audit.ledger import FLOW_TOLERANCE, Ledger
from energyagg.audit.stored import end_to_end, labelled
from energyagg.case.case import Trader
from energyagg.case.schema.fields import in_year


def check_market(trader: Trader, solution: xr.Dataset, ledger: Ledger) -> None:
    spec, name = trader.spec, f"{trader.name} at {trader.node}"

    def trade(quantity: str, price: float | str | None, limit: float | None) -> np.ndarray:
        rows = labelled(solution, quantity, technology=trader.name, location=trader.node)
        flow = end_to_end(rows, ledger.lengths)
        ledger.at_most(f"{name}: {quantity} is below zero", spec.carrier, 0.0, flow)
        if price is None:
            ledger.at_most(f"{name}: {quantity} has no price, yet is above zero", spec.carrier, flow, 0.0)
        elif limit is not None:
            ledger.at_most(f"{name}: {quantity} exceeds its limit", spec.carrier, flow, limit)
        return flow

    bought = trade("bought", spec.buy_price, spec.buy_limit)
    sold = trade("sold", spec.sell_price, spec.sell_limit)
    ledger.at_most(f"{name}: it buys and sells at once", spec.carrier, np.minimum(bought, sold), 0.0)
    if spec.peak_price:
        peak = ledger.capacities[f"{trader.name} peak", trader.node]
        ledger.at_most(f"{name}: bought exceeds the peak that is paid for", spec.carrier, bought, peak)
    ledger.feed(trader.node, spec.carrier, bought - sold)
    ledger.emitted += bought * ledger.series(spec.emissions)

    ledger.pay_hourly("purchases", bought * ledger.series(spec.buy_price or 0.0))
    ledger.pay_hourly("sales", -sold * ledger.series(spec.sell_price or 0.0))
    yearly, end = ledger.per_year(bought), np.inf
    for tier in reversed(spec.tiers):
        ledger.pay("purchases", tier.surcharge * ledger.worth @ (yearly.clip(tier.above, end) - tier.above))
        end = tier.above


def check_totals(ledger: Ledger) -> None:
    """Call this after every component has been checked."""
    spec = ledger.case.spec
    if spec.emissions.price:
        ledger.pay_hourly("emissions", ledger.series(spec.emissions.price) * ledger.emitted)
    totals = (ledger.per_year(rate) for rate in (ledger.emitted, ledger.counted_input, ledger.counted_output))
    for cycle, emitted, taken, made in zip(ledger.case.cycles, *totals, strict=True):
        scenario = cycle.name
        if (cap := in_year(spec.emissions.cap, cycle.year)) is not None:
            ledger.expect(
                emitted <= cap + FLOW_TOLERANCE * max(cap, 1.0),
                f"scenario {scenario} emits {emitted:.9g} a year, which is above the cap of {cap:.9g}",
            )
        if floor := spec.min_efficiency:
            ledger.expect(
                made >= floor.value * taken - FLOW_TOLERANCE * max(taken, 1.0),
                f"scenario {scenario} makes {made:.9g} from {taken:.9g} a year: below min_efficiency",
            )


def check_targets(ledger: Ledger) -> None:
    """Call this after every component has been checked."""
    spec = ledger.case.spec
    for name, target in spec.targets.items():
        nodes, given, demand = set(target.nodes or spec.nodes), ledger.series(0.0), ledger.series(0.0)
        for technology, location, flow in ledger.given:
            if technology in target.of and location in nodes:
                given += flow
        for node in nodes:
            demand += np.maximum(ledger.demand(node, target.carrier), 0)
        for cycle, made, used in zip(ledger.case.cycles, *map(ledger.per_year, (given, demand)), strict=True):
            due = in_year(target.share, cycle.year) * used + in_year(target.amount, cycle.year)
            ledger.expect(
                made >= due - FLOW_TOLERANCE * max(due, 1.0),
                f"scenario {cycle.name} gives {made:.9g} a year towards the target {name}, not {due:.9g}",
            )
