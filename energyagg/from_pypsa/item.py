"""One component of a network, and the checks that its translation makes on its values."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from energyagg.from_pypsa.attributes import active
from energyagg.from_pypsa.findings import Findings


@dataclass(frozen=True, eq=False)
class Item:
    component: Any
    name: str
    static: dict[str, Any]
    findings: Findings

    def __getitem__(self, attribute: str) -> Any:
        return self.static[attribute]

    @property
    def kind(self) -> str:
        return self.component.name

    def refuse(self, cause: str) -> None:
        self.findings.refuse(self.kind, [self.name], cause)

    def note(self, remark: str) -> None:
        self.findings.note(self.kind, [self.name], remark)

    def series(self, attribute: str) -> np.ndarray:
        """A value for each snapshot, or just one for all."""
        table = self.component.dynamic.get(attribute, ())
        values = (
            table[self.name].to_numpy(float) if self.name in table else np.array([self[attribute]], float)
        )
        if not np.isfinite(values).all():
            self.refuse(f"{attribute} has missing or infinite values.")
            return np.ones(1)
        return values

    def constant(self, attribute: str) -> float:
        values = self.series(attribute)
        if np.ptp(values):
            self.refuse(f"{attribute} changes in time, which is not modelled.")
        return float(values[0])

    def within(self, attribute: str, is_valid: Any, rule: str) -> None:
        if not np.all(is_valid):
            self.refuse(f"{attribute} must be {rule}.")

    def positive(self, attribute: str) -> float:
        """A constant to divide by. If it is refused, 1 stands in so that the other checks go on."""
        value = self.constant(attribute)
        self.within(attribute, value > 0, "above 0")
        return value if value > 0 else 1.0


def items(component: Any, findings: Findings) -> Iterator[Item]:
    rows = active(component)
    if "capital_cost" in rows and not rows.empty:
        # PyPSA's own sum of the capital cost or the annuity, and the fixed running cost.
        rows = rows.assign(periodized_cost=component.periodized_cost.to_series())
    for name, static in rows.to_dict("index").items():
        yield Item(component, name, static, findings)
