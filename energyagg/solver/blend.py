"""The prices that prove the lower bound.

A block's own duals jump between extremes, as its cost has a kink close to the best design. The master
mixes several cuts for each block, and the same mix of their duals prices the aggregated model as a whole.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from energyagg.solver.spans import BlockModel

# If the cuts whose duals are known have less than this share of a block's cost, they say too little.
LEAST_KNOWN = 0.3


class DualBlend:
    def __init__(self) -> None:
        self._model: BlockModel | None = None
        self._duals: dict[int, tuple[int, np.ndarray]] = {}
        self._weights: Mapping[int, tuple[int, float]] = {}

    def move_to(self, model: BlockModel) -> None:
        """Restate the duals for a model with the same blocks and finer cells."""
        coarse, self._model = self._model, model
        if coarse is None or coarse is model:
            return
        parents = model.inherit(coarse, [1.0 + np.arange(len(b.piece.rows)) for b in coarse.blocks])
        self._duals = {
            number: (block, np.append(0.0, duals)[parents[block].astype(int)])
            for number, (block, duals) in self._duals.items()
        }

    def remember(self, number: int, block: int, duals: np.ndarray) -> None:
        self._duals[number] = (block, duals)

    def weigh(self, weights: Mapping[int, tuple[int, float]]) -> None:
        """Take the master's weights, and forget the cuts that it no longer holds."""
        self._weights = weights
        self._duals = {number: known for number, known in self._duals.items() if number in weights}

    def duals(self, otherwise: Sequence[np.ndarray]) -> list[np.ndarray]:
        """For each block, the blend or, where too little is known, its entry of `otherwise`."""
        sums = [np.zeros_like(duals) for duals in otherwise]
        known, total = np.zeros((2, len(otherwise)))
        for number, (block, weight) in self._weights.items():
            total[block] += weight
            if number in self._duals:
                sums[block] += weight * self._duals[number][1]
                known[block] += weight
        # What the cuts' shares leave of 1 belongs to the floor of zero cost, whose duals are zero.
        return [
            sums[block] * (total[block] / known[block])
            if known[block] > LEAST_KNOWN * total[block]
            else duals * total[block]
            for block, duals in enumerate(otherwise)
        ]
