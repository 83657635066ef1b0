"""HiGHS, given plain arrays."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp

from energyagg.control import Control, Stopped
from energyagg.errors import SolverError

Status = highspy.HighsModelStatus
NO_OPTIMUM = (Status.kInfeasible, Status.kUnbounded, Status.kUnboundedOrInfeasible)

POLL_SECONDS = 0.05
# HiGHS does not listen during presolve or a factorisation. After this long we stop waiting for it.
GRACE_SECONDS = 2.0


@dataclass(frozen=True, eq=False)
class Arrays:
    """Minimise `cost @ x` with `lower <= x <= upper` and `row_lower <= matrix @ x <= row_upper`."""

    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    matrix: sp.csc_array
    row_lower: np.ndarray
    row_upper: np.ndarray


def new_highs(**options: Any) -> highspy.Highs:
    """A silent, single-threaded instance: we use the cores by solving several models at once."""
    highs = highspy.Highs()
    set_options(highs, output_flag=False, threads=1, **options)
    return highs


def set_options(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS {highs.version()} rejects the option {name}={value!r}.")


def load(highs: highspy.Highs, lp: Arrays, integer: np.ndarray | None = None, constant: float = 0.0) -> None:
    rows, columns = lp.matrix.shape
    status = highs.passModel(
        columns,
        rows,
        lp.matrix.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        constant,
        lp.cost,
        lp.lower,
        lp.upper,
        lp.row_lower,
        lp.row_upper,
        lp.matrix.indptr,
        lp.matrix.indices,
        lp.matrix.data,
        np.zeros(columns, dtype=np.int32) if integer is None else integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refuses the model: its numbers span too many orders of magnitude.")


def set_perturbation(highs: highspy.Highs, cost: np.ndarray, size: float) -> None:
    """Have the dual simplex perturb `cost` as it would if the largest entry were `size`."""
    largest = float(np.abs(cost).max(initial=0.0))
    # HiGHS itself takes the fourth root of a largest cost above 100.
    base = largest**0.25 if largest > 100 else largest
    set_options(highs, dual_simplex_cost_perturbation_multiplier=size / max(base, 1.0))


def run(highs: highspy.Highs, attempt: Callable[[highspy.Highs], object] = highspy.Highs.run) -> Status:
    """Solve by simplex from the present basis; if that gives no verdict, start afresh by other means."""
    attempt(highs)
    for options in ({"presolve": "on"}, {"solver": "ipx"}):
        if highs.getModelStatus() in (Status.kOptimal, Status.kModelEmpty, Status.kInterrupt, *NO_OPTIMUM):
            break
        before = {name: highs.getOptionValue(name)[1] for name in options}
        highs.clearSolver()
        set_options(highs, **options)
        attempt(highs)
        set_options(highs, **before)
    return highs.getModelStatus()


def run_under(highs: highspy.Highs, control: Control) -> Status:
    """Like `run`, for a solve that may be long: it ends with kInterrupt soon after `control` says stop."""
    if not highs.HandleUserInterrupt:
        highs.HandleUserInterrupt = True
    return run(highs, lambda highs: wait_for(highs.run, control, highs.cancelSolve))


def wait_for(work: Callable[[], Any], control: Control, cancel: Callable[[], None] | None = None) -> Any:
    """Do `work` on another thread, so that this one stays free to notice signals and the time."""
    control.check()
    results: list[Any] = []
    errors: list[Exception] = []

    def target() -> None:
        try:
            results.append(work())
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=target, daemon=True)
    thread.start()
    try:
        while thread.is_alive() and not control.reason:
            thread.join(POLL_SECONDS)
    finally:
        if thread.is_alive() and cancel:
            cancel()
            thread.join(GRACE_SECONDS)
    if errors:
        raise errors[0]
    if not results:
        raise Stopped
    return results[0]


def floats(values: list[float]) -> np.ndarray:
    return np.fromiter(values, dtype=float, count=len(values))
