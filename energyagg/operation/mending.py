"""Buying capacity for the few blocks in which a swept design runs short.

More capacity never spoils the other blocks' operation, and the mended blocks keep their border states, so
the result is still one unbroken operation.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from energyagg.operation.hourly import Hourly, Operation
from energyagg.solver.block import Block, Borders, Cut, Dispatch
from energyagg.solver.master import Master
from energyagg.solver.tasks import solve_blocks

# A block is worth mending if it costs this many times what the median block does. At most so many are.
DEAR = 3.0
MOST_SHARE = 0.2
MOST_ROUNDS = 20
# Cuts understate what is needed, so buying a little more than they ask for saves rounds.
OVERSHOOT = 1.02


def mend(
    hourly: Hourly,
    design: np.ndarray,
    operation: Operation,
    limit: np.ndarray,
    shortfall_price: float,
    tolerance: float,
) -> tuple[np.ndarray, Operation]:
    """A design between `design` and `limit`, and its operation, that together cost no more than before.

    Only `limit` keeps the design to rules such as a shared area. The search stops when less than
    `tolerance`, in the solver's money, is left to gain.
    """
    costs = operation.costs(shortfall_price)
    dearest = np.argsort(-costs, kind="stable")[: max(4, int(MOST_SHARE * len(costs)))]
    short = [
        index for index, dispatch in enumerate(operation.dispatches) if not Operation([dispatch]).serves_all
    ]
    chosen = sorted({*short, *dearest[costs[dearest] > DEAR * abs(np.median(costs))]})
    if not chosen or len(short) > 2 * len(dearest):
        return design, operation

    blocks = [hourly.model.blocks[index] for index in chosen]
    states = [operation.dispatches[index].states for index in chosen]
    limit = np.where(hourly.only_loosens, limit, design)
    columns = hourly.model.design.between(design, limit)
    master = Master(columns, [replace(b.piece, state_keys=b.piece.state_keys[:0]) for b in blocks])

    def task(position: int, trial: np.ndarray) -> tuple[list[Block], Callable[[], Dispatch | None]]:
        block, free = blocks[position], np.zeros(len(states[position]))
        borders = Borders(states[position], free, free, free == 0)
        return [block], partial(block.solve, trial, borders, shortfall_price)

    def cut(position: int, dispatch: Dispatch) -> Cut | None:
        found = blocks[position].cut(dispatch.duals, dispatch.values)
        return found and Cut(found.constant + found.states @ states[position], found.design, np.zeros(0))

    best, best_cost = (design, operation), columns.cost_of(design) + costs[chosen].sum()
    trial = design
    for _ in range(MOST_ROUNDS):
        solved = solve_blocks(hourly.workers, [task(position, trial) for position in range(len(chosen))])
        dispatches = [dispatch for dispatch in solved if dispatch is not None]
        if len(dispatches) < len(chosen):
            break
        trial_cost = columns.cost_of(trial) + Operation(dispatches).costs(shortfall_price).sum()
        mended = dict(zip(chosen, dispatches, strict=True))
        candidate = Operation([mended.get(index, old) for index, old in enumerate(operation.dispatches)])
        if (not candidate.serves_all, trial_cost) < (not best[1].serves_all, best_cost):
            best, best_cost = (trial, candidate), trial_cost
        master.add_cuts([cut(position, dispatch) for position, dispatch in enumerate(dispatches)])
        proposal = master.solve(hourly.workers.control)
        if proposal is None or (best[1].serves_all and best_cost - proposal.bound <= tolerance):
            break
        trial = np.clip(design + OVERSHOOT * (proposal.point - design), design, limit)
    return best
