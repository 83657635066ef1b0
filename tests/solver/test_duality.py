"""Bounds from multipliers, on a program small enough for paper."""

import numpy as np
import pytest
import scipy.sparse as sp

from energyagg.solver.duality import dual_bound
from energyagg.solver.highs import Arrays

# Minimise x + 3 y with x + y >= 5, 0 <= x <= 2 and y >= 0: the optimum is 11, at (2, 3).
PROGRAM = Arrays(
    cost=np.array([1.0, 3.0]),
    lower=np.zeros(2),
    upper=np.array([2.0, np.inf]),
    matrix=sp.csc_array([[1.0, 1.0]]),
    row_lower=np.array([5.0]),
    row_upper=np.array([np.inf]),
)
OPTIMUM = np.array([2.0, 3.0])


@pytest.mark.parametrize(("multiplier", "bound"), [(3, 11), (2, 8), (0.5, 2.5), (-1, 0), (4, -np.inf)])
def test_a_multiplier_proves_only_what_it_can(multiplier, bound):
    assert dual_bound(PROGRAM, np.array([float(multiplier)]), OPTIMUM) == pytest.approx(bound)


def test_a_multiplier_that_rounding_made_too_large_still_gives_a_bound():
    assert 11 - 1e-5 < dual_bound(PROGRAM, np.array([3 + 1e-7]), OPTIMUM) <= 11
