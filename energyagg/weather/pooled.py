"""The joint model's distribution of each value: the quantiles of history on the dates around it.

A value is `offset + scale * anomaly`. Offset and scale take out what changes quickly with the date, so
that the anomalies of neighbouring dates can be pooled.
"""

import numpy as np
import xarray as xr
from scipy.ndimage import maximum_filter1d
from scipy.special import ndtr

from energyagg.weather.dates import DATES, running_mean
from energyagg.weather.history import Kind
from energyagg.weather.load_calendar import date_profile

BLOCK_DAYS = 6
"""Dates that share their quantiles; it divides 366."""
POOL_DAYS = {"wind": 30, "pv": 15, "load": 15}
"""Dates pooled on either side of a block. Wind has the weakest seasons and the most noise."""
CLEAR_SKY_DAYS = 7
KNOTS = np.linspace(-3.5, 3.5, 57)
"""The normal scores at which quantiles are kept. They reach the extremes of a pool of 2,000 values."""


def fit(values: np.ndarray, kind: Kind) -> tuple[xr.Dataset, np.ndarray]:
    """The parameters of one column, and the standard scores of its `values` (year, date, step).

    Scores from ranks would play down the storms that neighbours share, and with them the correlation.
    """
    offset = date_profile(values) if kind == "load" else np.zeros(values.shape[1:])
    scale = _clear_sky(values) if kind == "pv" else np.ones(values.shape[1:])
    anomaly = np.divide(values - offset, scale, out=np.zeros(values.shape), where=scale > 0)
    # Nights belong to no pool.
    anomaly = np.ma.masked_where(np.broadcast_to(scale == 0, values.shape), anomaly)
    steps, reach = values.shape[2], POOL_DAYS[kind]
    quantiles = np.empty((DATES // BLOCK_DAYS, steps, len(KNOTS)))
    scores = np.empty(values.shape)
    for block, first in enumerate(range(0, DATES, BLOCK_DAYS)):
        pool = anomaly[:, np.arange(first - reach, first + BLOCK_DAYS + reach) % DATES].reshape(-1, steps)
        quantiles[block] = [_quantiles(pool[:, step].compressed()) for step in range(steps)]
        own = slice(first, first + BLOCK_DAYS)
        scores[:, own] = ((anomaly[:, own] - pool.mean(axis=0)) / pool.std(axis=0)).filled(0)
    parameters = {
        "offset": (("date", "step"), offset),
        "scale": (("date", "step"), scale),
        "quantiles": (("block", "step", "knot"), quantiles),
    }
    return xr.Dataset(parameters), scores


def values_of(parameters: xr.Dataset, scores: np.ndarray, dates: np.ndarray) -> np.ndarray:
    """Turn normal scores over day, step and column into values."""
    position = np.interp(scores, KNOTS, np.arange(len(KNOTS)))
    below = position.astype(int).clip(max=len(KNOTS) - 2)
    day, step, column = np.ix_(*map(np.arange, scores.shape))
    quantiles = parameters["quantiles"].to_numpy()
    low, high = (quantiles[dates[day] // BLOCK_DAYS, step, knot, column] for knot in (below, below + 1))
    anomaly = low + (position - below) * (high - low)
    return parameters["offset"].to_numpy()[dates] + parameters["scale"].to_numpy()[dates] * anomaly


def _clear_sky(pv: np.ndarray) -> np.ndarray:
    """A smooth ceiling over date and step, and zero where no year saw any light."""
    brightest = pv.max(axis=0)
    ceiling = maximum_filter1d(brightest, 2 * CLEAR_SKY_DAYS + 1, axis=0, mode="wrap")
    return np.where(brightest > 0, running_mean(ceiling, CLEAR_SKY_DAYS), 0.0)


def _quantiles(pool: np.ndarray) -> np.ndarray:
    """Hazen's rule puts each value in the middle of its share of the pool, which keeps the mean."""
    if not len(pool):
        return np.zeros(len(KNOTS))
    return np.interp(ndtr(KNOTS), (np.arange(len(pool)) + 0.5) / len(pool), np.sort(pool))
