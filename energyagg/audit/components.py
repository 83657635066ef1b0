"""The rules of each kind of component. A new kind adds a function here, and its name to CHECKS."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from energyagg.audit.asset import Asset
from energyagg.audit.flexibility import check_cycling, check_ramp
from energyagg.audit.ledger import Ledger
from energyagg.audit.machines import check_machine
from energyagg.audit.stored import end_to_end, labelled
from energyagg.case.schema import Converter, Generator, Link, Storage
from energyagg.case.trade import exclusive_steps


def check_generator(asset: Asset, spec: Generator, ledger: Ledger) -> None:
    available = ledger.series(spec.availability) * asset.capacity
    if spec.wind:
        speed, curve = ledger.series(spec.wind.speed), spec.wind.power_curve
        available *= np.interp(speed, [point.speed for point in curve], [point.output for point in curve])
        available *= (curve[0].speed <= speed) & (speed <= curve[-1].speed)
    if solar := spec.solar:
        derating = 1 + solar.temperature_coefficient * (ledger.series(solar.temperature) - 25)
        available *= np.clip(
            ledger.series(solar.irradiance) / 1000 * solar.performance_ratio * derating, 0, 1
        )
    generation = asset.quantity("generation", available, "what is available")
    ledger.feed(asset.node, spec.carrier, generation)
    ledger.emitted += generation * ledger.series(spec.emissions)
    asset.pay_for(generation)
    _check_flexibility(asset, spec, generation, ledger)


def check_converter(asset: Asset, spec: Converter, ledger: Ledger) -> None:
    rated = asset.quantity("conversion", asset.capacity, "the capacity")
    per_input = {carrier: ledger.series(amount) for carrier, amount in (spec.inputs | spec.outputs).items()}
    per_rated = {carrier: amount / per_input[spec.rated] for carrier, amount in per_input.items()}
    if spec.is_machine:
        flows = check_machine(asset, spec, rated, per_rated, ledger)
    else:
        flows = {carrier: rated * ratio for carrier, ratio in per_rated.items()}
    for carrier, flow in flows.items():
        ledger.feed(asset.node, carrier, flow if carrier in spec.outputs else -flow)
    if (floor := ledger.case.spec.min_efficiency) and asset.placed.technology in floor.of:
        ledger.counted_input += sum(flows[carrier] for carrier in spec.inputs)
        ledger.counted_output += sum(flows[carrier] for carrier in spec.outputs)
    ledger.emitted += rated * ledger.series(spec.emissions)
    asset.pay_for(rated)
    _check_flexibility(asset, spec, rated, ledger)


def _check_flexibility(asset: Asset, spec: Generator | Converter, flow: np.ndarray, ledger: Ledger) -> None:
    if spec.cycling:
        check_cycling(asset, spec.cycling, flow, ledger)
    if spec.ramp:
        check_ramp(asset, spec.ramp, flow, asset.capacity, ledger)


def check_storage(asset: Asset, spec: Storage, ledger: Ledger) -> None:
    hours = ledger.step_hours
    power = np.inf if spec.hours is None else asset.capacity / spec.hours
    charge = asset.quantity("charge", power, "capacity / hours")
    discharge = asset.quantity("discharge", power, "capacity / hours")
    level = asset.quantity("state_of_charge", asset.capacity, "the capacity", hours)
    if spec.min_level:
        floor = spec.min_level * asset.capacity
        ledger.at_most(f"{asset}: state_of_charge is below min_level", spec.carrier, floor, level, hours)
    if spec.power:
        power, flow = (
            ledger.capacities[f"{asset.placed.technology} power", asset.node],
            np.maximum(charge, discharge),
        )
        ledger.at_most(f"{asset}: charge or discharge exceeds its power", spec.carrier, flow, power)
    if spec.ramp:
        check_ramp(asset, spec.ramp, discharge, power, ledger)
    if not spec.can_charge:
        ledger.at_most(f"{asset}: it is not chargeable, yet charge is above zero", spec.carrier, charge, 0.0)
    if (barred := exclusive_steps(ledger.case, asset.placed)).any():
        both = np.minimum(charge, discharge) * barred
        ledger.at_most(f"{asset}: it charges and discharges at once", spec.carrier, both, 0.0)

    kept = (1 - spec.self_discharge) ** hours * ledger.previous(level)
    inflow = charge * spec.charge_efficiency - discharge / spec.discharge_efficiency
    if (natural := ledger.series(spec.inflow)).any():
        inflow += natural - asset.quantity("spill", natural, "the inflow")
    if loss := spec.thermal_loss:
        chill = np.maximum(loss.cold - ledger.series(loss.ambient), 0) / (loss.hot - loss.cold)
        inflow -= loss.rate * chill * asset.capacity
    rule = f"{asset}: state_of_charge departs from the step before, its charge and its discharge"
    ledger.at_most(rule, spec.carrier, abs(level - kept - hours * inflow), 0.0, hours)

    ledger.feed(asset.node, spec.carrier, discharge - charge)
    asset.pay_for(discharge)
    ledger.pay_hourly("holding", spec.holding_cost * level)


def check_link(asset: Asset, spec: Link, ledger: Ledger) -> None:
    first, second = asset.placed.nodes
    for name, sender, receiver in (("flow_forward", first, second), ("flow_backward", second, first)):
        sent = asset.quantity(name, asset.capacity, "the capacity")
        ledger.feed(sender, spec.carrier, -sent)
        ledger.feed(
            receiver, spec.carrier, (1 - spec.loss) * (1 - spec.loss_per_km) ** (spec.length or 0) * sent
        )
        asset.pay_for(sent)


CHECKS: dict[str, Callable[[Asset, Any, Ledger], None]] = {
    "generator": check_generator,
    "converter": check_converter,
    "storage": check_storage,
    "link": check_link,
}


def check_balances(solution: xr.Dataset, ledger: Ledger) -> None:
    """Call this after every component has fed its flows in."""
    spec = ledger.case.spec
    demanded = [(name, carrier) for name, node in spec.nodes.items() for carrier in node.demand]
    for node, carrier in dict.fromkeys([*demanded, *ledger.supply]):
        bus, price = f"{carrier} at {node}", spec.carriers[carrier].lost_load_cost
        demand = ledger.demand(node, carrier)
        lost = end_to_end(labelled(solution, "lost_load", carrier=carrier, node=node), ledger.lengths)
        ledger.at_most(f"{bus}: lost_load is below zero", carrier, 0.0, lost)
        if price is None:
            ledger.at_most(f"{bus}: lost_load has no price, yet is above zero", carrier, lost, 0.0)
        else:
            ledger.at_most(f"{bus}: lost_load exceeds the demand", carrier, lost, np.maximum(demand, 0))
            ledger.pay_hourly("lost_load", price * lost)
        ledger.feed(node, carrier, lost)
        ledger.feed(node, carrier, -demand)
        ledger.at_most(f"{bus}: supply and use differ", carrier, abs(ledger.supply[node, carrier]), 0.0)
