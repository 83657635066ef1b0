"""Handing a whole model to the solver that the user chose."""

import contextlib
import logging
import os
import sys
from collections.abc import Iterator

import linopy
import numpy as np

from energyagg.case.system import System
from energyagg.control import Control, Stopped
from energyagg.errors import InputError, SolverError
from energyagg.model.build import build_model
from energyagg.model.builder import Model
from energyagg.solver.duality import dual_bound
from energyagg.solver.highs import wait_for
from energyagg.solver.program import Program, to_program
from energyagg.solver.warm import carry_basis
from energyagg.solver.whole import Solution, arrays_of, solve_lp, solve_mip
from energyagg.time.partition import Partition

HIGHS = "highs"
# Ten times the loosest default tolerance among common solvers.
FOREIGN_TOLERANCE = 1e-5


def check_solver(name: str) -> None:
    if name != HIGHS and name not in linopy.available_solvers:
        found = ", ".join(linopy.available_solvers)
        raise InputError(f"--solver: linopy finds no solver named {name!r}. Installed: {found}.")


class WholeModel:
    """HiGHS gets the matrices directly, for warm starts and interrupts; other solvers go through linopy."""

    def __init__(self, system: System, time: Partition, solver: str, control: Control) -> None:
        model = wait_for(lambda: build_model(system, time), control)
        self.program: Program = wait_for(lambda: to_program(model), control)
        self._model = None if solver == HIGHS else model
        self._solver, self._control = solver, control

    def solve_relaxed(self, after: tuple[Program, Solution] | None = None) -> Solution:
        """Solve with whole numbers relaxed, from the solution of a coarser partition if one is given."""
        if self._model:
            return _through_linopy(self._model, self.program, self._solver, self._control, integer=False)
        basis = after and after[1].basis and carry_basis(after[0], after[1].basis, self.program)
        return solve_lp(self.program, self._control, basis)

    def operate(self, capacity: np.ndarray, after: Solution | None = None) -> Solution:
        """Solve with the design held at `capacity`. The result's bound is for that design only."""
        program = self.program.with_capacity(capacity)
        if self._model:
            return _through_linopy(self._model, program, self._solver, self._control, integer=False)
        return solve_lp(program, self._control, after.basis if after else None)

    def solve_in_units(self, gap: float) -> Solution:
        if self._model:
            return _through_linopy(self._model, self.program, self._solver, self._control, integer=True)
        return solve_mip(self.program, self._control, gap)


def _through_linopy(model: Model, program: Program, solver: str, control: Control, integer: bool) -> Solution:
    # linopy drops a row whose terms cancel, even if its right-hand side makes it impossible.
    empty = np.diff(program.matrix.indptr) == 0
    if ((program.rows.lower[empty] > 0) | (program.rows.upper[empty] < 0)).any():
        return Solution("infeasible")
    logging.getLogger("linopy").setLevel(logging.ERROR)
    columns = program.columns
    for name, family in columns.families.items():
        variable = model.linopy.variables[name]
        variable.unrelax() if integer else variable.relax()
        if not family.time:
            lower, upper = (
                columns.take(name, side)[0] * family.scale for side in (columns.lower, columns.upper)
            )
            variable.update(lower=variable.lower.copy(data=lower), upper=variable.upper.copy(data=upper))
    try:
        with _output_to_stderr():
            _, condition = wait_for(lambda: model.linopy.solve(solver, progress=False), control)
    except Stopped:
        raise
    except Exception as error:
        raise SolverError(f"The solver {solver} failed: {error}") from error

    # linopy reports `ok` after limits too, so only the termination condition counts.
    if condition in ("infeasible", "infeasible_or_unbounded", "unbounded"):
        return Solution("unbounded" if condition == "unbounded" else "infeasible")
    if condition != "optimal":
        raise SolverError(f"The solver {solver} ended without an optimum: {condition}.")
    matrices = model.linopy.matrices
    values = matrices.sol * matrices.var_scaling
    _check_feasible(program, values, solver)
    cost = program.in_money(program.cost @ values)
    if not integer:
        return Solution("optimal", values, cost, cost, _duals(model, program, values))
    # With whole numbers, `optimal` means within the solver's own gap, so only its dual bound is proven.
    report = model.linopy.solver and model.linopy.solver.report
    bound = report.dual_bound if report else None
    if bound is None and solver == "scip":
        bound = model.linopy.solver_model.getDualbound()
    return Solution("optimal", values, cost, None if bound is None else program.in_money(bound))


@contextlib.contextmanager
def _output_to_stderr() -> Iterator[None]:
    """Solvers log from C, past `sys.stdout`; standard output is for results."""
    sys.stdout.flush()
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(original, 1)
        os.close(original)


def _check_feasible(program: Program, values: np.ndarray, solver: str) -> None:
    for axis, level in ((program.columns, values), (program.rows, program.matrix @ values)):
        slack = FOREIGN_TOLERANCE * np.maximum(1.0, np.abs(level))
        if not ((level >= axis.lower - slack) & (level <= axis.upper + slack)).all():
            raise SolverError(f"The solver {solver} returned a solution that breaks a constraint.")


def _duals(model: Model, program: Program, values: np.ndarray) -> np.ndarray | None:
    """The solver's prices, if it has any and they prove its optimum; some are those of a presolved model."""
    duals = np.zeros(len(program.rows))
    for name, family in program.rows.families.items():
        constraint = model.linopy.constraints[name]
        if "dual" not in constraint.data:
            return None
        scaled = constraint.dual.values.reshape(family.labels.shape) * family.scale / program.money
        duals[family.labels[family.labels >= 0]] = scaled[family.labels >= 0]
    duals, cost = np.nan_to_num(duals), program.cost @ values
    proven = dual_bound(arrays_of(program), duals, values)
    return duals if proven >= cost - FOREIGN_TOLERANCE * max(1.0, abs(cost)) else None
