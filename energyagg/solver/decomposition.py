"""Cutting a program into blocks of time, tied together by the design and by the states at their borders.

Nothing here knows a component. A design column is one without a step. A state is any other column that
appears in the rows of a block that is not its own, such as a store's level at the end of a block.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from energyagg.solver.program import DESIGN, Program


@dataclass(frozen=True, eq=False)
class Piece:
    """The rows of one block and the columns in them, as a function of the design `y`.

    Columns obey `lower <= x <= upper + growth @ y`; rows, `row_lower <= matrix @ x + shift @ y <= row_upper`.
    """

    steps: slice
    rows: np.ndarray
    columns: np.ndarray
    """Positions in the program. The states come last."""
    state_keys: np.ndarray
    closing: np.ndarray
    """For each state: whether this block sets it, rather than starting from it."""
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    growth: sp.csr_array
    matrix: sp.csr_array
    shift: sp.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray

    @property
    def states(self) -> slice:
        return slice(len(self.columns) - len(self.state_keys), None)


@dataclass(frozen=True, eq=False)
class Design:
    """The columns without a step, and the rows among them alone."""

    columns: np.ndarray
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    matrix: sp.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    constant: float
    money: float
    capacity: np.ndarray
    """Where each asset's capacity is among the design columns."""
    capacity_scale: np.ndarray
    units: np.ndarray
    """Likewise for its number of units; -1 if it comes in any size."""

    def cost_of(self, design: np.ndarray) -> float:
        return float(self.cost @ design + self.constant)

    def capacity_of(self, design: np.ndarray) -> np.ndarray:
        return design[self.capacity] * self.capacity_scale

    def between(self, lower: np.ndarray, upper: np.ndarray) -> "Design":
        """The same columns within these bounds, and no rows."""
        none = np.zeros(0)
        return replace(self, lower=lower, upper=upper, matrix=self.matrix[:0], row_lower=none, row_upper=none)

    def with_capacity(self, design: np.ndarray, capacity: np.ndarray) -> np.ndarray:
        changed = design.copy()
        changed[self.capacity] = capacity / self.capacity_scale
        return changed


def design_of(program: Program) -> Design:
    columns = np.flatnonzero(program.columns.step == DESIGN)
    rows = np.flatnonzero(program.rows.step == DESIGN)
    matrix = program.matrix[rows]
    if (program.columns.step[matrix.indices] != DESIGN).any():
        raise ValueError("a row without a step holds operation; carry its running total as a state instead")
    capacity = program.columns.positions("capacity")[0]
    units = (
        program.columns.positions("units")[0]
        if "units" in program.columns.families
        else np.full_like(capacity, -1)
    )
    return Design(
        columns,
        program.cost[columns],
        program.columns.lower[columns],
        program.columns.upper[columns],
        matrix[:, columns],
        program.rows.lower[rows],
        program.rows.upper[rows],
        program.constant,
        program.money,
        np.searchsorted(columns, capacity),
        program.columns.families["capacity"].scale,
        np.where(units >= 0, np.searchsorted(columns, units), -1),
    )


def cut_into_pieces(program: Program, borders: np.ndarray) -> list[Piece]:
    """One piece for each span between those `borders` that lie in the program's time."""
    steps = program.time.steps
    borders = borders[(borders >= steps.start) & (borders <= steps.stop)]
    is_design = program.columns.step == DESIGN
    shift = program.matrix[:, np.flatnonzero(is_design)]
    matrix = program.matrix.copy()
    matrix.data[is_design[matrix.indices]] = 0.0
    matrix.eliminate_zeros()

    limits, upper, growth = _limits_as_bounds(program, matrix, shift)
    # The pieces last for the whole search, and inherit these indices.
    for whole in (matrix, shift, growth):
        whole.indices, whole.indptr = sp.safely_cast_index_arrays(whole)
    column_block = np.searchsorted(borders, program.columns.step, side="right") - 1
    row_block = np.searchsorted(borders, program.rows.step, side="right") - 1
    row_block[limits] = -1
    entry_block = np.repeat(row_block, np.diff(matrix.indptr))
    is_state = np.zeros(len(is_design), dtype=bool)
    is_state[matrix.indices[(entry_block >= 0) & (entry_block != column_block[matrix.indices])]] = True

    count = len(borders) - 1
    local = np.empty(len(is_design), dtype=np.int32)
    pieces = []
    for block, rows, own in zip(
        range(count), _members(row_block, count), _members(column_block, count), strict=True
    ):
        part = matrix[rows]
        states = np.union1d(part.indices[is_state[part.indices]], own[is_state[own]])
        columns = np.concatenate([own[~is_state[own]], states]).astype(np.int32)
        local[columns] = np.arange(len(columns))
        owned = column_block[columns] == block
        pieces.append(
            Piece(
                slice(int(borders[block]), int(borders[block + 1])),
                rows.astype(np.int32),
                columns,
                program.columns.keys(states),
                owned[len(columns) - len(states) :],
                program.cost[columns] * owned,
                program.columns.lower[columns],
                upper[columns],
                growth[columns],
                sp.csr_array((part.data, local[part.indices], part.indptr), shape=(len(rows), len(columns))),
                shift[rows],
                program.rows.lower[rows],
                program.rows.upper[rows],
            )
        )
    return pieces


def _limits_as_bounds(
    program: Program, matrix: sp.csr_array, shift: sp.csr_array
) -> tuple[np.ndarray, np.ndarray, sp.csr_array]:
    """Find the rows that only cap one column by the design: with the design given, they are mere bounds.

    Returns those rows, and every column's upper bound as a constant and a matrix to multiply the design by.
    """
    rows = np.flatnonzero((np.diff(matrix.indptr) == 1) & np.isinf(program.rows.lower))
    column, factor = matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]
    fits = np.flatnonzero((factor > 0) & np.isinf(program.columns.upper[column]))
    # A column has room for one such bound; any others stay rows.
    chosen = np.full(len(program.columns), -1)
    chosen[column[fits]] = fits
    chosen = chosen[chosen >= 0]
    rows, column, factor = rows[chosen], column[chosen], factor[chosen]

    upper = program.columns.upper.copy()
    upper[column] = program.rows.upper[rows] / factor
    move = sp.csr_array((-1 / factor, (column, rows)), shape=(len(upper), len(program.rows)))
    return rows, upper, move @ shift


def _members(block: np.ndarray, count: int) -> list[np.ndarray]:
    order = np.argsort(block, kind="stable")
    return np.split(order, np.searchsorted(block[order], np.arange(count)))[1:]
