"""How a decomposition cuts time into segments and blocks, and where it starts."""

import numpy as np

from energyagg.case.system import System
from energyagg.executor.workers import Workers
from energyagg.methods import splitting
from energyagg.solver.benders import Benders
from energyagg.solver.start import start_benders
from energyagg.time.partition import Partition
from energyagg.time.patterns import even, nearest_borders

# Longer blocks slow each solve more than in proportion; shorter ones make the master the bottleneck.
SEGMENT_STEPS = 146
BLOCK_STEPS = 730
# A pass gives one cut per block. So a short horizon gets shorter segments and blocks, and a design of many
# assets gets blocks of as few as two segments.
FEWEST_BLOCKS = 12
SHORTEST_BLOCK = 24
BLOCKS_PER_ASSET = 0.5
FEWEST_SEGMENTS = 2
# The start is solved whole, so past this many blocks to a scenario each gets a cell less.
START_CELLS_PER_BLOCK = 3
MANY_BLOCKS = 18


def segments_and_borders(system: System) -> tuple[Partition, np.ndarray]:
    """The segments, each as one cell, and those of their borders at which blocks end."""
    steps = len(system.timeline)
    short = max(SHORTEST_BLOCK, steps // FEWEST_BLOCKS)
    segments = even(system.timeline, min(SEGMENT_STEPS, short))
    for_assets = int(steps / max(BLOCKS_PER_ASSET * system.assets.sizes["asset"], 1) / SEGMENT_STEPS)
    longest = min(BLOCK_STEPS, short, max(for_assets, FEWEST_SEGMENTS) * SEGMENT_STEPS)
    return segments, nearest_borders(segments, longest)


def first_cuts(system: System, borders: np.ndarray, workers: Workers) -> Benders:
    """A decomposition over the blocks between `borders`, started on a few cells of like weather in each."""
    timeline = system.timeline
    blocks = Partition.of_intervals(timeline, np.searchsorted(borders, np.arange(len(timeline)), "right"))
    cells = START_CELLS_PER_BLOCK - (blocks.segments > MANY_BLOCKS * len(timeline.scenarios))
    return start_benders(system, splitting.by_weather(system, blocks, cells), workers)
