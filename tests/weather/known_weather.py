"""Synthetic history whose distributions and correlations are known."""

import numpy as np
import pandas as pd
from scipy import signal, stats

COLUMNS = {"north": "wind", "south": "wind", "sun": "pv", "demand": "load"}
WEIBULL_SHAPE, WEIBULL_SCALE = 2.0, 0.3
ALPHA, BETA = 2.0, 4.0
DAILY_MEMORY = 0.5
"""The correlation of each column's normal score with itself a day later."""
NEIGHBOURS, COLD_AND_CALM = 0.7, -0.5
"""The correlation of the normal score of `north` with that of `south`, and of `demand`."""
WEEKEND_DROP, CHRISTMAS_DROP = 20.0, 30.0


def is_day(time):
    """From 6 to 18 h in April to September, and from 9 to 15 h otherwise."""
    half_length = np.where((time.month >= 4) & (time.month <= 9), 6, 3)
    return (time.hour >= 12 - half_length) & (time.hour < 12 + half_length)


def known_history(first_year, years, step_hours=6, seed=0):
    time = pd.date_range(
        str(first_year), str(first_year + years), freq=f"{step_hours}h", inclusive="left", name="time"
    )
    memory = DAILY_MEMORY ** (step_hours / 24)
    noise = np.random.default_rng(seed).standard_normal((4, len(time)))
    north, south, sun, cold = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)
    south = NEIGHBOURS * north + np.sqrt(1 - NEIGHBOURS**2) * south
    cold = COLD_AND_CALM * north + np.sqrt(1 - COLD_AND_CALM**2) * cold
    wind = stats.weibull_min(WEIBULL_SHAPE, scale=WEIBULL_SCALE)
    christmas = (time.month == 12) & (time.day == 25)
    columns = {
        "north": wind.ppf(stats.norm.cdf(north)).clip(max=1),
        "south": wind.ppf(stats.norm.cdf(south)).clip(max=1),
        "sun": stats.beta.ppf(stats.norm.cdf(sun), ALPHA, BETA) * is_day(time),
        "demand": 100 + 5 * cold - WEEKEND_DROP * (time.day_of_week >= 5) - CHRISTMAS_DROP * christmas,
    }
    return pd.DataFrame(columns, time)
