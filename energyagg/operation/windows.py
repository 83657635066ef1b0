"""One scenario's full-resolution program with its design held, to be solved a window of steps at a time.

Nothing here knows a component. A row belongs to the latest step among its columns, so a window's rows hold
only its own columns and earlier ones. The cycle is cut open: where a row reaches back past the first step,
it gets an *opening* column in place of the one from the scenario's end.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from energyagg.control import Control, Stopped
from energyagg.errors import InputError, SolverError
from energyagg.solver import highs
from energyagg.solver.highs import Arrays, Status
from energyagg.solver.program import DESIGN, Program

# Presolve would throw away the basis of the window before, which fits the next one well.
WARM = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1}
# A solve with more rows than this may take seconds, so it must listen for interrupts.
LONG_SOLVE_ROWS = 5_000
# The default of 1e-4 is relative to costs that a penalty can dominate.
WINDOW_GAP = 1e-6
# Missing a row costs this multiple of the dearest column, so that it is the last resort.
VIOLATION_MARKUP = 100.0


@dataclass(frozen=True, eq=False)
class Window:
    """The program of some steps. Its columns are `columns` of the `Windows`, its rows likewise."""

    columns: slice
    rows: slice
    lp: Arrays
    integer: np.ndarray


class Windows:
    """Columns are in the order of time, the opening ones first. Steps count from the scenario's start."""

    def __init__(self, program: Program) -> None:
        """`program` covers one scenario, and its design columns are held by their bounds."""
        self.program = program
        self.steps = program.time.steps.stop - program.time.steps.start
        entries, held = _without_design(program)
        row_step, wraps = _unroll(program, entries, self.steps)

        operating = np.flatnonzero(program.columns.step != DESIGN)
        operating = operating[np.argsort(program.columns.step[operating], kind="stable")]
        opening = np.unique(entries.col[wraps])
        self.openings = len(opening)
        self.source = np.concatenate([opening, operating])
        """For each column, the program's column that it stands for."""
        self.position = np.full(len(program.columns) + 1, -1)
        """For each of the program's operating columns, its place here. The last entry serves the label -1."""
        self.position[operating] = self.openings + np.arange(len(operating))
        column = np.where(wraps, np.searchsorted(opening, entries.col), self.position[entries.col])
        matrix = sp.csr_array((entries.data, (entries.row, column)), (len(program.rows), len(self.source)))

        self.cost = np.concatenate([np.zeros(self.openings), program.cost[operating]])
        self.lower, self.upper = program.columns.lower[self.source], program.columns.upper[self.source]
        row_lower, row_upper = program.rows.lower - held, program.rows.upper - held
        kept = np.flatnonzero((program.rows.step != DESIGN) & ~self._absorb(matrix, row_lower, row_upper))
        self.rows = kept[np.argsort(row_step[kept], kind="stable")]
        """For each row, the program's."""
        self.row_step = row_step[self.rows]
        self._matrix = matrix[self.rows]
        self._row_lower, self._row_upper = row_lower[self.rows], row_upper[self.rows]

        borders = np.arange(self.steps + 1)
        own_step = program.columns.step[operating] - program.time.steps.start
        self._column_starts = self.openings + np.searchsorted(own_step, borders)
        self._row_starts = np.searchsorted(self.row_step, borders)

    def window(self, start: int, stop: int, values: np.ndarray) -> Window:
        """The steps from `start` up to `stop`, with all earlier columns held at `values`.

        In the first window, an opening column whose value is NaN is free within its bounds.
        """
        columns = slice(int(self._column_starts[start]) if start else 0, int(self._column_starts[stop]))
        rows = slice(int(self._row_starts[start]), int(self._row_starts[stop]))
        part = self._matrix[rows].tocoo()
        own = part.col >= columns.start
        count = rows.stop - rows.start
        earlier = np.bincount(part.row[~own], part.data[~own] * values[part.col[~own]], count)
        matrix = sp.csc_array(
            (part.data[own], (part.row[own], part.col[own] - columns.start)),
            (count, columns.stop - columns.start),
        )
        lower, upper = self.lower[columns].copy(), self.upper[columns].copy()
        if not start:
            given = np.flatnonzero(~np.isnan(values[: self.openings]))
            lower[given] = upper[given] = np.clip(values[given], lower[given], upper[given])
        row_lower, row_upper = self._row_lower[rows] - earlier, self._row_upper[rows] - earlier
        lp = Arrays(self.cost[columns], lower, upper, matrix, row_lower, row_upper)
        return Window(columns, rows, lp, self.program.integer[self.source[columns]])

    def places(self, family: str) -> np.ndarray:
        """A family's columns over (step, component); -1 where it has none."""
        return self.position[self.program.columns.positions(family)]

    def in_program(self, values: np.ndarray) -> np.ndarray:
        """The same values in the order of the program's columns, with zero for the design."""
        vector = np.zeros(len(self.program.columns))
        vector[self.source[self.openings :]] = values[self.openings :]
        return vector

    def _absorb(self, matrix: sp.csr_array, row_lower: np.ndarray, row_upper: np.ndarray) -> np.ndarray:
        """Turn inequalities on one column into its bounds, and mark them. Most limits are such rows."""
        single = np.flatnonzero((np.diff(matrix.indptr) == 1) & (row_lower < row_upper))
        column, factor = matrix.indices[matrix.indptr[single]], matrix.data[matrix.indptr[single]]
        low, high = np.sort([row_lower[single] / factor, row_upper[single] / factor], axis=0)
        lower, upper = self.lower.copy(), self.upper.copy()
        np.maximum.at(lower, column, low)
        np.minimum.at(upper, column, high)
        # Rows that contradict each other stay rows, so that a solve can say by how much.
        fits = lower <= upper
        self.lower, self.upper = np.where(fits, lower, self.lower), np.where(fits, upper, self.upper)
        absorbed = np.zeros(len(row_lower), dtype=bool)
        absorbed[single[fits[column]]] = True
        return absorbed


class WindowSolver:
    """One HiGHS instance for window after window, each started from the basis of the last."""

    def __init__(self, control: Control) -> None:
        self._control = control
        self._highs = highs.new_highs(mip_rel_gap=WINDOW_GAP, mip_abs_gap=0.0)
        self._basis: Any = None
        self._shape = (-1, -1)

    def solve(self, lp: Arrays, integer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values, and by how much each row is missed: zero unless no solution meets them all."""
        rows, columns = lp.matrix.shape
        values = self._optimum(lp, integer)
        if values is not None:
            return values, np.zeros(rows)
        price = VIOLATION_MARKUP * np.abs(lp.cost).max(initial=1.0)
        slack = sp.hstack([sp.eye_array(rows), -sp.eye_array(rows)])
        values = self._optimum(with_columns(lp, slack, np.full(2 * rows, price), np.inf), integer)
        if values is None:
            raise SolverError("HiGHS finds no operation of a window, even with every constraint softened.")
        return values[:columns], values[columns:].reshape(2, rows).sum(axis=0)

    def _optimum(self, lp: Arrays, integer: np.ndarray) -> np.ndarray | None:
        self._control.check()
        solver, shape, is_mip = self._highs, lp.matrix.shape, integer.any()
        integer = np.concatenate([integer, np.zeros(shape[1] - len(integer), dtype=bool)])
        warm = shape == self._shape and not is_mip
        highs.set_options(solver, **(WARM if warm else {"presolve": "on"}))
        highs.load(solver, lp, integer)
        if warm:
            solver.setBasis(self._basis)
        is_long = is_mip or shape[0] > LONG_SOLVE_ROWS
        status = highs.run_under(solver, self._control) if is_long else highs.run(solver)
        if status == Status.kInterrupt:
            raise Stopped
        if status not in (Status.kOptimal, Status.kModelEmpty):
            return None
        if not is_mip:
            self._basis, self._shape = solver.getBasis(), shape
        values = highs.floats(solver.getSolution().col_value)
        return np.where(integer, values.round(), values)


def with_columns(lp: Arrays, matrix: sp.sparray, cost: np.ndarray, upper: np.ndarray | float) -> Arrays:
    """`lp` with more columns at its end, each from zero to `upper`."""
    return Arrays(
        np.concatenate([lp.cost, cost]),
        np.concatenate([lp.lower, np.zeros(len(cost))]),
        np.concatenate([lp.upper, np.broadcast_to(upper, len(cost))]),
        sp.hstack([lp.matrix, matrix], format="csc"),
        lp.row_lower,
        lp.row_upper,
    )


def _without_design(program: Program) -> tuple[sp.coo_array, np.ndarray]:
    """The entries of operating columns, and what the design adds to each row."""
    columns, entries = program.columns, program.matrix.tocoo()
    in_time = (program.rows.step[entries.row] != DESIGN) & (entries.data != 0)
    of_design = columns.step[entries.col] == DESIGN
    loose = entries.col[in_time & of_design & (columns.lower < columns.upper)[entries.col]]
    for name, family in columns.families.items():
        if not family.time and np.isin(family.labels, loose).any():
            raise InputError(f"The design cannot be operated day by day: the run does not fix its {name}.")
    fixed, own = in_time & of_design, in_time & ~of_design
    held = np.bincount(
        entries.row[fixed], entries.data[fixed] * columns.lower[entries.col[fixed]], len(program.rows)
    )
    return sp.coo_array((entries.data[own], (entries.row[own], entries.col[own])), entries.shape), held


def _unroll(program: Program, entries: sp.coo_array, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The step of each row, and which entries reach back past the first step."""
    anchor = program.rows.step.astype(np.int64) - program.time.steps.start
    ahead = program.columns.step[entries.col] - program.rows.step[entries.row]
    # Around the cycle, a column is taken to lie on the nearer side of its row.
    reach = anchor[entries.row] + (ahead + steps // 2) % steps - steps // 2
    latest = anchor.copy()
    np.maximum.at(latest, entries.row, reach)
    lap = np.where(latest >= steps, steps, 0)
    return latest - lap, reach - lap[entries.row] < 0
