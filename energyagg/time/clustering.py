"""Splitting cells so that the steps in each are alike."""

from collections.abc import Callable

import numpy as np

from energyagg.time.partition import Partition

Harm = Callable[[Partition], tuple[np.ndarray, np.ndarray]]
"""For a partition: how much each cell loses by being one cell, and for each step the side of its cell it
would go to in a split."""


def split_worst(partition: Partition, harm: Harm, most_cells: int, enough: float = 0.0) -> Partition:
    """Split the most harmful cells, again and again, up to `most_cells` or until total harm is `enough`."""
    while partition.cells < most_cells:
        loss, side = harm(partition)
        taken = partition.sum(side.astype(int))
        loss = np.where((taken > 0) & (taken < partition.size), loss, 0.0)
        if loss.sum() <= enough:
            break
        # Only the cells with the larger half of the harm, as their parts may be worse than the others.
        order = np.argsort(-loss, kind="stable")
        count = int(np.searchsorted(np.cumsum(loss[order]), 0.6 * loss.sum())) + 1
        chosen = np.zeros(partition.cells, dtype=bool)
        chosen[order[: min(count, most_cells - partition.cells)]] = True
        labels = partition.cell * 2 + (side & chosen[partition.cell])
        partition = Partition.from_labels(partition.timeline, partition.segment, labels, partition.steps)
    return partition


def deviation(partition: Partition, values: np.ndarray) -> np.ndarray:
    """Each step's row of values less the mean of its cell."""
    return values - (partition.sum(values) / partition.size[:, None])[partition.cell]


def sides(partition: Partition, spread: np.ndarray, lead: np.ndarray) -> np.ndarray:
    """Part each cell's steps along its main direction of `spread`, sought from the column `lead`."""
    score = spread[np.arange(len(spread)), lead[partition.cell]]
    direction = partition.sum(spread * np.sign(score)[:, None])
    return np.einsum("ij,ij->i", spread, direction[partition.cell]) > 0


def by_variance(features: np.ndarray) -> Harm:
    """Harm as the squared distance of steps from the mean of their cell."""

    def harm(partition: Partition) -> tuple[np.ndarray, np.ndarray]:
        spread = deviation(partition, features)
        loss = partition.sum(spread**2)
        return loss.sum(axis=1), sides(partition, spread, loss.argmax(axis=1))

    return harm
