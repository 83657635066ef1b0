"""One of many small programs with whole numbers, for which a good point soon beats the best one late."""

from dataclasses import replace

import highspy
import numpy as np

from energyagg.control import Control
from energyagg.solver import highs
from energyagg.solver.highs import Arrays, Status
from energyagg.solver.whole import MIP_TOLERANCE

# A limit on nodes, unlike one on time, gives the same answer on every machine.
MOST_NODES = 50
# Rounding may cost this many tolerances more than the relaxation before all whole numbers are searched.
ROUNDING_ALLOWANCE = 10.0
# On programs this small, these cost more than they save.
SPARED = dict.fromkeys(
    ("mip_allow_restart", "mip_detect_symmetry", "mip_heuristic_run_feasibility_jump"), False
)
# A rounding is a small search of its own already.
NO_SUB_SEARCHES = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}


def solve_window(lp: Arrays, integer: np.ndarray, tolerance: float, control: Control) -> np.ndarray | None:
    """A point that aims to be within `tolerance` of the least cost, or None if none is found.

    `integer` marks whole numbers among the first columns.
    """
    integer = np.concatenate([integer, np.zeros(len(lp.cost) - len(integer), dtype=bool)])
    solver = highs.new_highs()
    highs.load(solver, lp)
    if highs.wait_for(lambda: highs.run(solver), control) != Status.kOptimal:
        return None
    relaxed = highs.floats(solver.getSolution().col_value)
    down, up = np.floor(relaxed + MIP_TOLERANCE), np.ceil(relaxed - MIP_TOLERANCE)
    if (down == up)[integer].all():
        return np.where(integer, up, relaxed)
    rounding = replace(lp, lower=np.where(integer, down, lp.lower), upper=np.where(integer, up, lp.upper))
    rounded = _search(rounding, integer, tolerance, control, None, **NO_SUB_SEARCHES)
    if rounded is not None and lp.cost @ (rounded - relaxed) <= ROUNDING_ALLOWANCE * tolerance:
        return rounded
    found = _search(lp, integer, tolerance, control, rounded)
    return rounded if found is None else found


def _search(
    lp: Arrays,
    integer: np.ndarray,
    tolerance: float,
    control: Control,
    start: np.ndarray | None,
    **options: bool,
) -> np.ndarray | None:
    solver = highs.new_highs(
        mip_rel_gap=0.0,
        mip_abs_gap=tolerance,
        mip_max_nodes=MOST_NODES,
        mip_feasibility_tolerance=MIP_TOLERANCE,
        **SPARED,
        **options,
    )
    highs.load(solver, lp, integer)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    solver.HandleUserInterrupt = True
    highs.wait_for(solver.run, control, solver.cancelSolve)
    control.check()
    if solver.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return None
    values = highs.floats(solver.getSolution().col_value)
    return np.where(integer, values.round(), values)
