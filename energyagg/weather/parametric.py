"""Urso and Riccardi's distribution for each step of the year: Weibull for wind, Beta for PV."""

import numpy as np
import xarray as xr
from scipy.optimize.elementwise import find_root
from scipy.special import ndtr, ndtri
from scipy.stats import beta, weibull_min

from energyagg.weather.history import Kind

WEIBULL_SHAPES = (1e-3, 1e6)
"""Where the shape is sought. Years that agree have an infinite shape, for which the upper end stands in."""
BETA_CONCENTRATIONS = (1e-2, 1e8)
"""Limits on alpha + beta, which is infinite where the years agree, and zero if all are either 0 or 1."""
TAIL = 1e-6
"""Keeps the normal score of a value at the edge of its distribution finite."""


def fit_weibull(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Shape and scale by maximum likelihood along the first axis, from the values above zero."""
    samples = values.reshape(len(values), -1)
    positive = samples > 0
    count = positive.sum(axis=0).clip(1)
    largest = np.where(positive.any(axis=0), samples.max(axis=0), 1.0)
    # Relative to the largest value, no power can overflow.
    relative = samples / largest
    logs = np.log(relative, out=np.zeros(samples.shape), where=positive)

    def slope(shape: np.ndarray, index: np.ndarray) -> np.ndarray:
        power, log = relative[:, index] ** shape, logs[:, index]
        weighted = (power * log).sum(axis=0) / power.sum(axis=0).clip(1)
        return weighted - 1 / shape - log.sum(axis=0) / count[index]

    root = find_root(slope, WEIBULL_SHAPES, args=(np.arange(samples.shape[1]),))
    shape = np.where(root.success, root.x, WEIBULL_SHAPES[1])
    scale = largest * ((relative**shape).sum(axis=0).clip(1) / count) ** (1 / shape)
    return shape.reshape(values.shape[1:]), scale.reshape(values.shape[1:])


def fit_beta(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Alpha and beta by the method of moments along the first axis."""
    mean = values.mean(axis=0).clip(TAIL, 1 - TAIL)
    with np.errstate(divide="ignore"):
        concentration = (mean * (1 - mean) / values.var(axis=0, ddof=1) - 1).clip(*BETA_CONCENTRATIONS)
    return mean * concentration, (1 - mean) * concentration


def fit(values: np.ndarray, kind: Kind) -> tuple[xr.Dataset, np.ndarray]:
    """The parameters of one wind or PV column, and the normal scores of its `values` (year, date, step)."""
    if kind == "wind":
        # A Weibull variable is never zero, so calms get a probability of their own.
        zero_share = (values == 0).mean(axis=0)
        first, second = fit_weibull(values)
        share = zero_share + (1 - zero_share) * weibull_min.cdf(values, first, scale=second)
        share = np.where(values > 0, share, zero_share / 2)
    else:
        zero_share = (values == 0).all(axis=0).astype(float)
        first, second = fit_beta(values)
        share = np.where(values > 0, beta.cdf(values, first, second), (values == 0).mean(axis=0) / 2)
    parameters = {"zero_share": zero_share, "shape_or_alpha": first, "scale_or_beta": second}
    scores = ndtri(share.clip(TAIL, 1 - TAIL))
    return xr.Dataset({name: (("date", "step"), array) for name, array in parameters.items()}), scores


def values_of(parameters: xr.Dataset, scores: np.ndarray, dates: np.ndarray, kind: Kind) -> np.ndarray:
    """Turn one column's normal scores over day and step into values."""
    zero_share, first, second = (
        parameters[name].to_numpy()[dates].astype(float)
        for name in ("zero_share", "shape_or_alpha", "scale_or_beta")
    )
    share = ndtr(scores.astype(float))
    lit = share > zero_share
    share, first, second = (share - zero_share)[lit] / (1 - zero_share[lit]), first[lit], second[lit]
    values = np.zeros(scores.shape)
    values[lit] = (
        weibull_min.ppf(share, first, scale=second) if kind == "wind" else beta.ppf(share, first, second)
    )
    return values
