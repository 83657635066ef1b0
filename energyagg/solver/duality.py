"""Lower bounds worked out from multipliers, so that they do not rest on the solver's own verdict."""

import numpy as np

from energyagg.solver.highs import Arrays

# A reduced cost below this, in the solver's units, is rounding: ten times HiGHS's dual tolerance.
DUAL_TOLERANCE = 1e-6


def dot(left: np.ndarray, right: np.ndarray) -> float:
    """Not by BLAS, whose threads would spin on the cores that the solves need."""
    return float((left * right).sum())


def usable(duals: np.ndarray, row_lower: np.ndarray, row_upper: np.ndarray) -> tuple[np.ndarray, float]:
    """The multipliers without those that lean on an infinite side, and their product with the sides."""
    side = np.where(duals > 0, row_lower, row_upper)
    finite = np.isfinite(side)
    return np.where(finite, duals, 0.0), dot(duals[finite], side[finite])


def box_minimum(slope: np.ndarray, lower: np.ndarray, upper: np.ndarray, near: np.ndarray) -> float:
    """The least of `slope @ x` between the bounds.

    Where a slope of rounding size points to an infinite bound, x may go as far again as `near` is from zero.
    """
    corner = np.where(slope > 0, lower, upper)
    endless = np.flatnonzero(~np.isfinite(corner))
    if (np.abs(slope[endless]) > DUAL_TOLERANCE).any():
        return -np.inf
    corner[endless] = near[endless] - np.sign(slope[endless]) * np.abs(near[endless])
    return dot(slope, corner)


def dual_bound(lp: Arrays, duals: np.ndarray, solution: np.ndarray) -> float:
    """By weak duality, no feasible point of `lp` costs less, however good or bad the multipliers are."""
    duals, from_rows = usable(duals, lp.row_lower, lp.row_upper)
    return from_rows + box_minimum(lp.cost - duals @ lp.matrix, lp.lower, lp.upper, solution)
