"""Solving a program in one piece with HiGHS."""

from dataclasses import dataclass
from typing import Literal

import highspy
import numpy as np

from energyagg.control import Control, Stopped
from energyagg.errors import SolverError
from energyagg.solver import highs
from energyagg.solver.duality import dual_bound
from energyagg.solver.highs import Arrays, Status
from energyagg.solver.program import Program

# From a cold start, the interior point method overtakes simplex at about this many rows.
INTERIOR_POINT_ROWS = 60_000


@dataclass(frozen=True, eq=False)
class Solution:
    """In the solver's units, except for `cost` and `bound`, which are in the user's money."""

    status: Literal["optimal", "infeasible", "unbounded", "stopped"]
    values: np.ndarray | None = None
    cost: float | None = None
    bound: float | None = None
    duals: np.ndarray | None = None
    basis: highspy.HighsBasis | None = None


def arrays_of(program: Program) -> Arrays:
    columns, rows = program.columns, program.rows
    return Arrays(program.cost, columns.lower, columns.upper, program.matrix.tocsc(), rows.lower, rows.upper)


def solve_lp(program: Program, control: Control, basis: highspy.HighsBasis | None = None) -> Solution:
    """Solve with whole numbers relaxed, from `basis` if there is one."""
    lp = arrays_of(program)
    interior = basis is None and len(program.rows) > INTERIOR_POINT_ROWS
    solver = highs.new_highs(solver="ipx" if interior else "simplex", allow_unbounded_or_infeasible=False)
    highs.load(solver, lp)
    if basis is not None:
        solver.setBasis(basis)
    status = highs.run_under(solver, control)
    if status != Status.kOptimal:
        return _without_optimum(solver, status)
    found = solver.getSolution()
    values, duals = highs.floats(found.col_value), highs.floats(found.row_dual)
    cost = program.in_money(program.cost @ values)
    bound = program.in_money(dual_bound(lp, duals, values))
    return Solution(
        "optimal", values, cost, min(bound, cost) if bound > -np.inf else None, duals, solver.getBasis()
    )


def solve_mip(program: Program, control: Control, gap: float) -> Solution:
    """Solve with whole numbers. When stopped, give the best point and the dual bound so far."""
    solver = highs.new_highs(mip_rel_gap=gap, mip_abs_gap=0.0, mip_feasibility_tolerance=1e-8)
    highs.load(solver, arrays_of(program), program.integer, program.constant)
    status = highs.run_under(solver, control)
    if status not in (Status.kOptimal, Status.kInterrupt):
        return _without_optimum(solver, status)
    info = solver.getInfo()
    bound = info.mip_dual_bound * program.money if np.isfinite(info.mip_dual_bound) else None
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Solution("stopped", bound=bound)
    values = highs.floats(solver.getSolution().col_value)
    cost = program.in_money(program.cost @ values)
    return Solution("optimal" if status == Status.kOptimal else "stopped", values, cost, bound)


def _without_optimum(solver: highspy.Highs, status: Status) -> Solution:
    if status == Status.kInterrupt:
        raise Stopped
    if status not in highs.NO_OPTIMUM:
        raise SolverError(f"HiGHS ended without an optimum: {solver.modelStatusToString(status)}.")
    return Solution("unbounded" if status == Status.kUnbounded else "infeasible")
