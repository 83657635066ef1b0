"""Starting the simplex method on a partition from where it ended on a coarser one.

Giving every part of a split cell the status that the cell had keeps the prices that the coarse model
found, so the solver only has to mend the parts in which they are wrong.
"""

import highspy
import numpy as np

from energyagg.solver.highs import Arrays
from energyagg.solver.program import Layout, Program
from energyagg.time.partition import Partition

_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], dtype=object)
BASIC = int(highspy.HighsBasisStatus.kBasic)
AT_LOWER = int(highspy.HighsBasisStatus.kLower)
AT_UPPER = int(highspy.HighsBasisStatus.kUpper)
# A reduced cost below the solver's dual tolerance is zero.
MARGINAL = 1e-7


def parents(coarse: Layout, coarse_time: Partition, fine: Layout, fine_time: Partition) -> np.ndarray:
    """For each position of `fine`, the one of `coarse` that it is a part of, or -1."""
    parent = np.full(len(fine) + 1, -1, dtype=np.int32)
    for name, family in fine.families.items():
        labels = coarse.positions(name)
        if family.time:
            steps = fine_time.anchors(family.time) - coarse_time.steps.start
            labels = labels[coarse_time.labels(family.time)[steps]]
        parent[family.labels] = labels
    return parent[:-1]


def codes(statuses: list[highspy.HighsBasisStatus]) -> np.ndarray:
    return np.fromiter(map(int, statuses), dtype=np.int8, count=len(statuses))


def to_basis(columns: np.ndarray, rows: np.ndarray) -> highspy.HighsBasis:
    """A basis that HiGHS will trim or complete, should it have too many or too few basic entries."""
    basis = highspy.HighsBasis()
    basis.col_status, basis.row_status = _STATUSES[columns].tolist(), _STATUSES[rows].tolist()
    basis.alien = True
    return basis


def basis_with_prices(lp: Arrays, duals: np.ndarray, also_basic: np.ndarray) -> highspy.HighsBasis:
    """A basis among the columns that these prices leave marginal; the rest sit where prices push them."""
    reduced = lp.cost - duals @ lp.matrix
    columns = np.where(reduced > 0, AT_LOWER, AT_UPPER)
    columns[(np.abs(reduced) < MARGINAL) & (lp.upper > lp.lower)] = BASIC
    columns[also_basic] = BASIC
    slack = (np.abs(duals) < MARGINAL) & (lp.row_upper > lp.row_lower)
    return to_basis(columns, np.where(slack, BASIC, np.where(duals > 0, AT_LOWER, AT_UPPER)))


def carry_basis(coarse: Program, basis: highspy.HighsBasis, fine: Program) -> highspy.HighsBasis:
    # What the coarse model lacks is a level inside a cell, or a row that it did not need: both are basic.
    columns = np.append(codes(basis.col_status), BASIC)[
        parents(coarse.columns, coarse.time, fine.columns, fine.time)
    ]
    rows = np.append(codes(basis.row_status), BASIC)[parents(coarse.rows, coarse.time, fine.rows, fine.time)]
    return to_basis(columns, rows)
