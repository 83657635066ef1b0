"""The master problem: the design, the states at the borders of blocks, and cuts for the running costs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from energyagg.control import Control, Stopped
from energyagg.solver import highs
from energyagg.solver.block import Cut
from energyagg.solver.decomposition import Design, Piece
from energyagg.solver.duality import dual_bound
from energyagg.solver.highs import Arrays, Status

# A cut that has not bound in this many solves only slows the master down.
IDLE_SOLVES = 10


@dataclass(frozen=True, eq=False)
class Proposal:
    """The master's optimum."""

    point: np.ndarray
    """The design, then the states."""
    value: float
    """What the cuts say that the point costs."""
    bound: float
    """Proven, in the solver's units; minus infinity if the multipliers prove nothing."""
    slopes: list[np.ndarray]
    """For each block, what a unit more of each of its states adds to its cost; NaN if no cut binds."""
    weights: dict[int, tuple[int, float]]
    """For each cut that the master held, by its number: its block, and its share in that block's cost."""


class Master:
    """Its columns are the design, the states, and one running cost per block."""

    def __init__(self, design: Design, pieces: Sequence[Piece]) -> None:
        self.design = design
        self.keys, first = np.unique(
            np.concatenate([piece.state_keys for piece in pieces]), return_index=True
        )
        self.size = len(design.cost) + len(self.keys)
        self.states_of = [len(design.cost) + np.searchsorted(self.keys, piece.state_keys) for piece in pieces]
        blocks, count = len(pieces), len(self.keys)

        state_lower, state_upper = (
            np.concatenate([getattr(piece, side)[piece.states] for piece in pieces])[first]
            for side in ("lower", "upper")
        )
        growth = sp.vstack([piece.growth[piece.states] for piece in pieces], format="csr")[first]
        grows = np.diff(growth.indptr) > 0
        self._cost = np.concatenate([design.cost, np.zeros(count), np.ones(blocks)])
        self._lower = np.concatenate([design.lower, state_lower, [_cost_floor(piece) for piece in pieces]])
        self._upper = np.concatenate(
            [design.upper, np.where(grows, np.inf, state_upper), np.full(blocks, np.inf)]
        )
        self._matrix = sp.block_array(
            [
                [design.matrix, None, sp.csr_array((len(design.row_lower), blocks))],
                [-growth[grows], sp.eye_array(count, format="csr")[grows], None],
            ],
            format="csr",
        )
        self._row_lower = np.concatenate([design.row_lower, np.full(grows.sum(), -np.inf)])
        self._row_upper = np.concatenate([design.row_upper, state_upper[grows]])
        self._fixed_rows = len(self._row_lower)
        self._block = np.zeros(0, dtype=int)
        self._idle = np.zeros(0, dtype=int)
        self._numbers = np.zeros(0, dtype=int)
        self.cuts_added = 0
        """Cuts are numbered in the order in which they come."""
        # This model stays loaded, so exact edge weights are cheap. They halve the pivots.
        self._solver = highs.new_highs(presolve="off", simplex_dual_edge_weight_strategy=2)
        highs.load(self._solver, self._arrays())

    def add_cuts(self, cuts: Sequence[Cut | None]) -> None:
        """Add a cut for each block that has one."""
        design = np.arange(len(self.design.cost))
        made = [(block, cut) for block, cut in enumerate(cuts) if cut is not None]
        if not made:
            return
        columns = [np.concatenate([design, self.states_of[block], [self.size + block]]) for block, _ in made]
        values = [np.concatenate([-cut.design, -cut.states, [1.0]]) for _, cut in made]
        scale = np.array([np.abs(row).max() ** -0.5 for row in values])
        rows = sp.csr_array(
            (
                np.concatenate([row * factor for row, factor in zip(values, scale, strict=True)]),
                np.concatenate(columns),
                np.cumsum([0, *map(len, columns)]),
            ),
            shape=(len(made), len(self._cost)),
        )
        self.add_rows(rows, np.array([cut.constant for _, cut in made]) * scale)

    def add_rows(self, rows: sp.csr_array, floor: np.ndarray) -> None:
        """Add cuts in the form that `cuts` gives them."""
        rows.eliminate_zeros()
        endless = np.full(len(floor), np.inf)
        self._solver.addRows(len(floor), floor, endless, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
        self._matrix = sp.vstack([self._matrix, rows], format="csr")
        self._row_lower = np.concatenate([self._row_lower, floor])
        self._row_upper = np.concatenate([self._row_upper, endless])
        self._block = np.concatenate([self._block, rows[:, self.size :].indices])
        self._idle = np.concatenate([self._idle, np.zeros(len(floor), dtype=int)])
        self._numbers = np.concatenate([self._numbers, self.cuts_added + np.arange(len(floor))])
        self.cuts_added += len(floor)

    @property
    def cuts(self) -> tuple[sp.csr_array, np.ndarray]:
        """Rows and floors such that `rows @ columns >= floors`."""
        return self._matrix[self._fixed_rows :], self._row_lower[self._fixed_rows :]

    def solve(
        self, control: Control, held: np.ndarray | None = None, floor: np.ndarray | None = None
    ) -> Proposal | None:
        """Solve with whole numbers relaxed; None if there is no optimum.

        Design columns for which `held` is not NaN keep that value, and the bound is then for such designs.
        A `floor` under the design moves the proposal, but does not limit the designs that the bound is for.
        """
        lp = self._arrays(held)
        design = np.arange(len(self.design.cost), dtype=np.int32)
        lower = lp.lower[design] if floor is None else np.clip(floor, lp.lower[design], lp.upper[design])
        self._solver.changeColsBounds(len(design), design, lower, lp.upper[design])
        status = highs.run_under(self._solver, control)
        if status == Status.kInterrupt:
            raise Stopped
        if status != Status.kOptimal:
            return None
        found = self._solver.getSolution()
        values, duals = highs.floats(found.col_value), highs.floats(found.row_dual)
        shares = duals[self._fixed_rows :] * self.cuts[0][:, self.size :].data
        proposal = Proposal(
            values[: self.size],
            float(self._cost @ values) + self.design.constant,
            dual_bound(lp, duals, values) + self.design.constant,
            self._slopes(duals[self._fixed_rows :]),
            dict(zip(self._numbers.tolist(), zip(self._block, shares, strict=True), strict=True)),
        )
        # With part of the design held, the cuts that bound the rest of it lie idle but are still needed.
        if held is None:
            self._retire(duals[self._fixed_rows :] != 0)
        return proposal

    def solve_in_units(
        self, control: Control, integer: np.ndarray, gap: float
    ) -> tuple[np.ndarray, float] | None:
        """The best design with whole numbers in the design columns `integer`, and the solver's dual bound."""
        solver = highs.new_highs(mip_rel_gap=gap)
        mask = np.zeros(len(self._cost), dtype=bool)
        mask[integer] = True
        highs.load(solver, self._arrays(), mask, self.design.constant)
        status = highs.run_under(solver, control)
        if status == Status.kInterrupt:
            raise Stopped
        if status != Status.kOptimal:
            return None
        return highs.floats(solver.getSolution().col_value)[: self.size], solver.getInfo().mip_dual_bound

    def nearest(self, point: np.ndarray, control: Control) -> np.ndarray | None:
        """The design and states closest to `point` that keep their own constraints, cuts aside."""
        point = np.clip(point, self._lower[: self.size], self._upper[: self.size])
        rows, fixed = self._matrix[: self._fixed_rows, : self.size], slice(self._fixed_rows)
        room = np.concatenate([self._upper[: self.size] - point, point - self._lower[: self.size]])
        moves = sp.hstack([rows, -rows], format="csc")
        lower, upper = self._row_lower[fixed] - rows @ point, self._row_upper[fixed] - rows @ point
        solver = highs.new_highs()
        highs.load(solver, Arrays(np.ones(len(room)), np.zeros(len(room)), room, moves, lower, upper))
        if highs.run_under(solver, control) != Status.kOptimal:
            return None
        up, down = np.split(highs.floats(solver.getSolution().col_value), 2)
        return point + up - down

    def running_costs(self, point: np.ndarray) -> np.ndarray:
        """The least that the cuts allow each block to cost at `point`."""
        rows, floor = self.cuts
        columns = np.concatenate([point, np.zeros(len(self.states_of))])
        costs = self._lower[self.size :].copy()
        np.maximum.at(costs, self._block, (floor - rows @ columns) / rows[:, self.size :].data)
        return costs

    def _slopes(self, duals: np.ndarray) -> list[np.ndarray]:
        rows, _ = self.cuts
        shape = (len(self.states_of), len(duals))
        mixed = sp.csr_array((duals, (self._block, np.arange(len(duals)))), shape=shape) @ rows
        slopes = []
        for block, states in enumerate(self.states_of):
            own = slice(mixed.indptr[block], mixed.indptr[block + 1])
            row = np.bincount(mixed.indices[own], mixed.data[own], len(self._cost))
            weight = row[self.size + block]
            slopes.append(-row[states] / weight if weight > 1e-6 else np.full(len(states), np.nan))
        return slopes

    def _retire(self, binding: np.ndarray) -> None:
        self._idle = np.where(binding, 0, self._idle + 1)
        old = self._idle > IDLE_SOLVES
        if not old.any():
            return
        self._solver.deleteRows(int(old.sum()), (np.flatnonzero(old) + self._fixed_rows).astype(np.int32))
        kept = np.concatenate([np.ones(self._fixed_rows, dtype=bool), ~old])
        self._matrix, self._row_lower, self._row_upper = (
            self._matrix[kept],
            self._row_lower[kept],
            self._row_upper[kept],
        )
        self._block, self._idle, self._numbers = self._block[~old], self._idle[~old], self._numbers[~old]

    def _arrays(self, held: np.ndarray | None = None) -> Arrays:
        lower, upper = self._lower.copy(), self._upper.copy()
        if held is not None:
            columns = np.flatnonzero(~np.isnan(held))
            lower[columns] = upper[columns] = held[columns]
        return Arrays(self._cost, lower, upper, self._matrix.tocsc(), self._row_lower, self._row_upper)


def _cost_floor(piece: Piece) -> float:
    return 0.0 if (piece.cost >= 0).all() and (piece.lower[piece.cost > 0] >= 0).all() else -np.inf
