"""Granfeldt's Hours-to-Decades heuristic: blocks of time plan apart, and share investments by cost curves.

Each block is a cycle of its own, so nothing is stored from one for another.
"""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.executor.choice import workers_for_solves
from energyagg.executor.workers import Workers
from energyagg.methods.cost_curves import cost_shares
from energyagg.methods.costing import Costing
from energyagg.methods.fortnights import block_weights, cut_time, long_term_stores, sketch
from energyagg.methods.periods import blaming_the_past, period_alone, with_future_running_costs
from energyagg.methods.record import Record
from energyagg.model.capacity import buildable
from energyagg.model.scales import TYPICAL_DEMAND
from energyagg.operation.diagnosis import infeasible
from energyagg.outcome import Outcome, Settings
from energyagg.solver.copies import Answer, Basis, solve_subproblem, with_equations, with_own_design
from energyagg.solver.decomposition import Design, Piece
from energyagg.solver.highs import Arrays
from energyagg.solver.program import kind_of
from energyagg.solver.spans import build_blocks
from energyagg.time.partition import Partition

# One round with equal shares, and the thesis's ten.
ROUNDS = 11
# A block that cannot end as it began, say for want of a seasonal store, pays this multiple of the highest
# price in the sketch for the difference.
OPEN_CYCLE_MARKUP = 30.0
# The last step of a curve is long but not endless, or a rebate could make building pay without limit.
LAST_STEP = 1e4 * TYPICAL_DEMAND


def solve_consensus(
    system: System, settings: Settings, control: Control, record: Record
) -> Iterator[Outcome]:
    """Periods are planned in turn, each with a share of the running costs that later ones will bring."""
    timeline, periods = system.timeline, len(system.timeline.period_worth)
    record.caveat = _caveat(system, cut_time(timeline, settings.blocks))
    rounds = min(ROUNDS, (settings.iterations or ROUNDS * periods) // periods)
    capacity = system.assets["existing"].values
    with closing(workers_for_solves(control, settings.threads, settings.scheduler)) as workers:
        for period in range(periods):
            with blaming_the_past(timeline, period):
                alone = period_alone(with_future_running_costs(system, period), period, capacity)
                loop = _Loop(alone, cut_time(alone.timeline, settings.blocks), workers)
                record.note_size(loop.time, loop.variables)
                for number in range(rounds):
                    capacity = loop.run(number)
                    if (period, number) < (periods - 1, rounds - 1):
                        yield record.outcome()
        record.capacity = capacity
        costing = Costing(system, workers, record)
        costing.raise_bound(capacity)
        costing.offer(capacity)
        yield record.outcome("completed" if rounds == ROUNDS else "iteration_limit", costing.verdict())


@dataclass(frozen=True, eq=False)
class _Cycle:
    """A block that ends as it began. Its last columns are the steps of the curves, over (step, copy)."""

    lp: Arrays
    copied: np.ndarray
    copies: slice


class _Loop:
    def __init__(self, system: System, blocks: Partition, workers: Workers) -> None:
        control, weights = workers.control, block_weights(blocks)
        # The bound of one period, at other running costs, is none for the case.
        duals = sketch(system, blocks, control, Record(0.0, Control(), None)).duals
        penalty = OPEN_CYCLE_MARKUP * np.abs(duals).max() or 1.0
        model = build_blocks(system, Partition.finest(system.timeline), blocks.borders, control)
        self.system, self.workers, self.weights = system, workers, weights / weights.sum()
        self.design, self.time, self.variables = model.design, model.time, model.variables
        self.cycles = [_cycle(block.piece, self.design, len(weights), penalty) for block in model.blocks]
        self.bases: list[Basis | None] = [None] * len(weights)
        self.built = np.zeros((len(weights), len(self.design.cost)))
        workers.share(*self.cycles)

    def run(self, number: int) -> np.ndarray:
        """Solve every block under the curves of the last round. The design is the most that any builds."""
        lengths, shares = cost_shares(self.built, self.weights, number)
        workers = self.workers
        tasks = [
            (cycle, lengths[:, cycle.copied], (share * self.design.cost)[:, cycle.copied], basis)
            for cycle, share, basis in zip(self.cycles, shares, self.bases, strict=True)
        ]
        for block, answer in enumerate(workers.map(partial(_plan_block, workers.control), tasks)):
            if answer is None:
                raise infeasible(self.system, workers.control)
            cycle, self.bases[block] = self.cycles[block], answer.basis
            built = answer.values[cycle.copies] - self.design.lower[cycle.copied]
            self.built[block, cycle.copied] = np.maximum(built, 0.0)
        most = self.design.lower + self.built.max(axis=0)
        return buildable(self.system.assets, self.design.capacity_of(most))


def _plan_block(control: Control, task: tuple[_Cycle, np.ndarray, np.ndarray, Basis | None]) -> Answer | None:
    cycle, lengths, prices, basis = task
    others = slice(len(cycle.lp.cost) - lengths.size)
    cost = np.concatenate([cycle.lp.cost[others], prices.ravel()])
    upper = np.concatenate([cycle.lp.upper[others], np.minimum(lengths, LAST_STEP).ravel()])
    return solve_subproblem(replace(cycle.lp, cost=cost, upper=upper), basis, control)


def _cycle(piece: Piece, design: Design, steps: int, penalty: float) -> _Cycle:
    problem = with_own_design(piece, design)
    opening, closing = _alike_states(piece)
    columns = sp.eye_array(len(problem.lp.cost), format="csr")
    misses = sp.kron([[1.0, -1.0]], sp.eye_array(len(opening)))
    lp = with_equations(problem.lp, columns[closing] - columns[opening], misses, np.zeros(len(opening)))
    lp.cost[len(problem.lp.cost) :] = penalty

    copies = sp.eye_array(len(lp.cost), format="csr")[problem.copies]
    climbed = sp.kron(np.ones((1, steps)), sp.eye_array(len(problem.copied)))
    lp = with_equations(lp, copies, -climbed, design.lower[problem.copied])
    return _Cycle(lp, problem.copied, problem.copies)


def _alike_states(piece: Piece) -> tuple[np.ndarray, np.ndarray]:
    """The columns of the states that a block starts from, and of their like at its end."""
    by_time = np.argsort(piece.state_keys, kind="stable")
    kind, closes = kind_of(piece.state_keys)[by_time], piece.closing[by_time]
    pairs = [
        pair
        for own in np.unique(kind)
        for pair in zip(*(by_time[(kind == own) & side][::-1] for side in (~closes, closes)), strict=False)
    ]
    opening, closing = piece.states.start + np.array(pairs, dtype=int).reshape(-1, 2).T
    return opening, closing


def _caveat(system: System, blocks: Partition) -> str:
    caveat = "The consensus design is a heuristic; the lower bound is that of an aggregated model."
    hours = np.diff(blocks.borders).max() * system.timeline.step_hours
    names = dict.fromkeys(system.assets["technology"].values[long_term_stores(system, blocks)])
    if not names:
        return caveat
    return (
        f"{caveat} Warning: consensus cannot size seasonal storage, nor plan for its use. Each block of "
        f"{hours:g} h ends with the levels that it began with, which may misjudge {', '.join(names)}. "
        "The default method has no such limit."
    )
