"""The rules of each kind of component. A new kind adds a function here, and its name to CHECKS."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from energyagg.audit.ledger import Ledger
from energyagg.audit.stored import end_to_end, labelled
from energyagg.case.case import Placement
from energyagg.case.schema import Converter, Generator, Link, Storage


@dataclass(frozen=True, eq=False)
class Asset:
    """A placed technology, with what the solution says about it."""

    placed: Placement
    capacity: float
    solution: xr.Dataset
    ledger: Ledger

    def __str__(self) -> str:
        return f"{self.placed.technology} at {self.placed.location}"

    @property
    def node(self) -> str:
        return self.placed.nodes[0]

    def quantity(self, name: str, limit: np.ndarray | float, limit_name: str, hours: float = 1) -> np.ndarray:
        """A variable of the solution, checked to lie between zero and a limit."""
        placed, ledger = self.placed, self.ledger
        rows = labelled(self.solution, name, technology=placed.technology, location=placed.location)
        values = end_to_end(rows, ledger.lengths)
        ledger.at_most(f"{self}: {name} is below zero", placed.spec.rated, 0.0, values, hours)
        if np.isfinite(limit).all():
            ledger.at_most(f"{self}: {name} exceeds {limit_name}", placed.spec.rated, values, limit, hours)
        return values

    def pay_for(self, flow: np.ndarray) -> None:
        self.ledger.pay_hourly("variable", flow * self.ledger.series(self.placed.spec.variable_cost))


def check_generator(asset: Asset, spec: Generator, ledger: Ledger) -> None:
    available = ledger.series(spec.availability) * asset.capacity
    generation = asset.quantity("generation", available, "what is available")
    ledger.feed(asset.node, spec.carrier, generation)
    asset.pay_for(generation)


def check_converter(asset: Asset, spec: Converter, ledger: Ledger) -> None:
    rated = asset.quantity("conversion", asset.capacity, "the capacity")
    taken = rated if spec.rated == spec.input else rated / spec.outputs[spec.rated]
    ledger.feed(asset.node, spec.input, -taken)
    for carrier, amount in spec.outputs.items():
        ledger.feed(asset.node, carrier, amount * taken)
    asset.pay_for(rated)


def check_storage(asset: Asset, spec: Storage, ledger: Ledger) -> None:
    hours = ledger.step_hours
    power = np.inf if spec.hours is None else asset.capacity / spec.hours
    charge = asset.quantity("charge", power, "capacity / hours")
    discharge = asset.quantity("discharge", power, "capacity / hours")
    level = asset.quantity("state_of_charge", asset.capacity, "the capacity", hours)

    kept = (1 - spec.self_discharge) ** hours * ledger.previous(level)
    inflow = charge * spec.charge_efficiency - discharge / spec.discharge_efficiency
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
        ledger.feed(receiver, spec.carrier, (1 - spec.loss) * sent)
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
        demand = ledger.series(spec.nodes[node].demand.get(carrier, 0.0))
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
