"""One solve of a whole model: at full resolution for the optimum, or aggregated for a lower bound."""

from collections.abc import Iterator

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control, Stopped
from energyagg.errors import InputError
from energyagg.methods.record import Record
from energyagg.model.capacity import buildable
from energyagg.model.costs import plan_cost
from energyagg.model.readout import read_operation
from energyagg.operation.diagnosis import infeasible, unbounded
from energyagg.outcome import Outcome, Plan, Settings
from energyagg.solver.choice import WholeModel
from energyagg.solver.program import DESIGN, Program
from energyagg.solver.whole import Solution
from energyagg.time.partition import Partition
from energyagg.time.patterns import at_resolution

# Up to this many variables, whole units are solved to the optimum whatever gap was asked for.
SMALL_MODEL = 5_000


def solve_full(system: System, settings: Settings, control: Control, record: Record) -> Iterator[Outcome]:
    whole = WholeModel(system, Partition.finest(system.timeline), settings.solver, control)
    program = whole.program
    record.note_size(program.time, len(program.columns))
    gap = 0.0 if len(program.columns) <= SMALL_MODEL else settings.gap
    if program.integer[program.columns.step != DESIGN].any():
        _branch_and_bound(system, whole, gap, control, record)
        yield record.outcome("completed")
        return
    relaxed = whole.solve_relaxed()
    if relaxed.values is None:
        raise unbounded() if relaxed.status == "unbounded" else infeasible(system, control)
    record.raise_bound(relaxed.bound)

    def offer_rounded(values: np.ndarray) -> None:
        capacity = buildable(system.assets, program.capacity(values))
        _offer(system, program, whole.operate(capacity, relaxed), record)

    if not program.integer.any():
        _offer(system, program, relaxed, record)
    else:
        offer_rounded(relaxed.values)
        if not record.is_within(gap):
            in_units = whole.solve_in_units(gap * 0.99)
            record.raise_bound(in_units.bound)
            if in_units.status == "stopped":
                _offer(system, program, in_units, record)
                raise Stopped
            if in_units.values is not None:
                offer_rounded(in_units.values)
    yield record.outcome("completed")


def _branch_and_bound(
    system: System, whole: WholeModel, gap: float, control: Control, record: Record
) -> None:
    """With whole numbers in the operation, rounding a relaxation's design gives no plan."""
    found = whole.solve_in_units(gap * 0.99)
    record.raise_bound(found.bound)
    _offer(system, whole.program, found, record)
    if found.status == "stopped":
        raise Stopped
    if found.values is None:
        raise unbounded() if whole.solve_relaxed().status == "unbounded" else infeasible(system, control)


def solve_aggregated(
    system: System, settings: Settings, control: Control, record: Record
) -> Iterator[Outcome]:
    time = at_resolution(system.timeline, settings.resolution or "")
    if time.is_finest:
        yield from solve_full(system, settings, control, record)
        return
    whole = WholeModel(system, time, settings.solver, control)
    take_relaxation(system, whole.program, whole.solve_relaxed(), control, record)
    yield record.outcome("completed")


def take_relaxation(
    system: System, program: Program, solution: Solution, control: Control, record: Record
) -> None:
    """Record the bound and the design of an aggregated solve."""
    if solution.status == "infeasible":
        raise infeasible(system, control)
    if solution.values is None:
        raise InputError(
            "The aggregated model is unbounded, so it proves nothing: at each interval's best variable_cost, "
            "buy_price and sell_price, something earns without limit. Give the technology a `max` or the "
            "market a `buy_limit` or `sell_limit`, or use the default method."
        )
    record.note_size(program.time, len(program.columns))
    record.raise_bound(solution.bound)
    record.capacity = buildable(system.assets, program.capacity(solution.values))


def _offer(system: System, program: Program, solution: Solution, record: Record) -> None:
    if solution.values is None or solution.cost is None:
        return
    duals = None if solution.duals is None else program.rows.take("balance", solution.duals)
    operation = read_operation(system, program.columns.in_user_units(solution.values), duals)
    capacity = buildable(system.assets, program.capacity(solution.values))
    record.offer(Plan(capacity, operation, plan_cost(system, capacity, operation, solution.cost)))
