"""Estimates over scenarios, taken as independent draws of the weather."""

from dataclasses import dataclass

import numpy as np

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    """A weighted mean with its confidence interval, which is None where the scenarios cannot give one."""

    mean: float
    low: float | None
    high: float | None


def estimate_mean(values: np.ndarray, weights: np.ndarray) -> Estimate:
    """With Student's t interval. `weights` sum to 1."""
    from scipy.special import stdtrit

    mean, count = float(weights @ values), _effective_count(weights)
    if len(values) < 2:
        return Estimate(mean, None, None)
    error = np.sqrt(weights @ (values - mean) ** 2 / (count - 1))
    reach = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * error)
    return Estimate(mean, mean - reach, mean + reach) if np.isfinite(reach) else Estimate(mean, None, None)


def estimate_rate(happened: np.ndarray, weights: np.ndarray) -> Estimate:
    """With Clopper and Pearson's interval, which stays honest when nothing, or everything, fails."""
    from scipy.special import betaincinv

    rate, count = 1.0 if happened.all() else float(weights @ happened), _effective_count(weights)
    events, tail = rate * count, (1 - CONFIDENCE) / 2
    low = betaincinv(events, count - events + 1, tail) if rate > 0 else 0.0
    high = betaincinv(events + 1, count - events, 1 - tail) if rate < 1 else 1.0
    return Estimate(rate, float(low), float(high))


def _effective_count(weights: np.ndarray) -> float:
    """Kish's: as many equally likely scenarios would give as precise a mean."""
    return float(1 / (weights @ weights))
