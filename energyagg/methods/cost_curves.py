"""The capacity-cost curves by which blocks of time share investments, after Granfeldt's section 4.4."""

import numpy as np

# Table 4.1, a row per round: alpha for a block that invested, beta, and alpha for one that did not.
# The table heads the first "low" and the last "high"; the text gives the lower share to those that did not.
PARAMETERS = (
    (0.5, 0.5, 0.1),
    (0.6, 0.6, 0.1),
    (0.7, 0.7, 0.2),
    (0.8, 0.8, 0.2),
    (0.8, 0.9, 0.3),
    (0.8, 1.0, 0.4),
    (0.8, 1.0, 0.5),
    (0.8, 1.0, 0.6),
)
# In the solver's units, ten times its tolerance: less than this is no investment.
NOTHING = 1e-6


def cost_curves(built: np.ndarray, weights: np.ndarray, beta: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """The lengths and heights of steps over (step, asset), from what was `built` over (block, asset).

    A step ends at each block's investment, smallest first, and the last one has no end. Its cost falls on the
    blocks that reached it: a block pays the height times its weight. `weights` add up to 1.
    """
    order = np.argsort(built, axis=0, kind="stable")
    lengths = np.diff(np.take_along_axis(built, order, axis=0), axis=0, prepend=0.0)
    lengths[-1] = np.inf
    left_behind = np.cumsum(weights[order], axis=0) - weights[order]
    return lengths, 1 / (1 - beta * left_behind)


def cost_shares(built: np.ndarray, weights: np.ndarray, number: int) -> tuple[np.ndarray, np.ndarray]:
    """The steps' lengths, and the share of the cost that is paid over (block, step, asset), in a round.

    Round 0 shares all costs by weight alone.
    """
    if number == 0:
        invested, beta, idle = 1.0, 0.0, 1.0
    else:
        invested, beta, idle = PARAMETERS[min(number, len(PARAMETERS)) - 1]
    lengths, heights = cost_curves(built, weights, beta)
    alpha = np.where(built > NOTHING, invested, idle)
    return lengths, (alpha * weights[:, None])[:, None, :] * heights
