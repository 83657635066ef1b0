"""What an aggregated solution says about the borders between full-resolution blocks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from energyagg.solver.benders import price_level
from energyagg.solver.program import kind_of
from energyagg.solver.spans import BlockModel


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
        for index in range(span.blocks.start, span.blocks.stop):
            piece = coarse.blocks[index].piece
            own_keys = span.columns.keys(piece.columns)
            columns = np.flatnonzero(np.isin(own_keys, keys))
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
    return Guide(
        keys, target, cost, worth, price_level(kind_of(keys), np.maximum(np.abs(cost), np.abs(worth)))
    )
