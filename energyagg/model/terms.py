"""Sums of variables times coefficients, on their way to becoming one linopy expression.

linopy aligns labelled arrays at every operation, which costs milliseconds however small the model is, and
refinement builds a model many times. Our dimensions all count 0, 1, 2... and need no aligning, so terms are
collected as plain arrays and handed to linopy once per constraint. An absent variable counts as zero and
never removes its row.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy.sparse as sp
import xarray as xr

Factor = float | xr.DataArray
ABSENT = -1


@dataclass(frozen=True, eq=False)
class Terms:
    """For each (time, component), a sum of terms. Arrays have the shape (time, component, term).

    `time` is `cell`, `passage` or `segment`. For what is decided once it is None, with an axis of length 1.
    """

    time: str | None
    component: str
    labels: np.ndarray
    coefficients: np.ndarray

    # Without these, `array * terms` would be taken element by element.
    __array_ufunc__ = None

    def __mul__(self, factor: Factor) -> "Terms":
        time = self.time or _time_of(factor, self.component)
        coefficients = self.coefficients * spread(factor, time, self.component)[..., None]
        return Terms(time, self.component, np.broadcast_to(self.labels, coefficients.shape), coefficients)

    def __truediv__(self, divisor: Factor) -> "Terms":
        return self * (1 / divisor)

    def __neg__(self) -> "Terms":
        return self * -1.0

    def __add__(self, other: "Terms") -> "Terms":
        return add((self, other))

    def __sub__(self, other: "Terms") -> "Terms":
        return self + -other

    def __le__(self, other: "Terms | Factor") -> "Relation":
        return _relate(self, "<=", other)

    def __ge__(self, other: "Terms | Factor") -> "Relation":
        return _relate(self, ">=", other)

    def __eq__(self, other: "Terms | Factor") -> "Relation":  # type: ignore[override]
        return _relate(self, "=", other)

    def at(self, dim: str, positions: xr.DataArray) -> "Terms":
        """Look up `positions` along `dim`; the result runs over the dimension of `positions`."""
        axis = self._axis(dim)
        labels, coefficients = (a.take(positions.values, axis) for a in (self.labels, self.coefficients))
        return self._along(axis, str(positions.dims[0]), labels, coefficients)

    def sum_into(self, dim: str, size: int, group: xr.DataArray) -> "Terms":
        """Add up along the dimension of `group`, whose values are positions on the new dimension `dim`."""
        axis = self._axis(str(group.dims[0]))
        present = np.flatnonzero((self.labels != ABSENT).any(axis=(1 - axis, 2)))
        order = present[np.argsort(group.values[present], kind="stable")]
        groups = group.values[order]
        slot = np.arange(len(order)) - np.searchsorted(groups, groups)

        def gather(values: np.ndarray, fill: float) -> np.ndarray:
            values = np.moveaxis(values, axis, 0)
            shape = (size, values.shape[1], slot.max(initial=0) + 1, values.shape[2])
            gathered = np.full(shape, fill, dtype=values.dtype)
            gathered[groups, :, slot] = values[order]
            return np.moveaxis(gathered.reshape(*shape[:2], shape[2] * shape[3]), 0, axis)

        return self._along(axis, dim, gather(self.labels, ABSENT), gather(self.coefficients, 0.0))

    def where(self, condition: xr.DataArray) -> "Terms":
        """These terms where the condition holds, and zero elsewhere."""
        keep = spread(condition, self.time, self.component)[..., None]
        return Terms(self.time, self.component, np.where(keep, self.labels, ABSENT), self.coefficients)

    def positive_part(self) -> "Terms":
        """Only the terms with a positive coefficient."""
        labels = np.where(self.coefficients > 0, self.labels, ABSENT)
        return Terms(self.time, self.component, labels, self.coefficients)

    def to_sparse(self, rows: np.ndarray, width: int) -> sp.csr_array:
        """The sums at the flat positions `rows`, as a matrix with a column for each label."""
        labels, coefficients = (a.reshape(-1, a.shape[2])[rows] for a in (self.labels, self.coefficients))
        present = labels != ABSENT
        starts = np.concatenate([[0], np.cumsum(present.sum(axis=1))])
        matrix = sp.csr_array((coefficients[present], labels[present], starts), shape=(len(rows), width))
        matrix.sum_duplicates()
        return matrix

    def _axis(self, dim: str) -> int:
        return (self.time, self.component).index(dim)

    def _along(self, axis: int, dim: str, labels: np.ndarray, coefficients: np.ndarray) -> "Terms":
        time, component = (self.time, dim) if axis else (dim, self.component)
        return Terms(time, component, labels, coefficients)


@dataclass(frozen=True, eq=False)
class Relation:
    left: Terms
    sign: Literal["<=", "=", ">="]
    right: Factor


def add(parts: Iterable[Terms]) -> Terms:
    parts = list(parts)
    times = {part.time for part in parts} - {None}
    components = {part.component for part in parts}
    if len(times) > 1 or len(components) > 1:
        raise ValueError(f"cannot add terms over different dimensions: {times}, {components}")
    length = max(len(part.labels) for part in parts)

    def joined(arrays: Iterable[np.ndarray]) -> np.ndarray:
        return np.concatenate([np.broadcast_to(a, (length, *a.shape[1:])) for a in arrays], axis=2)

    return Terms(
        next(iter(times), None),
        components.pop(),
        joined(part.labels for part in parts),
        joined(part.coefficients for part in parts),
    )


def spread(value: Factor, time: str | None, component: str) -> np.ndarray:
    """The value as an array that broadcasts against (time, component)."""
    if not isinstance(value, xr.DataArray):
        return np.full((1, 1), value)
    if not set(value.dims) <= {time, component}:
        raise ValueError(f"a value over {value.dims} does not fit terms over {(time, component)}")
    values = value.values.T if value.dims[0:1] == (component,) else value.values
    return values.reshape(value.sizes.get(time, 1), value.sizes.get(component, 1))


def _time_of(factor: Factor, component: str) -> str | None:
    dims = factor.dims if isinstance(factor, xr.DataArray) else ()
    return next((str(dim) for dim in dims if dim != component), None)


def _relate(left: Terms, sign: Literal["<=", "=", ">="], right: Terms | Factor) -> Relation:
    return Relation(left - right, sign, 0.0) if isinstance(right, Terms) else Relation(left, sign, right)
