"""A fixed design at full resolution, a block of about a week at a time, with perfect foresight."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.executor.workers import Workers
from energyagg.model.costs import plan_cost
from energyagg.model.readout import read_operation
from energyagg.operation.guide import Guide
from energyagg.operation.handover import ending_at, ramp_keys, yielding
from energyagg.outcome import Plan
from energyagg.solver.benders import Stuck
from energyagg.solver.block import Block, Borders, Dispatch
from energyagg.solver.spans import build_blocks
from energyagg.solver.tasks import solve_blocks
from energyagg.time.partition import Partition

# A deficit at a border costs its price plus this share of the price level, in the probe and in the sweep.
PROBE_MARKUP = 0.2
SWEEP_MARKUP = 0.6
# A surplus earns its price less this share. It is the same in both, so a sweep starts close to its optimum.
SURPLUS_DISCOUNT = 0.2
# A surplus that is worthless to the aggregated model may save the day at full resolution.
LEAST_WORTH = 0.025
# While a sweep's second lap has not met the first, departing from it grows dearer by this factor a block.
ESCALATION = 1.4
CLOSING_BLOCKS = 60
# A block tries hard to end at the flows that the next one needs, but would never fall short for it.
SHORTFALL_OVER_HANDOVER = 10.0
# In the solver's units: its own tolerance on a row, so that joins are no looser than the rest.
FEASIBILITY_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Operation:
    """A dispatch for every block. Costs are in the solver's units."""

    dispatches: list[Dispatch]

    @property
    def running_cost(self) -> float:
        return sum(dispatch.cost for dispatch in self.dispatches)

    @property
    def shortfall(self) -> float:
        return sum(dispatch.shortfall for dispatch in self.dispatches)

    def costs(self, shortfall_price: float) -> np.ndarray:
        """Each block's running cost and shortfall together."""
        return np.array(
            [dispatch.cost + shortfall_price * dispatch.shortfall for dispatch in self.dispatches]
        )

    @property
    def serves_all(self) -> bool:
        return all(dispatch.shortfall <= FEASIBILITY_TOLERANCE for dispatch in self.dispatches)


class Hourly:
    def __init__(self, system: System, borders: np.ndarray, workers: Workers) -> None:
        self.system = system
        self.workers = workers
        self.model = build_blocks(system, Partition.finest(system.timeline), borders, workers.control)
        self._scenario = system.timeline.scenario[borders[:-1]]
        ramps = ramp_keys(self.model)
        self._ramps = [np.isin(b.piece.state_keys, ramps) & ~b.piece.closing for b in self.model.blocks]
        """For each block, the states from which a ramp starts."""

    def probe(self, design: np.ndarray, guide: Guide, shortfall_price: float) -> tuple[Operation, float]:
        """Solve all blocks at once, each trading its border states near the guide's prices.

        The blocks do not join up, so this proves nothing; it yields prices, and the value at the guide's
        prices of the stored energy that the scenarios are short of.
        """
        blocks, tasks = self.model.blocks, []
        owns = [guide.find(block.piece.state_keys) for block in blocks]
        for block, own, ramps in zip(blocks, owns, self._ramps, strict=True):
            borders = Borders(guide.target[own], *_steering(guide, own, PROBE_MARKUP), ~block.piece.closing)
            borders = yielding(borders, ramps, guide.price_level[own])
            tasks.append(([block], partial(_probe, block, design, borders, shortfall_price)))
        dispatches = solve_blocks(self.workers, tasks)
        deficits = [
            guide.worth[own] @ (guide.target[own] - dispatch.states)
            for own, dispatch in zip(owns, dispatches, strict=True)
        ]
        by_scenario = np.bincount(self._scenario, deficits)
        return Operation(dispatches), float(np.maximum(by_scenario, 0.0).sum())

    def sweep(
        self, design: np.ndarray, guide: Guide, reserve: float, shortfall_price: float
    ) -> Operation | None:
        """Run each scenario's blocks in turn, each from where the last one ended, until the year closes.

        Stores aim at a share `reserve` above the guide's levels. None if a scenario could not be closed.
        """
        timeline = self.system.timeline
        tasks, control = [], self.workers.control
        for index in range(len(timeline.scenarios)):
            own = np.flatnonzero(self._scenario == index)
            blocks, ramps = [self.model.blocks[k] for k in own], [self._ramps[k] for k in own]
            tasks.append(
                (blocks, partial(_cycle, blocks, ramps, design, guide, reserve, shortfall_price, control))
            )

        dispatches = []
        for cycle in solve_blocks(self.workers, tasks):
            if cycle is None:
                return None
            dispatches += cycle
        return Operation(dispatches)

    @contextmanager
    def keeping_bases(self) -> Iterator[None]:
        """Give the blocks their bases back afterwards: the next probe is nearer the last than a sweep is."""
        bases = [block.basis for block in self.model.blocks]
        yield
        for block, basis in zip(self.model.blocks, bases, strict=True):
            block.basis = basis

    @cached_property
    def only_limits(self) -> np.ndarray:
        """The design columns that do nothing but cap single flows and levels."""
        only = np.ones(len(self.model.design.cost), dtype=bool)
        for block in self.model.blocks:
            growth = block.piece.growth
            only[block.piece.shift.indices] = only[growth.indices[growth.data < 0]] = False
        return only

    @cached_property
    def only_loosens(self) -> np.ndarray:
        """The design columns that can be raised without spoiling any operation, such as under a ramp."""
        only = np.ones(len(self.model.design.cost), dtype=bool)
        for piece in (block.piece for block in self.model.blocks):
            shift = piece.shift.tocoo()
            nearing = np.where(shift.data > 0, piece.row_upper[shift.row], piece.row_lower[shift.row])
            only[shift.col[np.isfinite(nearing)]] = only[piece.growth.indices[piece.growth.data < 0]] = False
        return only

    def rents(self, operation: Operation) -> np.ndarray:
        """What a unit more of each design column would save this operation, at its own prices."""
        cuts = (
            b.cut(d.duals, d.values) for b, d in zip(self.model.blocks, operation.dispatches, strict=True)
        )
        return -sum((cut.design for cut in cuts if cut), np.zeros(len(self.model.design.cost)))

    def least_design(self, design: np.ndarray, operation: Operation) -> np.ndarray:
        """The design, with each column that alone caps flows and levels lowered to what they reach."""
        needed = np.where(self.only_limits, self.model.design.lower, np.inf)
        for block, dispatch in zip(self.model.blocks, operation.dispatches, strict=True):
            limits = block.piece.growth.tocoo()
            alone = (np.diff(block.piece.growth.indptr)[limits.row] == 1) & (limits.data > 0)
            used = (dispatch.values - block.piece.upper)[limits.row[alone]] / limits.data[alone]
            np.maximum.at(needed, limits.col[alone], used)
            needed[limits.col[~alone]] = np.inf
        return np.minimum(design, needed)

    def plan(self, design: np.ndarray, capacity: np.ndarray, operation: Operation, guide: Guide) -> Plan:
        """A sweep that serves all demand, in the user's units.

        Prices are the guide's: in the sweep, the margin and the steering distort them.
        """
        values = self.model.values([dispatch.values for dispatch in operation.dispatches])
        cost = (self.model.design.cost_of(design) + operation.running_cost) * self.model.design.money
        flows = read_operation(self.system, values, guide.bus_prices)
        return Plan(capacity, flows, plan_cost(self.system, capacity, flows, cost))

    def prices(self, operation: Operation) -> dict[str, np.ndarray]:
        """Over (step, component), in the solver's units: the duals of buses and of metered stores."""
        return self.model.duals(
            [dispatch.duals for dispatch in operation.dispatches], ("balance", "storage_balance")
        )


def _steering(guide: Guide, own: np.ndarray, markup: float) -> tuple[np.ndarray, np.ndarray]:
    """What a unit of each state costs a block below its target, and above it."""
    worth, level = guide.worth[own], guide.price_level[own]
    credit = worth - SURPLUS_DISCOUNT * np.abs(worth) + LEAST_WORTH * level * (worth >= 0)
    return -worth - markup * level, -credit


def _probe(block: Block, design: np.ndarray, borders: Borders, shortfall_price: float) -> Dispatch:
    dispatch = block.solve(design, borders, shortfall_price)
    if dispatch is None:
        raise Stuck
    return dispatch


def _cycle(
    blocks: list[Block],
    ramps: list[np.ndarray],
    design: np.ndarray,
    guide: Guide,
    reserve: float,
    shortfall_price: float,
    control: Control,
) -> list[Dispatch] | None:
    owns = [guide.find(block.piece.state_keys) for block in blocks]
    # Begin where the stores hold least: what is left over there a year later is easiest to lose.
    held = [
        (guide.target * guide.price_level)[own[~b.piece.closing]].sum()
        for b, own in zip(blocks, owns, strict=True)
    ]
    first = int(np.argmin(held))
    usual = np.abs(guide.target)
    state = guide.target + reserve * usual
    dispatches: dict[int, Dispatch] = {}
    asked: dict[int, Borders] = {}
    for turn in range(len(blocks) + CLOSING_BLOCKS):
        control.check()
        index = (first + turn) % len(blocks)
        block, own = blocks[index], owns[index]
        level = guide.price_level[own]
        if turn < len(blocks):
            below, above = _steering(guide, own, SWEEP_MARKUP)
        else:
            penalty = level * ESCALATION ** (turn - len(blocks))
            below, above = -2 * penalty, penalty / 2
        borders = asked[index] = Borders(state[own], below, above, ~block.piece.closing)
        dispatch, flows = block.solve(design, borders, shortfall_price), ramps[index]
        if flows.any() and (dispatch is None or dispatch.shortfall > FEASIBILITY_TOLERANCE):
            # Find flows from which this block could start, and have the one before it end there.
            wish = block.solve(design, yielding(borders, flows, level), shortfall_price)
            if wish is None:
                return None
            if turn and len(blocks) > 1:
                last, keys = (index - 1) % len(blocks), block.piece.state_keys[flows]
                price = shortfall_price / SHORTFALL_OVER_HANDOVER
                again = ending_at(
                    blocks[last], dispatches[last], asked[last], keys, wish.states[flows], price
                )
                dispatches[last] = blocks[last].solve(design, again, shortfall_price) or dispatches[last]
                closing = blocks[last].piece.closing
                state[owns[last][closing]] = dispatches[last].states[closing]
                opening = np.where(block.piece.closing, borders.target, state[own])
                wish = block.solve(design, replace(borders, target=opening), shortfall_price)
            dispatch = wish
        if dispatch is None:
            return None
        dispatches[index] = dispatch
        state[own] = dispatch.states
        following = (index + 1) % len(blocks)
        if following in dispatches:
            opening = ~blocks[following].piece.closing
            moved = dispatches[following].states[opening] - state[owns[following][opening]]
            if np.abs(moved).max(initial=0.0) <= FEASIBILITY_TOLERANCE:
                return [dispatches[index] for index in range(len(blocks))]
    return None
