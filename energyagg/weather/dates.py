"""The 366 dates over which the model is laid out, whichever year a series is dated."""

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

DATES = 366
LEAP_DAY = 59
"""The index of 29 February."""


def date_index(time: pd.DatetimeIndex) -> np.ndarray:
    """0 for 1 January, 60 for 1 March and 365 for 31 December, in every year."""
    day = np.asarray(time.day_of_year) - 1
    return day + ((day >= LEAP_DAY) & ~time.is_leap_year)


def dates_of(leap: bool) -> np.ndarray:
    """The dates that a leap year or a common year has."""
    return np.arange(DATES) if leap else np.delete(np.arange(DATES), LEAP_DAY)


def running_mean(values: np.ndarray, days: int, axis: int = 0) -> np.ndarray:
    """The mean over each date and `days` on either side of it, around the year."""
    return uniform_filter1d(values, 2 * days + 1, axis=axis, mode="wrap")
