"""A rolling horizon with whole numbers and perfect foresight, around each scenario's cycle.

Each window is an exact slice of the program. It sees the rest of the year through a relaxed solution: where
that leaves the states at the window's end, and what they are worth there. The last window takes in the first
one again and meets its neighbours exactly on both sides, so the result is feasible for the whole program.
Nothing here knows a component.
"""

import logging
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp
import xarray as xr

from energyagg.control import Control
from energyagg.model.capacity import buildable
from energyagg.solver.benders import price_level
from energyagg.solver.highs import Arrays
from energyagg.solver.program import DESIGN, Program
from energyagg.solver.window import solve_window

log = logging.getLogger(__name__)

# A state below its target costs its worth plus this share of its price, and one above earns that much less.
BAND = 0.2
# The markup on a deficit doubles with each window that ends in one, up to this multiple of the price.
GREATEST_MARKUP = 10.0
# A surplus that is worthless to the relaxation may save the day, so it earns this share of the usual price.
LEAST_WORTH = 0.02
# What to try in turn for a window: how many blocks to solve together, and whether the design may grow.
RECOVERIES = ((1, False), (2, False), (2, True), (4, True), (8, True))
# Where load may be lost at a price, a design that is short still has an operation. So recovery also starts
# if a window overruns its expected cost by this share of what a block costs on average, design included.
SURPRISE = 0.25
# How far to go toward a design that is known to be large enough.
GROWTH_SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1.0)
# In the solver's units, a hundred times its tolerance: less than this is rounding.
NOTICEABLE = 1e-5


def crossing_entries(program: Program, borders: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, column and value of each entry by which a block uses the operation of another."""
    entries = program.matrix.tocoo()
    row_block, column_block = (_blocks(axis.step, borders) for axis in (program.rows, program.columns))
    own = column_block[entries.col]
    crosses = (own != DESIGN) & (own != row_block[entries.row]) & (entries.data != 0)
    return entries.row[crosses], entries.col[crosses], entries.data[crosses]


def only_loosens(program: Program) -> np.ndarray:
    """Which columns can rise without breaking any row of the operation."""
    entries, rows = program.matrix.tocoo(), program.rows
    side = np.where(entries.data > 0, rows.upper[entries.row], rows.lower[entries.row])
    tightens = np.isfinite(side) & (rows.step[entries.row] != DESIGN) & (entries.data != 0)
    return np.bincount(entries.col[tightens], minlength=len(program.columns)) == 0


def least_capacity(program: Program, values: np.ndarray) -> np.ndarray:
    """The design of a feasible point, less the capacity that its operation never uses."""
    values, rows, by_column = values.copy(), program.rows, program.matrix.tocsc()
    level, loosens = program.matrix @ values, only_loosens(program)
    for column in program.columns.positions("capacity")[0]:
        if loosens[column]:
            own = slice(by_column.indptr[column], by_column.indptr[column + 1])
            row, factor = by_column.indices[own], by_column.data[own]
            counts = (rows.step[row] != DESIGN) & (factor != 0)
            row, factor = row[counts], factor[counts]
            room = (level[row] - np.where(factor > 0, rows.lower[row], rows.upper[row])) / factor
            spare = max(0.0, room.min(initial=values[column] - program.columns.lower[column]))
            values[column] -= spare
            level[row] -= spare * factor
    return program.capacity(values)


class Horizon:
    """Operates the design in `target`. `values` holds what has been decided so far."""

    def __init__(
        self,
        program: Program,
        assets: xr.Dataset,
        borders: np.ndarray,
        target: np.ndarray,
        worth: np.ndarray,
        control: Control,
    ) -> None:
        """`target` is a relaxed solution, and `worth` what a unit more of a column saves later blocks."""
        self._program, self._assets, self._borders, self._control = program, assets, borders, control
        columns = program.columns
        self._row_block, self._column_block = (
            _blocks(program.rows.step, borders),
            _blocks(columns.step, borders),
        )
        self._link_row, self._link_column, _ = crossing_entries(program, borders)
        states = np.unique(self._link_column)
        self._target, self._worth = _with_headroom(program, target, states), worth
        self._level = np.zeros(len(columns))
        self._level[states] = price_level(columns.kind[states], worth[states])
        self._markup = np.full(columns.kind.max() + 1, BAND)
        # The last entry stands for the design, which is always decided.
        self._decided = np.arange(len(borders)) == len(borders) - 1
        self._growing = (columns.step == DESIGN) & only_loosens(program)
        self._capacity = columns.positions("capacity")[0]
        self._running_cost = np.where(columns.step == DESIGN, 0.0, program.cost)
        self._allowance = SURPRISE * abs(program.cost @ target + program.constant) / (len(borders) - 1)
        self.values = self._target.copy()

    def run(self, tolerance: float) -> bool:
        """Whether every window found an operation. Together they may miss their optima by `tolerance`."""
        timeline = self._program.time.timeline
        scenario = timeline.scenario[self._borders[:-1]]
        for own in range(len(timeline.scenarios)):
            blocks = np.flatnonzero(scenario == own)
            for position in range(len(blocks)) if len(blocks) > 2 else [len(blocks) - 1]:
                if not self._advance(blocks, position, tolerance / len(scenario)):
                    return False
        return True

    def _advance(self, blocks: np.ndarray, position: int, tolerance: float) -> bool:
        """Take the first operation of a window that costs about what was expected, or else the cheapest."""
        before, found = self._excess(), []
        for _ in self._operations(blocks, position, tolerance):
            growth = self._assets["annual_cost"].values @ self._program.capacity(self.values)
            found.append((self._excess() + growth / self._program.money, self._save()))
            if self._excess() - before <= self._allowance:
                break
        if found:
            self._restore(min(found, key=lambda option: option[0])[1])
        return bool(found)

    def _operations(self, blocks: np.ndarray, position: int, tolerance: float) -> Iterator[None]:
        """Yields whenever `values` holds another way to get past `position`."""
        start, scale = self._save(), self._program.columns.families["capacity"].scale
        capacity = self._program.capacity(self.values)
        for window, grow in _attempts(blocks, position):
            self._restore(start)
            # With the design free, the best point can take a hundred times as long to find as any point.
            if not self._solve(window, np.inf if grow else tolerance * len(window), grow):
                log.debug("no operation for the blocks %s", window)
                continue
            if grow:
                crude, extra = self._save(), self._program.capacity(self.values) - capacity
                for share in GROWTH_SHARES if extra.any() else [0.0]:
                    self._restore(start)
                    self.values[self._capacity] = buildable(self._assets, capacity + share * extra) / scale
                    if self._solve(window, tolerance * len(window)):
                        yield
                self._restore(crude)
            yield

    def _excess(self) -> float:
        """What the operation so far costs more than the relaxation's, less the worth of what it has kept."""
        change = self.values - self._target
        user, owner = self._row_block[self._link_row], self._column_block[self._link_column]
        ends = np.unique(self._link_column[self._decided[owner] & ~self._decided[user]])
        return float(self._running_cost @ change - self._worth[ends] @ change[ends])

    def _save(self) -> tuple[np.ndarray, ...]:
        return self.values.copy(), self._decided.copy(), self._markup.copy()

    def _restore(self, saved: tuple[np.ndarray, ...]) -> None:
        self.values, self._decided, self._markup = (part.copy() for part in saved)

    def _solve(self, window: np.ndarray, tolerance: float, grow: bool = False) -> bool:
        program, link_row, link_column = self._program, self._link_row, self._link_column
        inside = np.zeros(len(self._decided), dtype=bool)
        inside[window] = True
        unknown = ~inside & ~self._decided
        user, owner = self._row_block[link_row], self._column_block[link_column]
        closing = np.unique(link_column[inside[owner] & unknown[user]])
        opening = np.unique(link_column[inside[user] & unknown[owner]])

        free, binding = inside[self._column_block], inside[self._row_block]
        binding[link_row[inside[owner] & self._decided[user]]] = True
        free[opening] = True
        lower = program.columns.lower.copy()
        if grow:
            free |= self._growing
            binding |= program.rows.step == DESIGN
            lower[self._capacity] = self.values[self._capacity]
        columns, rows = np.flatnonzero(free), np.flatnonzero(binding)

        part = program.matrix[rows]
        held = part @ np.where(free, 0.0, self.values)
        lp = Arrays(
            np.where(unknown[self._column_block[columns]], 0.0, program.cost[columns]),
            lower[columns],
            program.columns.upper[columns],
            part[:, columns].tocsc(),
            program.rows.lower[rows] - held,
            program.rows.upper[rows] - held,
        )
        integer = program.integer[columns]
        found = solve_window(self._steered(lp, columns, closing, opening), integer, tolerance, self._control)
        if found is None:
            return False
        self.values[columns] = found[: len(columns)]
        self._decided[window] = True
        short, kind = self.values[closing] < self._target[closing] - NOTICEABLE, program.columns.kind[closing]
        self._markup[kind] = np.clip(self._markup[kind] * np.where(short, 2.0, 0.5), BAND, GREATEST_MARKUP)
        return True

    def _steered(self, lp: Arrays, columns: np.ndarray, closing: np.ndarray, opening: np.ndarray) -> Arrays:
        """Add, for each state at a loose end, a surplus and a deficit against its target."""
        worth, level = self._worth[closing], self._level[closing]
        deficit = worth + self._markup[self._program.columns.kind[closing]] * level
        credit = np.minimum(worth - BAND * np.abs(worth) + LEAST_WORTH * level, deficit)
        # The first window's opening is provisional, and departs from the target only if it must.
        departure = GREATEST_MARKUP * self._level[opening]
        states = np.concatenate([closing, opening])
        count, target = len(states), self._target[states]
        pick = sp.csc_array(
            (np.ones(count), (np.arange(count), np.searchsorted(columns, states))), (count, len(columns))
        )
        sides = sp.hstack([-sp.eye_array(count), sp.eye_array(count)])
        return Arrays(
            np.concatenate([lp.cost, -credit, departure, deficit, departure]),
            np.concatenate([lp.lower, np.zeros(2 * count)]),
            np.concatenate([lp.upper, np.full(2 * count, np.inf)]),
            sp.block_array([[lp.matrix, None], [pick, sides]], format="csc"),
            np.concatenate([lp.row_lower, target]),
            np.concatenate([lp.row_upper, target]),
        )


def _blocks(step: np.ndarray, borders: np.ndarray) -> np.ndarray:
    """The block of each step; DESIGN stays as it is."""
    return np.searchsorted(borders, step, side="right") - 1


def _attempts(blocks: np.ndarray, position: int) -> Iterator[tuple[np.ndarray, bool]]:
    """Ever wider windows that end at `position` or, for the last block, lie around the cycle's end."""
    tried = set()
    for span, grow in RECOVERIES:
        window = blocks[max(0, position + 1 - span) : position + 1]
        if position == len(blocks) - 1:
            window = np.union1d(window, blocks[:span])
        if (len(window), grow) not in tried:
            tried.add((len(window), grow))
            yield window, grow


def _with_headroom(program: Program, target: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Centre between their bounds the states of which only changes count, such as a budget's balance.

    A relaxed solution leaves them touching a bound, which would forbid a deficit there for no reason.
    """
    columns, target = program.columns, target.copy()
    for kind in np.unique(columns.kind[states]):
        own = columns.kind == kind
        if not (program.matrix @ own.astype(float)).any() and np.isfinite(columns.upper[own]).all():
            at_border = states[own[states]]
            above, below = (
                (columns.upper - target)[at_border].min(),
                (target - columns.lower)[at_border].min(),
            )
            target[own] += (above - below) / 2
    return target
