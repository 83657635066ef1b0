"""Benders decomposition of an aggregated model, with prices that steer the blocks.

A block that must end at an exact storage level values energy at nothing when it has enough and at the
price of lost load when it has not, and cuts from either extreme say little. So each block may trade its
border states within a band around the prices that the master last gave them. The band follows the master.
"""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from energyagg.executor.workers import Workers
from energyagg.model.scales import TYPICAL_DEMAND
from energyagg.solver.blend import DualBlend
from energyagg.solver.block import Block, Borders, Cut, Dispatch
from energyagg.solver.master import Master, Proposal
from energyagg.solver.program import kind_of
from energyagg.solver.spans import BlockModel
from energyagg.solver.tasks import solve_blocks

log = logging.getLogger(__name__)

# Each trial lies this far on the way from the best point to the master's, which swings widely.
# The step grows after a better trial and shrinks after a worse one.
STEP, LEAST_STEP, GREATEST_STEP = 0.3, 0.25, 0.7
STEP_UP, STEP_DOWN = 1.3, 1 / 1.5
# Too little capacity costs far more than too much. So the master's point may lower a capacity only by a
# share of it: this many times the gap that is left, and at most so much. It proves no good bound then.
REACH, GREATEST_REACH = 10.0, 0.3
SMALL_CAPACITY = 0.1 * TYPICAL_DEMAND
PASSES_PER_BOUND = 3
# The band's half-width as a share of the price, and how far a pass moves it toward the master's prices.
BAND = 0.5
FOLLOW = 0.5
# A price of zero still gets a band: this share of the mean price of its kind stands in for it.
PRICE_FLOOR = 0.5
# One proposal may well leave out a capacity that the best design cannot do without.
REMEMBERED_PROPOSALS = 8
# Where lost load is not allowed, its stand-in price grows by this factor while falling short pays.
SHORTFALL_GROWTH = 4.0
MOST_PASSES = 150
MOST_UNIT_ROUNDS = 20


class Stuck(Exception):
    """The decomposition cannot go on with this model; solving it whole still can."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A design and border states, and how the aggregated model operates them."""

    point: np.ndarray
    dispatches: list[Dispatch]
    cost: float
    """An estimate of the aggregated model's cost at this point, in the solver's units."""

    @property
    def shortfall(self) -> float:
        return sum(dispatch.shortfall for dispatch in self.dispatches)


class Benders:
    def __init__(
        self, master: Master, point: np.ndarray, slopes: np.ndarray, shortfall_price: float, workers: Workers
    ) -> None:
        """`slopes` is a first guess of `Proposal.slopes`, all blocks' in a row."""
        self.master = master
        self.point = point
        self._proposals = deque([point], REMEMBERED_PROPOSALS)
        self.slopes = slopes
        self.shortfall_price = shortfall_price
        self.workers = workers
        self.passes = 0
        self.blend = DualBlend()
        self._kind = kind_of(master.keys)[np.concatenate(master.states_of) - len(master.design.cost)]
        self._ends = np.cumsum([len(states) for states in master.states_of])[:-1]

    @property
    def proposed(self) -> np.ndarray:
        """The most of each column that the master has lately proposed."""
        return np.max(self._proposals, axis=0)

    def converge(
        self,
        model: BlockModel,
        tolerance: float,
        on_bound: Callable[[float], None],
        held: np.ndarray | None = None,
        enough: float = np.inf,
    ) -> Trial:
        """Add cuts until the bound is `enough`, or within `tolerance` of the best trial, and return that."""
        point, best, step, bound = self.point, None, STEP, -np.inf
        self.blend.move_to(model)
        for turn in range(MOST_PASSES):
            trial = self._evaluate(model.blocks, point)
            if best is not None:
                best = Trial(best.point, best.dispatches, max(best.cost, self._estimate(best.point)))
                step *= STEP_UP if trial.cost < best.cost else STEP_DOWN
                step = min(max(step, LEAST_STEP), GREATEST_STEP)
            if best is None or trial.cost < best.cost:
                best = trial
            self.point = best.point
            close_enough = best.cost - tolerance * abs(best.cost)
            near = self._propose(held, self._floor(best, bound)) if turn % PASSES_PER_BOUND else None
            free = None
            if near is None or near.value >= close_enough:
                free = self._propose(held)
                bound = max(bound, free.bound)
                if held is None:
                    on_bound(free.bound)
                self.blend.weigh(free.weights)
                self._proposals.append(free.point)
            log.debug("trial %.6g, best %.6g, bound %.6g", trial.cost, best.cost, bound)
            if free and bound >= min(close_enough, enough):
                self._follow(free)
                break
            # A floor that leaves too little to gain would only hold the search up.
            aim = (free or near) if near else self._propose(held, self._floor(best, bound))
            self._follow(aim)
            point = best.point + step * (aim.point - best.point)
        assert best is not None
        return best

    def converge_in_units(
        self, model: BlockModel, tolerance: float, on_bound: Callable[[float], None], integer: np.ndarray
    ) -> Trial:
        """Like `converge`, with whole numbers in the design columns `integer`."""
        best = None
        for _ in range(MOST_UNIT_ROUNDS):
            found = self.master.solve_in_units(self.workers.control, integer, tolerance / 10)
            if found is None:
                raise Stuck
            self.point, bound = found
            on_bound(bound)
            if best is not None and best.cost - bound <= 1.5 * tolerance * abs(best.cost):
                break
            held = np.full(len(self.master.design.cost), np.nan)
            held[integer] = np.round(self.point[integer])
            trial = self.converge(model, tolerance, on_bound, held)
            best = trial if best is None or trial.cost < best.cost else best
        assert best is not None
        self.point = best.point
        return best

    def _floor(self, best: Trial, bound: float) -> np.ndarray:
        design = best.point[: len(self.master.design.cost)]
        reach = min(REACH * (best.cost - bound) / max(abs(best.cost), 1e-9), GREATEST_REACH)
        return design - reach * (np.abs(design) + SMALL_CAPACITY)

    def _propose(self, held: np.ndarray | None, floor: np.ndarray | None = None) -> Proposal:
        proposal = self.master.solve(self.workers.control, held, floor)
        if proposal is None and floor is not None:
            # A first point may overrun a shared limit, and so may the floor under it.
            return self._propose(held)
        if proposal is None:
            raise Stuck
        return proposal

    def _estimate(self, point: np.ndarray) -> float:
        design = self.master.design
        return design.cost_of(point[: len(design.cost)]) + float(self.master.running_costs(point).sum())

    def _evaluate(self, blocks: Sequence[Block], point: np.ndarray) -> Trial:
        design = point[: len(self.master.design.cost)]
        slopes = np.split(self.slopes, self._ends)
        widths = np.split(BAND * price_level(self._kind, self.slopes), self._ends)
        tasks = []
        for block, states, slope, width in zip(blocks, self.master.states_of, slopes, widths, strict=True):
            borders = Borders(
                point[states], -slope - width, -slope + width, np.zeros(len(states), dtype=bool)
            )
            tasks.append(([block], partial(_solve_and_cut, block, design, borders, self.shortfall_price)))
        dispatches, cuts = zip(*solve_blocks(self.workers, tasks), strict=True)
        cutting = [block for block, cut in enumerate(cuts) if cut is not None]
        for number, block_index in enumerate(cutting, self.master.cuts_added):
            self.blend.remember(number, block_index, dispatches[block_index].duals)
        self.master.add_cuts(cuts)
        self.passes += 1
        return Trial(point, list(dispatches), self._estimate(point))

    def _follow(self, proposal: Proposal) -> None:
        slopes = np.concatenate(proposal.slopes)
        self.slopes = np.where(np.isnan(slopes), self.slopes, self.slopes + FOLLOW * (slopes - self.slopes))


def _solve_and_cut(
    block: Block, design: np.ndarray, borders: Borders, shortfall_price: float
) -> tuple[Dispatch, Cut | None]:
    dispatch = block.solve(design, borders, shortfall_price)
    if dispatch is None:
        raise Stuck
    return dispatch, block.cut(dispatch.duals, dispatch.values)


def price_level(kind: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """The size of each price, or a share of the mean size among its kind if that is more; never zero."""
    size, group = np.abs(prices), np.unique(kind, return_inverse=True)[1]
    usual = np.bincount(group, size) / np.bincount(group)
    return np.maximum(np.maximum(size, PRICE_FLOOR * usual[group]), 1e-2 * usual.max(initial=0.0) + 1e-5)
