"""Urso and Riccardi's loop: from days and nights, split an interval or a day into steps, solve again."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from itertools import count

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.errors import InfeasibleError
from energyagg.executor.choice import workers_for_solves
from energyagg.methods import checkpoint
from energyagg.methods.full import solve_full
from energyagg.methods.interval_solves import DecomposedSolves, Solved, WholeSolves
from energyagg.methods.layout import SEGMENT_STEPS
from energyagg.methods.record import Record
from energyagg.methods.rolling_rule import RollingRule
from energyagg.methods.top_up import examine, top_up
from energyagg.model.readout import residual_demand
from energyagg.model.scales import choose_scales
from energyagg.operation.diagnosis import find_shortage
from energyagg.operation.guide import make_guide
from energyagg.operation.hourly import Hourly
from energyagg.outcome import Outcome, Settings
from energyagg.solver.benders import Stuck
from energyagg.solver.choice import HIGHS
from energyagg.time.partition import Partition
from energyagg.time.patterns import day_and_night, nearest_borders

Rule = Callable[[Solved], np.ndarray | None]
"""From a solution on intervals: a mark on each step to split off, or None if the rule is satisfied."""

# Net production below this, in the solver's units, is zero; a variance of rho below this is none.
NEGLIGIBLE = 1e-9
# Running the design at full resolution costs many warm solves, so most iterations go without.
SWEEP_EVERY = 10
# From this many intervals times assets and buses, HiGHS takes longer on the whole model than on its blocks.
DECOMPOSE_FROM = 15_000
SATISFIED = {
    "rho": "The feasibility condition on rho holds in every interval.",
    "rolling": "The aggregated model's design passes the rolling horizon in every scenario.",
}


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


def _by_rho(system: System, settings: Settings, control: Control) -> Rule:
    def choose(solved: Solved) -> np.ndarray | None:
        time = solved.model.time
        variance = rho_variance(system, time, solved.capacity)
        return time.cell == variance.argmax() if variance.max() > NEGLIGIBLE**2 else None

    return choose


def _at_random(system: System, settings: Settings, control: Control) -> Rule:
    def choose(solved: Solved) -> np.ndarray:
        time = solved.model.time
        # Seeded by the partition too, so that a resumed run makes the choices that an unbroken one would.
        generator = np.random.default_rng([settings.seed, time.cells])
        return time.cell == generator.choice(np.flatnonzero(time.size > 1))

    return choose


RULES: dict[str, Callable[[System, Settings, Control], Rule]] = {
    "rho": _by_rho,
    "random": _at_random,
    "rolling": lambda system, settings, control: RollingRule(system, control),
}


def refine_intervals(
    system: System, settings: Settings, control: Control, record: Record
) -> Iterator[Outcome]:
    timeline, start = system.timeline, day_and_night(system.timeline)
    time = checkpoint.load_partition(timeline, record.state)
    if time is None or time.cells > time.segments or not np.isin(start.borders, time.borders).all():
        time = start
    borders = nearest_borders(start, SEGMENT_STEPS)
    rule = RULES[settings.rule](system, settings, control)
    with closing(workers_for_solves(control, settings.threads, settings.scheduler)) as workers:
        hourly = Hourly(system, borders, workers)
        whole = WholeSolves(system, settings.solver, workers, record)
        solves: WholeSolves | DecomposedSolves = whole
        size = start.cells * (system.assets.sizes["asset"] + system.buses.sizes["bus"])
        if settings.solver == HIGHS and size >= DECOMPOSE_FROM:
            weeks = Partition.of_intervals(
                timeline, np.searchsorted(borders, np.arange(len(timeline)), "right")
            )
            solves = DecomposedSolves(system, weeks, hourly, record)
        for iteration in count(1):
            if time.is_finest:
                break
            try:
                solved = solves.solve(time)
            except Stuck:
                if solves is whole:
                    break
                solves = whole
                continue
            steps = rule(solved)

            if iteration % SWEEP_EVERY == 1 or steps is None or iteration == settings.iterations:
                _operate(hourly, solved, record, exact=steps is None)
            # Blocks may fall short at a price, so they never prove a case infeasible.
            in_doubt = iteration == SWEEP_EVERY + 1 and record.plan is None and solves is not whole
            if in_doubt and (shortage := find_shortage(system, control)):
                raise InfeasibleError(shortage)
            if steps is not None:
                time = split_into_steps(time, steps)
            solves.save(time)
            if steps is None:
                yield record.outcome("completed", SATISFIED[settings.rule])
                return
            yield record.outcome()
    yield from solve_full(system, settings, control, record)


def split_into_steps(time: Partition, steps: np.ndarray) -> Partition:
    """Make an interval of each step marked in `steps`."""
    return Partition.of_intervals(time.timeline, np.where(steps, -1 - np.arange(len(steps)), time.cell))


def _operate(hourly: Hourly, solved: Solved, record: Record, exact: bool) -> None:
    """Seek an upper bound from an aggregated solution; with `exact`, first for its design as it is."""
    guide = make_guide(solved.model, solved.values, solved.duals, hourly.model)
    # Failing to operate one design loses an upper bound, not the search.
    with suppress(Stuck):
        candidate = examine(hourly, solved.design, guide, solved.shortfall_price)
        assets = len(solved.capacity)
        if exact:
            top_up(hourly, candidate, record, np.ones(assets, dtype=bool), insist=True)
        if not record.is_done:
            top_up(hourly, candidate, record, np.zeros(assets, dtype=bool), insist=True)
