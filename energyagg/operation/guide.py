"""What an aggregated solution says about the borders between full-resolution blocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from energyagg.model.budget import ACCOUNT
from energyagg.solver.benders import price_level
from energyagg.solver.program import kind_of
from energyagg.solver.spans import BlockModel, Span


@dataclass(frozen=True, eq=False)
class Guide:
    """For each state in `keys`, in the solver's units."""

    keys: np.ndarray
    target: np.ndarray
    cost: np.ndarray
    """What one unit more costs the block before the border."""
    worth: np.ndarray
    """What one unit more saves the block after it."""
    price_level: np.ndarray
    """The size of those two, or of the usual price of this kind of state if that is more."""
    bus_prices: np.ndarray
    """Over (step, bus): the aggregated model's price in each step's cell."""

    def find(self, keys: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.keys, keys)


def make_guide(
    coarse: BlockModel, values: Sequence[np.ndarray], duals: Sequence[np.ndarray], hourly: BlockModel
) -> Guide:
    """`values` and `duals` are those of each block of `coarse`, whose segments nest in the hourly blocks."""
    keys = np.unique(np.concatenate([block.piece.state_keys for block in hourly.blocks]))
    borders = np.array([block.piece.steps.stop for block in hourly.blocks])
    target, cost, worth = np.zeros((3, len(keys)))
    for span in coarse.spans:
        is_sum = _sums_over_steps(span)
        for index in range(span.blocks.start, span.blocks.stop):
            piece = coarse.blocks[index].piece
            own_keys = span.columns.keys(piece.columns)
            columns = np.flatnonzero(np.isin(own_keys, keys) & ~is_sum[piece.columns])
            place = np.searchsorted(keys, own_keys[columns])
            target[place] = values[index][columns]
            np.add.at(cost, place, piece.cost[columns])

            entries = piece.matrix[:, columns].tocoo()
            row_block, column_block = (
                np.searchsorted(borders, steps, side="right")
                for steps in (
                    span.rows.step[piece.rows[entries.row]],
                    span.columns.step[piece.columns[columns[entries.col]]],
                )
            )
            pull, before = entries.data * duals[index][entries.row], row_block == column_block
            np.subtract.at(cost, place[entries.col[before]], pull[before])
            np.add.at(worth, place[entries.col[~before]], pull[~before])
    _centre_accounts(hourly, keys, target)
    level = price_level(kind_of(keys), np.maximum(np.abs(cost), np.abs(worth)))
    return Guide(
        keys, target, cost, worth, level, coarse.duals(duals, ("balance",))["balance"][coarse.time.cell]
    )


def _centre_accounts(hourly: BlockModel, keys: np.ndarray, target: np.ndarray) -> None:
    """Move each account to the middle of its range, where a block that misses its pace can borrow.

    Only an account's changes matter, but a solver leaves it touching a limit.
    """
    room = np.zeros(len(keys))
    for piece in (block.piece for block in hourly.blocks):
        room[np.searchsorted(keys, piece.state_keys)] = piece.upper[piece.states]
    for span in hourly.spans:
        scenario = hourly.time.timeline.scenario[span.time.anchors("passage")]
        accounts = [family for name, family in span.columns.families.items() if name.endswith(ACCOUNT)]
        for labels, own in product(
            (row for family in accounts for row in family.labels.T), np.unique(scenario)
        ):
            places = np.flatnonzero(
                np.isin(keys, span.columns.keys(labels[(labels >= 0) & (scenario == own)]))
            )
            if len(places) and np.isfinite(room[places[0]]):
                target[places] += (room[places[0]] - target[places].max() - target[places].min()) / 2


def _sums_over_steps(span: Span) -> np.ndarray:
    """The columns of cells of several steps, such as stops. They say nothing about their first step alone."""
    is_sum = np.zeros(len(span.columns) + 1, dtype=bool)
    for family in span.columns.families.values():
        if family.time == "cell":
            is_sum[family.labels[span.time.size > 1]] = True
    return is_sum[:-1]
