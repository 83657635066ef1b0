"""Lagrangian relaxation by variable splitting, after Granfeldt's sections 4.2, 4.3 and 5.2.

Each block of time plans alone, with its own copy of the design and of the states at its borders. It pays a
price for each copy. The prices of a capacity add up to its cost and those of a state to zero, so the blocks
together never pay more than the optimum. Subgradient steps move the prices until the copies agree.
"""

import logging
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.executor.choice import workers_for_solves
from energyagg.executor.workers import Workers
from energyagg.methods.costing import Costing
from energyagg.methods.fortnights import Sketch, block_weights, cut_time, long_term_stores, sketch
from energyagg.methods.record import Record
from energyagg.methods.subgradient import ErgodicMean, PolyakSteps, project
from energyagg.model.capacity import buildable
from energyagg.model.scales import TYPICAL_DEMAND
from energyagg.operation.diagnosis import infeasible
from energyagg.outcome import Outcome, Plan, Settings
from energyagg.solver.benders import price_level
from energyagg.solver.copies import Answer, Basis, Subproblem, solve_subproblem, with_own_design
from energyagg.solver.decomposition import cut_into_pieces, design_of
from energyagg.solver.master import Master
from energyagg.solver.program import kind_of
from energyagg.solver.spans import BlockModel, build_blocks
from energyagg.time.partition import Partition

log = logging.getLogger(__name__)

MOST_ITERATIONS = 100
# Costing a design takes as long as several iterations.
COST_EVERY = 5
# A block that gets a capacity for nothing could take any amount. It pays at least this part of its share.
LEAST_SHARE = 1e-4
# A block that can sell stored energy for more than it costs to make would build without end. It may build
# this multiple of the design so far. The bound does not rest on that limit.
REACH = 2.0
# Until there is a plan, the steps aim this share above the best dual value.
GUESSED_GAP = 0.05


def solve_lagrangian(
    system: System, settings: Settings, control: Control, record: Record
) -> Iterator[Outcome]:
    blocks = cut_time(system.timeline, settings.blocks)
    start = sketch(system, blocks, control, record)
    model = build_blocks(system, Partition.finest(system.timeline), blocks.borders, control)
    record.note_size(model.time, model.variables)
    last = settings.iterations or MOST_ITERATIONS
    with closing(workers_for_solves(control, settings.threads, settings.scheduler)) as workers:
        dual, costing = _Dual(system, model, block_weights(blocks), start), Costing(system, workers, record)
        workers.share(*dual.problems)
        # Polyak's steps need an upper bound from the start.
        costing.offer(model.design.capacity_of(dual.point))
        for iteration in range(1, last + 1):
            dual.evaluate(workers)
            record.raise_bound(dual.bound(control))
            record.capacity = buildable(system.assets, model.design.capacity_of(dual.point))
            if iteration == last or iteration % COST_EVERY == 0:
                costing.offer(record.capacity, resized=long_term_stores(system, blocks))
            if iteration == last:
                yield record.outcome("iteration_limit", costing.verdict())
                return
            yield record.outcome()
            dual.step(record.plan)


class _Dual:
    """The originals are the master's columns: the design, then the states. Copies lie block after block."""

    def __init__(self, system: System, model: BlockModel, weights: np.ndarray, start: Sketch) -> None:
        self.system, self.blocks, self.design = system, model.blocks, model.design
        self.problems = [with_own_design(block.piece, self.design) for block in self.blocks]
        self.master = Master(self.design, [block.piece for block in self.blocks])
        self.bases: list[Basis | None] = [None] * len(self.blocks)
        self.steps, self.value = PolyakSteps(), -np.inf

        originals = [
            np.concatenate([states, problem.copied])
            for states, problem in zip(self.master.states_of, self.problems, strict=True)
        ]
        self.original = np.concatenate(originals)
        self.ends = np.cumsum([len(own) for own in originals])[:-1]
        self.total = np.concatenate([self.design.cost, np.zeros(len(self.master.keys))])
        self.is_state = self.original >= len(self.design.cost)
        weight = np.repeat(weights, [len(own) for own in originals])
        self.share = weight / self._sum(weight)[self.original]
        self.floor = np.where(self.is_state, -np.inf, LEAST_SHARE * self.share * self.total[self.original])
        self.prices = project(self._first_prices(start), self.original, self.total, self.floor)

        self.copies, self.ergodic = np.zeros(len(self.original)), ErgodicMean(len(self.original))
        self.point = start.values[design_of(start.program).columns]
        """The design that the blocks' ergodic means combine to."""
        self.sizes = np.maximum(self.point - self.design.lower, 0.0) + TYPICAL_DEMAND
        """A little more than the sketch builds, or the most that a plan has built."""
        self.mobility = self._mobility()

    def evaluate(self, workers: Workers) -> None:
        """Solve every block at the present prices."""
        limit = self.design.lower + REACH * self.sizes
        tasks = zip(self.problems, np.split(self.prices, self.ends), self.bases, strict=True)
        found = workers.map(partial(_plan_block, limit, workers.control), tasks)
        answers = [answer for answer in found if answer is not None]
        if len(answers) < len(found):
            raise infeasible(self.system, workers.control)
        self.bases = [answer.basis for answer in answers]

        cuts, copies = [], []
        for block, answer in zip(self.blocks, answers, strict=True):
            piece = block.piece
            cuts.append(block.cut(answer.duals[: len(piece.rows)], answer.values[: len(piece.columns)]))
            copies.append(answer.values[piece.states.start :])
        self.master.add_cuts(cuts)
        self.copies = np.concatenate(copies)
        self.ergodic.add(self.copies)
        self.point = self._combined()
        settled = self._sum(self.share)[: len(self.point)] == 0
        self.value = sum(a.objective for a in answers) + self.design.cost_of(self.design.lower * settled)

    def bound(self, control: Control) -> float | None:
        """The best Lagrangian bound that a mixture of each block's multipliers so far gives, by weak duality.

        Unless a block built all that it could reach, that is at least the dual value at any prices tried.
        """
        proposal = self.master.solve(control)
        log.debug("dual value %.6g, bound %s", self.value, proposal and proposal.bound)
        return proposal.bound * self.design.money if proposal else None

    def step(self, plan: Plan | None) -> None:
        if plan:
            upper_bound = plan.cost / self.design.money
            built = self.design.with_capacity(self.point, plan.capacity) - self.design.lower
            self.sizes = np.maximum(self.sizes, built)
        else:
            best = max([self.value, *self.steps.values])
            upper_bound = best + GUESSED_GAP * abs(best)
        # Only the part of the subgradient along which the prices can move counts towards its length.
        stuck = np.where(self.prices <= self.floor, 0.0, -np.inf)
        direction = project(self.copies, self.original, np.zeros(len(self.total)), stuck)
        length = self.steps.length(self.value, upper_bound, float((self.mobility * direction**2).sum()))
        moved = self.prices + length * self.mobility * direction
        self.prices = project(moved, self.original, self.total, self.floor)

    def _combined(self) -> np.ndarray:
        """Each block has as much say in a capacity as it pays of its cost; what is free takes the most."""
        size, mean = len(self.design.cost), self.ergodic.mean
        most = np.concatenate([self.design.lower, np.zeros(len(self.master.keys))])
        np.maximum.at(most, self.original, mean)
        paid, spent = self._sum(self.prices)[:size], self._sum(self.prices * mean)[:size]
        return np.divide(spent, paid, out=most[:size], where=(paid > 0) & (self.design.cost > 0))

    def _first_prices(self, start: Sketch) -> np.ndarray:
        """What each copy is worth to its block in the sketch, with each capacity's cost shared in full."""
        pieces = cut_into_pieces(start.program, start.program.time.borders)
        reduced = [piece.cost - start.duals[piece.rows] @ piece.matrix for piece in pieces]
        overall = np.zeros(len(start.values))
        for piece, own in zip(pieces, reduced, strict=True):
            overall[piece.columns] += own
        worths = []
        for piece, own, problem in zip(pieces, reduced, self.problems, strict=True):
            # The rent of a state's limit falls to the block that sets the state.
            rent = overall[piece.columns]
            rent[piece.states] *= piece.closing
            states = dict(zip(piece.state_keys, (rent - own)[piece.states], strict=True))
            design = np.maximum(-rent, 0.0) @ piece.growth + start.duals[piece.rows] @ piece.shift
            worths.append(np.array([states.get(key, 0.0) for key in problem.piece.state_keys]))
            worths.append(np.maximum(design[problem.copied], 0.0))
        worth = np.concatenate(worths)
        paid, cost = self._sum(worth)[self.original], self.total[self.original]
        scaled = np.divide(worth * cost, paid, out=worth + self.share * (cost - paid), where=paid > cost)
        return np.where(self.is_state, worth, scaled)

    def _mobility(self) -> np.ndarray:
        """A usual price over a usual amount for each copy, so that steps do not depend on units."""
        count, sizes = len(self.design.cost), self.sizes
        amount = np.concatenate([sizes, np.zeros(len(self.master.keys))])
        for states, block in zip(self.master.states_of, self.blocks, strict=True):
            piece = block.piece
            room = (piece.upper + piece.growth @ (self.design.lower + sizes))[piece.states]
            amount[states] = np.where(np.isfinite(room), np.maximum(room, TYPICAL_DEMAND), TYPICAL_DEMAND)
        price = self._sum(np.abs(self.prices) * self.share)
        price[count:] = price_level(kind_of(self.master.keys), price[count:])
        return (price / amount)[self.original]

    def _sum(self, of_copies: np.ndarray) -> np.ndarray:
        return np.bincount(self.original, of_copies, len(self.total)).astype(float)


def _plan_block(
    limit: np.ndarray, control: Control, task: tuple[Subproblem, np.ndarray, Basis | None]
) -> Answer | None:
    """Where no design within `limit` will do, the block gets the least wider one that it needs."""
    problem, prices, basis = task
    lp, cost = problem.lp, problem.lp.cost.copy()
    cost[problem.piece.states.start :] += prices
    upper = lp.upper.copy()
    upper[problem.copies] = np.minimum(upper[problem.copies], limit[problem.copied])
    if answer := solve_subproblem(replace(lp, cost=cost, upper=upper), basis, control):
        return answer
    building = np.zeros(len(cost))
    building[problem.copies] = 1 / limit[problem.copied]
    least = solve_subproblem(replace(lp, cost=building), None, control)
    if least is None:
        return None
    wider = np.maximum(limit[problem.copied], REACH * least.values[problem.copies])
    upper[problem.copies] = np.minimum(lp.upper[problem.copies], wider)
    return solve_subproblem(replace(lp, cost=cost, upper=upper), least.basis, control)
