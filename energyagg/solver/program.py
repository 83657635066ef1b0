"""A model's matrices in the solver's units, with the time and kind of every row and column."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from energyagg.model.builder import Family, Model
from energyagg.time.partition import Partition

DESIGN = -1
"""The step of what is decided once, for all scenarios."""


@dataclass(frozen=True, eq=False)
class Layout:
    """What the columns, or the rows, of a program stand for."""

    families: Mapping[str, Family]
    """With positions on this axis as their labels."""
    step: np.ndarray
    """The first step that each belongs to, or DESIGN."""
    kind: np.ndarray
    """One number per family and component, the same in every partition of a system."""

    def __len__(self) -> int:
        return len(self.step)

    def positions(self, name: str) -> np.ndarray:
        return self.families[name].labels

    def take(self, name: str, vector: np.ndarray) -> np.ndarray:
        """A family's entries of `vector` over (time, component); zero where it has none."""
        positions = self.positions(name)
        return np.where(positions >= 0, vector[positions], 0.0)

    def in_user_units(self, vector: np.ndarray) -> dict[str, np.ndarray]:
        """Each family that runs over time."""
        return {name: self.take(name, vector) * f.scale for name, f in self.families.items() if f.time}

    def keys(self, positions: np.ndarray) -> np.ndarray:
        """Numbers that name the same quantity at the same step in every partition of a system."""
        return (self.kind[positions].astype(np.int64) << 32) + self.step[positions]


def kind_of(keys: np.ndarray) -> np.ndarray:
    return keys >> 32


@dataclass(frozen=True, eq=False)
class Axis(Layout):
    lower: np.ndarray
    upper: np.ndarray

    @property
    def layout(self) -> Layout:
        return Layout(self.families, self.step, self.kind)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x + constant` with `x` and `matrix @ x` within the bounds of their axes."""

    time: Partition
    columns: Axis
    rows: Axis
    matrix: sp.csr_array
    cost: np.ndarray
    constant: float
    integer: np.ndarray
    money: float
    """How much of the user's money makes one unit of the objective."""

    def capacity(self, solution: np.ndarray) -> np.ndarray:
        return self.columns.take("capacity", solution)[0] * self.columns.families["capacity"].scale

    def in_money(self, objective: float) -> float:
        return float((objective + self.constant) * self.money)

    def with_capacity(self, capacity: np.ndarray) -> "Program":
        """The same program with the design held."""
        family = self.columns.families["capacity"]
        lower, upper = self.columns.lower.copy(), self.columns.upper.copy()
        lower[family.labels[0]] = upper[family.labels[0]] = capacity / family.scale
        return self.with_bounds(lower, upper)

    def with_bounds(self, lower: np.ndarray, upper: np.ndarray) -> "Program":
        return replace(self, columns=replace(self.columns, lower=lower, upper=upper))


def to_program(model: Model) -> Program:
    matrices = model.linopy.matrices
    rhs, sense = matrices.b, matrices.sense
    shape = (len(rhs), len(matrices.vlabels))
    return Program(
        time=model.time,
        columns=_axis(model, model.variables, matrices.vlabels, matrices.lb, matrices.ub),
        rows=_axis(
            model,
            model.constraints,
            matrices.clabels,
            np.where(sense == "<", -np.inf, rhs),
            np.where(sense == ">", np.inf, rhs),
        ),
        matrix=sp.csr_array(shape) if matrices.A is None else matrices.A,
        cost=matrices.c,
        constant=model.constant_cost / model.scales.money,
        integer=matrices.vtypes != "C",
        money=model.scales.money,
    )


def _axis(
    model: Model, families: Mapping[str, Family], labels: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> Axis:
    # The spare last entry is where the label -1 lands.
    count = max(int(family.labels.max(initial=-1)) for family in families.values()) + 2
    position = np.full(count, -1, dtype=np.int32)
    position[labels] = np.arange(len(labels))
    step, kind = np.empty(len(labels), dtype=np.int32), np.empty(len(labels), dtype=np.int32)
    placed, kinds = {}, 0
    for name, family in families.items():
        placed[name] = replace(family, labels=position[family.labels])
        time, component = np.nonzero(placed[name].labels >= 0)
        own = placed[name].labels[time, component]
        step[own] = model.time.anchors(family.time)[time] if family.time else DESIGN
        kind[own] = kinds + component
        kinds += len(family.scale)
    return Axis(placed, step, kind, lower, upper)
