"""One capacity of a run, as the checks see it."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from energyagg.audit.ledger import Ledger
from energyagg.audit.stored import end_to_end, labelled
from energyagg.case.case import Placement


@dataclass(frozen=True)
class Row:
    """What capacities.csv must say about a technology. The year is 0 in a case without periods."""

    placed: Placement
    year: int
    existing: float
    total: float


@dataclass(frozen=True, eq=False)
class Asset:
    """A placed technology, with what the solution says about it."""

    placed: Placement
    capacity: np.ndarray
    """What stands in each step."""
    solution: xr.Dataset
    ledger: Ledger

    def __str__(self) -> str:
        return f"{self.placed.technology} at {self.placed.location}"

    @property
    def node(self) -> str:
        return self.placed.nodes[0]

    def read(self, name: str, **labels: str) -> np.ndarray:
        labels |= {"technology": self.placed.technology, "location": self.placed.location}
        if self.placed.vintages:
            labels["vintage"] = self.placed.vintages[0].label
        return end_to_end(labelled(self.solution, name, **labels), self.ledger.lengths)

    def quantity(self, name: str, limit: np.ndarray | float, limit_name: str, hours: float = 1) -> np.ndarray:
        """A variable of the solution, checked to lie between zero and a limit."""
        placed, ledger = self.placed, self.ledger
        values = self.read(name)
        ledger.at_most(f"{self}: {name} is below zero", placed.spec.rated, 0.0, values, hours)
        if np.isfinite(limit).all():
            ledger.at_most(f"{self}: {name} exceeds {limit_name}", placed.spec.rated, values, limit, hours)
        return values

    def pay_for(self, flow: np.ndarray) -> None:
        spec = self.placed.spec
        self.ledger.pay_hourly(
            "variable", flow * (self.ledger.series(spec.variable_cost) + spec.vintage_cost)
        )
        self.ledger.given.append((self.placed.technology, self.placed.location, flow))
