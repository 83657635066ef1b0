"""One block of time, solved again and again for different designs and border states."""

import threading
from dataclasses import dataclass, replace

import highspy
import numpy as np
import scipy.sparse as sp

from energyagg.solver import highs
from energyagg.solver.decomposition import Piece
from energyagg.solver.duality import box_minimum, dot, usable
from energyagg.solver.highs import Arrays, Status
from energyagg.solver.warm import basis_with_prices

# Presolve would throw the basis away; exact edge weights cost more to set up than a warm solve takes.
OPTIONS = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "simplex_scale_strategy": 0}
# HiGHS perturbs costs in proportion to the largest, here lost load. That drowns the smallest real ones, and
# half of a warm solve goes into undoing it. So it gets larger costs, and a perturbation of a set size.
COST_FACTOR = 64.0
PERTURBATION = 3.0

Start = tuple[highspy.HighsBasis | None, np.ndarray | None]
"""Where a block's next solve begins: a basis, or row prices to make one from."""

_shared = threading.local()


@dataclass(frozen=True, eq=False)
class Borders:
    """The states that a block is asked to start from and end at, and the price of departing from them.

    Per unit, a state costs `below` under its target and `above` over it, with `below <= above`, counted
    from the target: a negative `below` is a penalty for falling short. A `fixed` state cannot depart.
    """

    target: np.ndarray
    below: np.ndarray
    above: np.ndarray
    fixed: np.ndarray


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A block's solution, in the solver's units."""

    values: np.ndarray
    duals: np.ndarray
    states: np.ndarray
    cost: float
    """The true running cost, without the two items below."""
    departure_cost: float
    shortfall: float
    """By how much rows are missed, in all. The operation is feasible only if this is zero."""


@dataclass(frozen=True, eq=False)
class Cut:
    """The block's running cost is never below `constant + design @ y + states @ z`."""

    constant: float
    design: np.ndarray
    states: np.ndarray


class Block:
    """Always has a solution: border states are soft, and so is any row that doing nothing would violate."""

    def __init__(self, piece: Piece) -> None:
        self.piece = piece
        self.basis: highspy.HighsBasis | None = None
        self._duals: np.ndarray | None = None
        by_column = piece.matrix.tocsc()
        self._moving_rows = piece.shift.nnz > 0
        self._soft_rows, self._soft_signs, self._soft_limits = _soft_rows(piece, by_column)
        count = len(self._soft_rows)
        slack = sp.csc_array(
            (self._soft_signs, self._soft_rows, np.arange(count + 1)), (len(piece.rows), count)
        )
        # Each state gets a second column, for what lies above its target.
        self._matrix = sp.hstack([by_column, by_column[:, piece.states], slack], format="csc")
        self._matrix.indices, self._matrix.indptr = sp.safely_cast_index_arrays(self._matrix)

    def __reduce__(self) -> tuple[object, ...]:
        """Everything but the start follows from the piece, and is quicker made than sent."""
        return Block, (self.piece,), (None, {"start": self.start})

    @property
    def start(self) -> Start:
        return self.basis, self._duals

    @start.setter
    def start(self, start: Start) -> None:
        self.basis, self._duals = start

    @property
    def extra_columns(self) -> int:
        return self._matrix.shape[1] - len(self.piece.columns)

    def solve(self, design: np.ndarray, borders: Borders, shortfall_price: float) -> Dispatch | None:
        """None if no operation keeps the fixed states, or if the solver fails."""
        piece, states = self.piece, self.piece.states
        size, count = len(piece.columns), len(piece.state_keys)
        lower, upper = piece.lower.copy(), np.maximum(piece.upper + piece.growth @ design, piece.lower)
        target = np.clip(borders.target, lower[states], upper[states])
        headroom = np.where(borders.fixed, 0.0, upper[states] - target)
        lower[states] = np.where(borders.fixed, target, lower[states])
        upper[states] = target
        cost = piece.cost.copy()
        cost[states] += borders.below
        moved = piece.shift @ design if self._moving_rows else 0.0
        solver = self._load(
            Arrays(
                np.concatenate(
                    [cost, piece.cost[states] + borders.above, np.full(len(self._soft_rows), shortfall_price)]
                ),
                np.concatenate([lower, np.zeros(self.extra_columns)]),
                np.concatenate([upper, headroom, self._soft_limits]),
                self._matrix,
                piece.row_lower - moved,
                piece.row_upper - moved,
            )
        )
        if highs.run(solver) != Status.kOptimal:
            return None
        self.basis = solver.getBasis()
        found = solver.getSolution()
        values, over, slack = np.split(highs.floats(found.col_value), [size, size + count])
        departure_cost = borders.below @ (values[states] - target) + borders.above @ over
        values[states] += over
        return Dispatch(
            values,
            highs.floats(found.row_dual) / COST_FACTOR,
            values[states],
            dot(piece.cost, values),
            float(departure_cost),
            float(slack.sum()),
        )

    def cut(self, duals: np.ndarray, near: np.ndarray) -> Cut | None:
        """The bound that any row multipliers give, by weak duality, for the block with nothing soft.

        The softness only helps to choose good multipliers; it cannot make the cut wrong.
        """
        piece, inner = self.piece, slice(self.piece.states.start)
        duals, from_rows = usable(duals, piece.row_lower, piece.row_upper)
        reduced = piece.cost - duals @ piece.matrix
        constant = from_rows + box_minimum(
            reduced[inner], piece.lower[inner], piece.upper[inner], near[inner]
        )
        rent = np.minimum(reduced, 0.0)
        rent[piece.states] = 0.0
        slope = piece.growth.T @ rent
        if self._moving_rows:
            slope -= piece.shift.T @ duals
        return Cut(constant, slope, reduced[piece.states]) if np.isfinite(constant) else None

    def start_from(self, duals: np.ndarray) -> None:
        """Begin the next solve from a basis with these row prices, in place of the last solve's."""
        self.basis, self._duals = None, duals

    def _load(self, lp: Arrays) -> highspy.Highs:
        # Loading afresh is as quick as changing a model in place, and a block then holds only its basis.
        if not hasattr(_shared, "solver"):
            _shared.solver = highs.new_highs(**OPTIONS)
        cost = COST_FACTOR * lp.cost
        highs.load(_shared.solver, replace(lp, cost=cost))
        highs.set_perturbation(_shared.solver, cost, PERTURBATION)
        if self._duals is not None:
            closing = self.piece.states.start + np.flatnonzero(self.piece.closing)
            self.basis, self._duals = basis_with_prices(lp, self._duals, closing), None
        if self.basis is not None:
            _shared.solver.setBasis(self.basis)
        return _shared.solver


def _soft_rows(piece: Piece, by_column: sp.csc_array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows that need a slack, its sign and its limit."""
    # A row needs none if a column that appears nowhere else, such as lost load, can meet it alone.
    alone = np.flatnonzero(np.diff(by_column.indptr)[: piece.states.start] == 1)
    row, factor = by_column.indices[by_column.indptr[alone]], by_column.data[by_column.indptr[alone]]
    reach = np.bincount(row, np.where(factor > 0, factor * piece.upper[alone], 0.0), len(piece.rows))
    moving = np.diff(piece.shift.indptr) > 0
    short = np.flatnonzero((piece.row_lower > reach * (1 + 1e-12)) | moving & np.isfinite(piece.row_lower))
    over = np.flatnonzero((piece.row_upper < 0) | moving & np.isfinite(piece.row_upper))
    rows = np.concatenate([short, over])
    limits = np.where(moving[rows], np.inf, np.concatenate([piece.row_lower[short], -piece.row_upper[over]]))
    return rows, np.repeat([1.0, -1.0], [len(short), len(over)]), limits
