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
# HiGHS's own, a hundred times this, lets a machine that is off give more than the audit overlooks.
MIP_TOLERANCE = 1e-8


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


def solve_lp(
    program: Program,
    control: Control,
    basis: highspy.HighsBasis | None = None,
    interior_point_rows: int = INTERIOR_POINT_ROWS,
) -> Solution:
    """Solve with whole numbers relaxed, from `basis` if there is one."""
    lp = arrays_of(program)
    interior = basis is None and len(program.rows) > interior_point_rows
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


def solve_mip(program: Program, control: Control, gap: float, start: np.ndarray | None = None) -> Solution:
    """Solve with whole numbers, from the feasible point `start` if there is one.

    When stopped, give the best point and the dual bound so far.
    """
    solver = highs.new_highs(mip_rel_gap=gap, mip_abs_gap=0.0, mip_feasibility_tolerance=MIP_TOLERANCE)
    highs.load(solver, arrays_of(program), program.integer, program.constant)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    search = _Search(solver)
    try:
        status = highs.run_under(solver, control)
    except Stopped:
        return search.solution(program, "stopped")
    if status not in (Status.kOptimal, Status.kInterrupt):
        return _without_optimum(solver, status)
    info = solver.getInfo()
    search.bound = info.mip_dual_bound
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        search.values = highs.floats(solver.getSolution().col_value)
    return search.solution(program, "optimal" if status == Status.kOptimal else "stopped")


class _Search:
    """What branch and bound has found so far: HiGHS can be deaf to an interrupt for minutes."""

    def __init__(self, solver: highspy.Highs) -> None:
        self.values: np.ndarray | None = None
        self.bound = -np.inf
        solver.cbMipImprovingSolution += self._note_point
        solver.cbMipInterrupt += self._note_bound

    def solution(self, program: Program, status: Literal["optimal", "stopped"]) -> Solution:
        values, bound = self.values, self.bound * program.money
        cost = None if values is None else program.in_money(program.cost @ values)
        return Solution(status, values, cost, bound if np.isfinite(bound) else None)

    def _note_point(self, event: highspy.HighsCallbackEvent) -> None:
        self.values = np.array(event.data_out.mip_solution)

    def _note_bound(self, event: highspy.HighsCallbackEvent) -> None:
        self.bound = max(self.bound, event.data_out.mip_dual_bound)


def _without_optimum(solver: highspy.Highs, status: Status) -> Solution:
    if status == Status.kInterrupt:
        raise Stopped
    if status not in highs.NO_OPTIMUM:
        raise SolverError(f"HiGHS ended without an optimum: {solver.modelStatusToString(status)}.")
    return Solution("unbounded" if status == Status.kUnbounded else "infeasible")
