"""A case in the making."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from energyagg.case.limits import MAX_NAME_LENGTH
from energyagg.case.yaml_reader import tidy
from energyagg.from_pypsa.item import Item
from energyagg.from_pypsa.snapshots import Steps

# Leaves room for the words that the name of a column adds.
NAME_LENGTH = MAX_NAME_LENGTH - 40


@dataclass(frozen=True)
class Place:
    """What a bus of PyPSA is in a case."""

    node: str
    carrier: str


class Names:
    """Hands out valid names that differ from each other in more than upper and lower case."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def claim(self, wish: str) -> str:
        stem = tidy("".join(char if char.isprintable() else " " for char in wish)[:NAME_LENGTH]) or "unnamed"
        name, number = stem, 1
        while name.casefold() in self._taken:
            number += 1
            name = f"{stem} ({number})"
        self._taken.add(name.casefold())
        return name


class Draft:
    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self.places: dict[str, Place] = {}
        self.carriers: dict[str, dict[str, Any]] = {}
        self.technologies: dict[str, dict[str, Any]] = {}
        self.nodes: dict[str, dict[str, Any]] = {}
        self.links: list[dict[str, Any]] = []
        self.columns: dict[str, np.ndarray] = {}
        self.cost_offset = 0.0
        """The case's cost less PyPSA's objective, for any design."""
        self._names = {section: Names() for section in ("carriers", "technologies", "nodes", "columns")}

    def add_carrier(self, wish: str, unit: str) -> str:
        name = self._names["carriers"].claim(wish)
        self.carriers[name] = {"unit": unit}
        return name

    def add_node(self, wish: str) -> str:
        name = self._names["nodes"].claim(wish)
        self.nodes[name] = {}
        return name

    def name_for(self, item: Item, part: str = "") -> str:
        """The name of the technology that stands for a component, or for a part of it."""
        name = self._names["technologies"].claim(f"{item.name} {part}" if part else item.name)
        if not part and name != item.name:
            item.note(f"called {name!r} in the case.")
        return name

    def add_technology(self, name: str, node: str, keys: dict[str, Any]) -> None:
        self.technologies[name] = self.written(name, keys)
        self.nodes[node].setdefault("technologies", {})[name] = {}

    def add_link(self, name: str, carrier: str, between: list[str], keys: dict[str, Any]) -> None:
        self.technologies[name] = self.written(name, {"kind": "link", "carrier": carrier, **keys})
        self.links.append({"technology": name, "between": between})

    def written(self, owner: str, keys: dict[str, Any]) -> dict[str, Any]:
        """The keys as a case file has them: each array a number or a column, and no None."""
        return {key: self._value(owner, key, value) for key, value in keys.items() if value is not None}

    def _value(self, owner: str, key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return self.written(owner, value)
        if not isinstance(value, np.ndarray):
            return float(value) if isinstance(value, float) else value
        if not np.ptp(value):
            return float(value[0])
        # With a word first, no name can be read as a number or a quantity.
        column = self._names["columns"].claim(f"series {owner}: {key}")
        self.columns[column] = value
        return column

    def running_cost(self, cost: np.ndarray) -> np.ndarray | None:
        return cost * self.steps.cost if cost.any() else None
