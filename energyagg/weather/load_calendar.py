"""The part of load that the calendar explains: seasons, weekdays and holidays."""

import numpy as np

from energyagg.weather.dates import running_mean

SEASON_DAYS = 15
WEEKDAY_DAYS = 45
"""Half of a window that holds 13 of each weekday a year, and still tells summer from winter."""
HOLIDAY_ERRORS = 3.0
"""A date is a holiday if it leaves its season by this many standard errors, which weather seldom does."""


def weekday_effect(load: np.ndarray, weekday: np.ndarray) -> np.ndarray:
    """What each weekday adds to `load` (year, date, step), over date, weekday and step."""
    above_week = load - running_mean(load, 3, axis=1)
    is_weekday = (weekday[..., None] == np.arange(7)).astype(float)
    total = running_mean(np.einsum("yds,ydw->dws", above_week, is_weekday), WEEKDAY_DAYS)
    effect = total / running_mean(is_weekday.sum(axis=0), WEEKDAY_DAYS)[..., None]
    return effect - effect.mean(axis=1, keepdims=True)


def date_profile(load: np.ndarray) -> np.ndarray:
    """The usual load over date and step, from `load` without its weekday effect."""
    mean = load.mean(axis=0)
    season = running_mean(mean, SEASON_DAYS)
    variance = running_mean(load.mean(axis=2).var(axis=0, ddof=1), SEASON_DAYS).clip(0)
    holiday = np.abs((mean - season).mean(axis=1)) >= HOLIDAY_ERRORS * np.sqrt(variance / len(load))
    return np.where(holiday[:, None], mean, season)
