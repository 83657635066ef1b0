"""Kirschbaum et al.'s linear substitutes: each curve replaced by its regression line through the origin.

A substitute lies above its curve in places and below it in others, so it is no relaxation.
"""

from dataclasses import replace

import numpy as np

from energyagg.case.system import System


def with_linear_substitutes(system: System) -> System:
    """Straight part-load and investment curves. Minimum loads and minimum sizes stay."""
    flows, pieces = system.piece_flows, system.cost_pieces
    loads = [system.load_pieces[end].values[flows["piece"].values] for end in ("low", "high")]
    ratio = _slopes(flows["port"].values, loads, [flows[end].values for end in ("low", "high")])

    sizes = [pieces[end].values for end in ("low", "high")]
    costs = [pieces["fixed"].values + pieces["slope"].values * size for size in sizes]
    price = _slopes(pieces["owner"].values, sizes, costs)
    return replace(
        system,
        piece_flows=flows.assign(low=("piece_flow", ratio * loads[0]), high=("piece_flow", ratio * loads[1])),
        cost_pieces=pieces.assign(fixed=0 * pieces["fixed"], slope=("cost_piece", price)),
    )


def _slopes(curve: np.ndarray, x: list[np.ndarray], y: list[np.ndarray]) -> np.ndarray:
    """For each piece, the least-squares slope through both ends of all pieces of its curve."""
    covariance = np.bincount(curve, x[0] * y[0] + x[1] * y[1])[curve]
    variance = np.bincount(curve, x[0] ** 2 + x[1] ** 2)[curve]
    return np.divide(covariance, variance, out=np.zeros(len(curve)), where=variance > 0)
