"""Ramps across the borders of blocks: a block may end at a flow from which the next one cannot go on."""

from dataclasses import replace

import numpy as np

from energyagg.solver.block import Block, Borders, Dispatch
from energyagg.solver.spans import BlockModel

# Moving a flow at a border costs this multiple of its price level: dear, but far less than falling short.
HANDOVER_MARKUP = 30.0


def ramp_keys(model: BlockModel) -> np.ndarray:
    """The keys of all flows that a ramp carries from step to step."""
    keys = [np.zeros(0, dtype=np.int64)]
    for span in model.spans:
        if "ramped_flow" in span.columns.families:
            keys.append(span.columns.keys(span.columns.positions("ramped_flow").ravel()))
    return np.concatenate(keys)


def yielding(borders: Borders, which: np.ndarray, price_level: np.ndarray) -> Borders:
    """The same borders, with the marked states free to move either way at a high price."""
    price = HANDOVER_MARKUP * price_level
    below, above = np.where(which, -price, borders.below), np.where(which, price, borders.above)
    return Borders(borders.target, below, above, borders.fixed & ~which)


def ending_at(
    block: Block, dispatch: Dispatch, borders: Borders, keys: np.ndarray, flows: np.ndarray, price: float
) -> Borders:
    """Borders for solving a block again from where it began, so that it ends at these flows if it can."""
    piece = block.piece
    which = piece.closing & np.isin(piece.state_keys, keys)
    target = np.where(piece.closing, borders.target, dispatch.states)
    order = np.argsort(keys)
    target[which] = flows[order[np.searchsorted(keys, piece.state_keys[which], sorter=order)]]
    below, above = np.where(which, -price, borders.below), np.where(which, price, borders.above)
    return replace(borders, target=target, below=below, above=above, fixed=~piece.closing)
