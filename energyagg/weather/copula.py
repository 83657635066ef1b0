"""Gaussian copulas with the correlations of history, sampled without ever forming their matrix.

A sum of past years' scores with independent normal weights is Gaussian, and its covariance is the
empirical covariance of those years. Work and memory therefore grow only linearly with steps and columns.
"""

from functools import cached_property

import numpy as np
from scipy.ndimage import correlate1d

from energyagg.weather.dates import DATES, LEAP_DAY

SHIFT_DAYS = 30
"""The joint copula also counts each year moved by up to this many days, which keeps seasons and hours."""
DRIFT_DAYS = 90
"""The joint copula damps history's correlation at a lag by exp(-(lag / DRIFT_DAYS)² / 2). Beyond a season,
a few years show mostly chance."""


def in_sequence(scores: np.ndarray, leap: np.ndarray) -> np.ndarray:
    """From (year, date, step) to (day, year, step), with no stand-in for 29 February."""
    ordered = scores.copy()
    ordered[~leap, LEAP_DAY:-1] = scores[~leap, LEAP_DAY + 1 :]
    # A common year has no 366th day; its last day, run backwards, joins on without a jump.
    ordered[~leap, -1] = scores[~leap, -1, ::-1]
    return ordered.swapaxes(0, 1)


def sample_separately(scores: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Scores over day, step and column: each column correlated over time, but not with any other."""
    weights = random.standard_normal((scores.shape[1], scores.shape[3]))
    total = np.einsum("dysc,yc->dsc", scores, weights)
    return total * _inverse_root(np.einsum("dysc,dysc->dsc", scores, scores))


class JointCopula:
    """One copula over all steps and columns, whose correlations change with the season and the hour."""

    def __init__(self, scores: np.ndarray) -> None:
        """`scores` runs over day, year, step and column."""
        steps = scores.shape[2]
        # A moved year begins or ends inside the sample. Fading it over a day avoids a jump there.
        fade = ((np.arange(steps) + 0.5) / steps)[:, None]
        self._padded = np.zeros((DATES + 2 * SHIFT_DAYS, *scores.shape[1:]), dtype=np.float32)
        self._padded[SHIFT_DAYS:-SHIFT_DAYS] = scores
        self._padded[SHIFT_DAYS] *= fade
        self._padded[-SHIFT_DAYS - 1] *= fade[::-1]

    def sample(self, random: np.random.Generator) -> np.ndarray:
        """Standard normal scores over day, step and column."""
        window = 2 * SHIFT_DAYS + 1
        noise = random.standard_normal((self._drift.shape[1], window, self._padded.shape[1]))
        # Not BLAS: on products this small its threads only spin, and their number could change the sums.
        weights = np.einsum("db,bwy->dwy", self._drift, noise).astype(np.float32)
        total = [
            np.einsum("wy,wysc->sc", weights[day], self._padded[day : day + window]) for day in range(DATES)
        ]
        return np.array(total) * self._to_unit_variance

    @cached_property
    def _to_unit_variance(self) -> np.ndarray:
        squares = np.einsum("dysc,dysc->dsc", self._padded, self._padded)
        return _inverse_root(
            correlate1d(squares, np.ones(2 * SHIFT_DAYS + 1), axis=0)[SHIFT_DAYS:-SHIFT_DAYS]
        )

    @cached_property
    def _drift(self) -> np.ndarray:
        """Turns independent normal numbers into one that drifts over the days, with variance 1."""
        centres = np.arange(-2 * DRIFT_DAYS, DATES + 2 * DRIFT_DAYS, DRIFT_DAYS / 2)
        bumps = np.exp(-(((np.arange(DATES)[:, None] - centres) / DRIFT_DAYS) ** 2))
        return bumps / np.linalg.norm(bumps, axis=1, keepdims=True)


def _inverse_root(variance: np.ndarray) -> np.ndarray:
    """Zero where nothing varies, as at night."""
    return np.divide(1, np.sqrt(variance), out=np.zeros_like(variance), where=variance > 0)
