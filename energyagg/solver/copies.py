"""A block of time as a planning problem of its own, which chooses a copy of the design as well."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from energyagg.control import Control, Stopped
from energyagg.errors import SolverError
from energyagg.solver import highs
from energyagg.solver.decomposition import Design, Piece
from energyagg.solver.duality import dot
from energyagg.solver.highs import Arrays, Status
from energyagg.solver.warm import codes, to_basis

Basis = tuple[np.ndarray, np.ndarray]
"""The statuses of columns and rows, as plain numbers so that they can travel between processes."""

# Capacities tie all steps of a block together. From a cold start, simplex loses at about this many rows.
INTERIOR_POINT_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Its columns are the piece's, then the copies, which cost nothing yet. The piece's rows come first."""

    piece: Piece
    copied: np.ndarray
    """The design columns that the block uses and that are still to be chosen."""
    lp: Arrays

    @property
    def copies(self) -> slice:
        return slice(len(self.piece.columns), len(self.piece.columns) + len(self.copied))


@dataclass(frozen=True, eq=False)
class Answer:
    values: np.ndarray
    duals: np.ndarray
    objective: float
    basis: Basis


def with_own_design(piece: Piece, design: Design) -> Subproblem:
    """The copies keep the design's bounds, and those of its rows that hold no other free column."""
    free = design.upper > design.lower
    used = np.zeros(len(free), dtype=bool)
    used[piece.growth.indices] = used[piece.shift.indices] = True
    copied, settled = np.flatnonzero(used & free), np.where(free, 0.0, design.lower)

    growth, upper = piece.growth[:, copied], piece.upper + piece.growth @ settled
    limited = np.diff(growth.indptr) > 0
    size = abs(design.matrix)
    rules = np.flatnonzero((size @ (free & ~used) == 0) & (size @ (free & used) > 0))
    moved, taken = piece.shift @ settled, design.matrix[rules] @ settled
    matrix = sp.block_array(
        [
            [piece.matrix, piece.shift[:, copied]],
            [sp.eye_array(len(upper), format="csr")[limited], -growth[limited]],
            [None, design.matrix[rules][:, copied]],
        ],
        format="csc",
    )
    lp = Arrays(
        np.concatenate([piece.cost, np.zeros(len(copied))]),
        np.concatenate([piece.lower, design.lower[copied]]),
        np.concatenate([np.where(limited, np.inf, np.maximum(upper, piece.lower)), design.upper[copied]]),
        matrix,
        np.concatenate(
            [piece.row_lower - moved, np.full(limited.sum(), -np.inf), design.row_lower[rules] - taken]
        ),
        np.concatenate([piece.row_upper - moved, upper[limited], design.row_upper[rules] - taken]),
    )
    return Subproblem(piece, copied, lp)


def with_equations(lp: Arrays, old: sp.sparray, new: sp.sparray, side: np.ndarray) -> Arrays:
    """Add the rows `old @ x + new @ z == side`, with new columns z >= 0 that cost nothing."""
    count = new.shape[1]
    return Arrays(
        np.concatenate([lp.cost, np.zeros(count)]),
        np.concatenate([lp.lower, np.zeros(count)]),
        np.concatenate([lp.upper, np.full(count, np.inf)]),
        sp.block_array([[lp.matrix, None], [old, new]], format="csc"),
        np.concatenate([lp.row_lower, side]),
        np.concatenate([lp.row_upper, side]),
    )


def solve_subproblem(lp: Arrays, basis: Basis | None, control: Control) -> Answer | None:
    """None if it has no optimum."""
    interior = basis is None and len(lp.row_lower) > INTERIOR_POINT_ROWS
    solver = highs.new_highs(solver="ipx" if interior else "simplex", simplex_dual_edge_weight_strategy=1)
    highs.load(solver, lp)
    if basis is not None:
        solver.setBasis(to_basis(*basis))
    status = highs.run_under(solver, control)
    # The listener refers back to the solver, whose memory would wait for a rare garbage collection.
    solver.HandleUserInterrupt = False
    if status == Status.kInterrupt:
        raise Stopped
    if status in highs.NO_OPTIMUM:
        return None
    if status != Status.kOptimal:
        raise SolverError(
            f"HiGHS found no optimum for a block of time: {solver.modelStatusToString(status)}."
        )
    found, last = solver.getSolution(), solver.getBasis()
    values = highs.floats(found.col_value)
    statuses = codes(last.col_status), codes(last.row_status)
    return Answer(values, highs.floats(found.row_dual), dot(lp.cost, values), statuses)
