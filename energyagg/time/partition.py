"""A grouping of steps into segments and cells, and sums over it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from energyagg.time.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Passages:
    """The ends of steps, grouped by the cell that they leave and the cell that they enter.

    The end of a segment is always a passage of its own.
    """

    of_step: np.ndarray
    source: np.ndarray
    target: np.ndarray
    count: np.ndarray
    first: np.ndarray
    """The first step that ends in this passage, as a position on the timeline."""
    closes_segment: np.ndarray


@dataclass(frozen=True, eq=False)
class Partition:
    """Segments are runs of neighbouring steps; each is cut into cells, whose steps need not be neighbours.

    A partition covers the whole scenarios in `steps`. Segments and cells are numbered by their first step.
    """

    timeline: Timeline
    steps: slice
    segment: np.ndarray
    cell: np.ndarray

    @classmethod
    def from_labels(
        cls, timeline: Timeline, segment: np.ndarray, cell: np.ndarray, steps: slice | None = None
    ) -> "Partition":
        """Start a segment where `segment` or the scenario changes; in it, equal `cell` labels join."""
        steps = steps or slice(0, len(timeline))
        changes = (np.diff(segment) != 0) | (np.diff(timeline.scenario[steps]) != 0)
        runs = np.concatenate([[0], np.cumsum(changes)])
        labels = cell.astype(np.int64) - int(cell.min())
        return cls(timeline, steps, runs, _number_by_first(runs * (labels.max() + 1) + labels)[0])

    @classmethod
    def of_intervals(cls, timeline: Timeline, labels: np.ndarray) -> "Partition":
        """One cell to a segment: an interval for each run of equal labels."""
        return cls.from_labels(timeline, labels, np.zeros_like(labels))

    @classmethod
    def finest(cls, timeline: Timeline) -> "Partition":
        return cls.of_intervals(timeline, np.arange(len(timeline)))

    def within(self, steps: slice) -> "Partition":
        """The part that covers the whole scenarios in `steps`."""
        own = slice(steps.start - self.steps.start, steps.stop - self.steps.start)
        segment, cell = self.segment[own], self.cell[own]
        return Partition(self.timeline, steps, segment - segment[0], cell - cell[0])

    @property
    def segments(self) -> int:
        return int(self.segment[-1]) + 1

    @property
    def cells(self) -> int:
        return len(self.size)

    @property
    def is_finest(self) -> bool:
        return self.cells == len(self.cell)

    @cached_property
    def size(self) -> np.ndarray:
        """The number of steps in each cell."""
        return np.bincount(self.cell)

    @cached_property
    def first(self) -> np.ndarray:
        """The first step of each cell, as a position on the timeline."""
        return self._by_cell[self._cell_starts] + self.steps.start

    @cached_property
    def last(self) -> np.ndarray:
        return self._by_cell[self._cell_starts + self.size - 1] + self.steps.start

    @cached_property
    def segment_of_cell(self) -> np.ndarray:
        return self.segment[self.first - self.steps.start]

    @cached_property
    def borders(self) -> np.ndarray:
        """Where on the timeline each segment starts, and where the last one stops."""
        return np.concatenate([[0], np.cumsum(np.bincount(self.segment))]) + self.steps.start

    @cached_property
    def following(self) -> np.ndarray:
        """For each covered step the next one, counted from the first; a scenario's end leads to its start."""
        scenario = self.timeline.scenario[self.steps]
        following = np.arange(1, len(scenario) + 1)
        ends = np.flatnonzero(np.diff(scenario, append=-1))
        following[ends] = self.timeline.borders[scenario[ends]] - self.steps.start
        return following

    @cached_property
    def passages(self) -> Passages:
        closes = np.diff(self.segment, append=-1) != 0
        target = self.cell[self.following]
        of_step, first = _number_by_first((self.cell * self.cells + target) * 2 + closes)
        return Passages(
            of_step,
            self.cell[first],
            target[first],
            np.bincount(of_step),
            first + self.steps.start,
            closes[first],
        )

    def anchors(self, dim: str) -> np.ndarray:
        """The first step of each `cell`, `passage` or `segment`, as a position on the timeline."""
        if dim == "passage":
            return self.passages.first
        return self.first if dim == "cell" else self.borders[:-1]

    def labels(self, dim: str) -> np.ndarray:
        """For each covered step, its `cell`, `passage` or `segment`."""
        if dim == "passage":
            return self.passages.of_step
        return self.cell if dim == "cell" else self.segment

    def sum(self, values: np.ndarray) -> np.ndarray:
        """Add up the rows of `values`, one per covered step, within each cell."""
        return self.reduce(np.add, values)

    def reduce(self, function: np.ufunc, values: np.ndarray) -> np.ndarray:
        return (
            values if self.is_finest else function.reduceat(values[self._by_cell], self._cell_starts, axis=0)
        )

    def total(self, rate: xr.DataArray) -> xr.DataArray:
        """The amount that a rate per hour comes to in each cell."""
        amount = self.sum(self._per_step(rate)) if "step" in rate.dims else np.outer(self.size, rate.values)
        return xr.DataArray(amount * self.timeline.step_hours, dims=("cell", rate.dims[-1]))

    def least(self, value: xr.DataArray) -> xr.DataArray:
        """The smallest value in each cell. A value that is constant in time stays as it is."""
        if "step" not in value.dims:
            return value
        return xr.DataArray(self.reduce(np.minimum, self._per_step(value)), dims=("cell", value.dims[-1]))

    @cached_property
    def hours(self) -> xr.DataArray:
        return xr.DataArray(self.size * self.timeline.step_hours, dims="cell")

    def _per_step(self, value: xr.DataArray) -> np.ndarray:
        return np.asarray(value.values[self.steps], dtype=float)

    @cached_property
    def _by_cell(self) -> np.ndarray:
        return np.argsort(self.cell, kind="stable")

    @cached_property
    def _cell_starts(self) -> np.ndarray:
        return np.cumsum(self.size) - self.size


def _number_by_first(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct keys in order of appearance; also give where each first appears."""
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    number = np.empty_like(order)
    number[order] = np.arange(len(order))
    return number[inverse], first[order]
