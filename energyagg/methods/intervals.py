"""Urso and Riccardi's loop: from days and nights, split one interval into its steps and solve again."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from itertools import count

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.methods import checkpoint
from energyagg.methods.full import solve_full, take_relaxation
from energyagg.methods.record import Record
from energyagg.methods.refinement import SEGMENT_STEPS
from energyagg.methods.top_up import examine, top_up
from energyagg.model.readout import residual_demand
from energyagg.model.scales import choose_scales
from energyagg.operation.guide import make_guide
from energyagg.operation.hourly import Hourly
from energyagg.outcome import Outcome, Settings
from energyagg.solver.benders import Stuck
from energyagg.solver.choice import WholeModel
from energyagg.solver.program import Program
from energyagg.solver.spans import as_blocks
from energyagg.solver.start import SHORTFALL_MARKUP
from energyagg.solver.whole import Solution
from energyagg.solver.workers import Workers
from energyagg.time.partition import Partition
from energyagg.time.patterns import day_and_night, nearest_borders

Rule = Callable[[System, Partition, np.ndarray, int], int | None]
"""From the partition, its design and a seed: the interval to split, or None if the rule is satisfied."""

# Net production below this, in the solver's units, is zero; a variance of rho below this is none.
NEGLIGIBLE = 1e-9
# Running the design at full resolution costs many warm solves, so most iterations go without.
SWEEP_EVERY = 10


def rho_variance(system: System, time: Partition, capacity: np.ndarray) -> np.ndarray:
    """For each interval: the variance of rho across a step's rows, averaged over the interval's steps.

    A row's rho is the step's share of the interval's net production. The rows are the buses' balances
    and, as one, the limits on flows, of which every step has an equal share.
    """
    net = residual_demand(system, capacity) / choose_scales(system).bus
    total = time.sum(net)[time.cell]
    # A bus that neither needs nor makes anything in the interval fits any rho.
    counts = (time.sum(np.abs(net)) > NEGLIGIBLE)[time.cell]
    rho = net / np.where(np.abs(total) > NEGLIGIBLE, total, NEGLIGIBLE)
    rho = np.column_stack([rho, 1 / time.size[time.cell]])
    counts = np.column_stack([counts, np.ones(len(rho), dtype=bool)])
    return np.where(time.size > 1, time.sum(rho.var(axis=1, where=counts)) / time.size, 0.0)


def _by_rho(system: System, time: Partition, capacity: np.ndarray, seed: int) -> int | None:
    variance = rho_variance(system, time, capacity)
    return int(variance.argmax()) if variance.max() > NEGLIGIBLE**2 else None


def _at_random(system: System, time: Partition, capacity: np.ndarray, seed: int) -> int | None:
    # Seeded by the partition too, so that a resumed run makes the choices that an unbroken one would.
    return int(np.random.default_rng([seed, time.cells]).choice(np.flatnonzero(time.size > 1)))


RULES: dict[str, Rule] = {"rho": _by_rho, "random": _at_random}


def refine_intervals(
    system: System, settings: Settings, control: Control, record: Record
) -> Iterator[Outcome]:
    time = checkpoint.load_partition(system.timeline, record.state)
    if time is None or time.cells > time.segments:
        time = day_and_night(system.timeline)
    with closing(Workers(control, settings.threads)) as workers:
        hourly = Hourly(system, nearest_borders(time, SEGMENT_STEPS), workers)
        last = None
        for iteration in count(1):
            if time.is_finest:
                break
            whole = WholeModel(system, time, settings.solver, control)
            solution = whole.solve_relaxed(last)
            last = (whole.program, solution)
            take_relaxation(system, whole.program, solution, control, record)
            assert solution.values is not None
            interval = RULES[settings.rule](
                system, time, whole.program.capacity(solution.values), settings.seed
            )

            if iteration % SWEEP_EVERY == 1 or interval is None or iteration == settings.iterations:
                _operate(hourly, whole.program, solution, record, exact=interval is None)
            if interval is not None:
                time = split_into_steps(time, time.cell == interval)
            record.state = checkpoint.save_partition(time)
            if interval is None:
                yield record.outcome("completed", "The feasibility condition on rho holds in every interval.")
                return
            yield record.outcome()
    yield from solve_full(system, settings, control, record)


def split_into_steps(time: Partition, steps: np.ndarray) -> Partition:
    """Make an interval of each step marked in `steps`."""
    return Partition.of_intervals(time.timeline, np.where(steps, -1 - np.arange(len(steps)), time.cell))


def _operate(hourly: Hourly, program: Program, solution: Solution, record: Record, exact: bool) -> None:
    """Seek an upper bound from an aggregated solution; with `exact`, first for its design as it is."""
    assert solution.values is not None
    duals = np.zeros(len(program.rows)) if solution.duals is None else solution.duals
    model = as_blocks(program, hourly.system.timeline.borders)
    pieces = [block.piece for block in model.blocks]
    guide = make_guide(
        model, [solution.values[p.columns] for p in pieces], [duals[p.rows] for p in pieces], hourly.model
    )
    # Failing to operate one design loses an upper bound, not the search.
    with suppress(Stuck):
        design = solution.values[model.design.columns]
        candidate = examine(hourly, design, guide, SHORTFALL_MARKUP * np.abs(duals).max() or 1.0)
        assets = len(model.design.capacity)
        if exact:
            top_up(hourly, candidate, record, np.ones(assets, dtype=bool), insist=True)
        if not record.is_done:
            top_up(hourly, candidate, record, np.zeros(assets, dtype=bool), insist=True)
