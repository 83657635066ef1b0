"""Invented years of wind, sun and load for the starter case and the examples.

They look like mid-latitude weather but are fitted to nothing: don't plan a real system on them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

KM_PER_DEGREE = 111.0
WEATHER_SYSTEM_KM = 600.0
"""The distance at which the correlation of two sites' weather has fallen to 1/e."""

CUT_IN_SPEED, RATED_SPEED = 3.0, 12.5
"""The turbine's power curve, in m/s."""

AVAILABILITY_DECIMALS = 2


@dataclass(frozen=True)
class Site:
    name: str
    latitude: float
    longitude: float
    wind_speed: float
    """The median at hub height, in m/s."""
    load: float
    """The mean, in MW. It is written in whole MW."""


def synthetic_year(sites: Sequence[Site], year: int, seed: int) -> pd.DataFrame:
    """Hourly columns `NAME_wind`, `NAME_pv` (shares of capacity) and `NAME_load` (MW) for each site."""
    time = pd.date_range(f"{year}-01-01", f"{year + 1}-01-01", freq="h", inclusive="left", name="time")
    random = np.random.default_rng(seed)
    mixing = np.linalg.cholesky(np.exp(-_distances_km(sites) / WEATHER_SYSTEM_KM))

    def anomaly(memory_hours: float) -> np.ndarray:
        return mixing @ _persistent_noise(random, len(sites), len(time), memory_hours)

    # The slow part of the wind makes the lulls of several days that size a seasonal store.
    wind = 0.9 * anomaly(60) + 0.4 * anomaly(8)
    clouds = 0.3 * wind + 0.95 * anomaly(30)
    cold = anomaly(120)
    columns = {}
    for i, site in enumerate(sites):
        columns[f"{site.name}_wind"] = _wind(site, time, wind[i]).round(AVAILABILITY_DECIMALS)
        columns[f"{site.name}_pv"] = _pv(site, time, clouds[i]).round(AVAILABILITY_DECIMALS)
        columns[f"{site.name}_load"] = _load(site, time, cold[i]).round()
    return pd.DataFrame(columns, index=time)


def to_csv(series: pd.DataFrame) -> str:
    return series.to_csv(float_format="%g", date_format="%Y-%m-%d %H:%M", lineterminator="\n")


def _distances_km(sites: Sequence[Site]) -> np.ndarray:
    north = np.array([site.latitude for site in sites])
    east = np.array([site.longitude for site in sites]) * np.cos(np.radians(north.mean()))
    return KM_PER_DEGREE * np.hypot(north[:, None] - north, east[:, None] - east)


def _persistent_noise(random: np.random.Generator, count: int, hours: int, memory_hours: float) -> np.ndarray:
    """`count` independent first-order autoregressive series, each of unit variance."""
    kept = np.exp(-1 / memory_hours)
    noise = random.standard_normal((count, hours))
    for hour in range(1, hours):
        noise[:, hour] = kept * noise[:, hour - 1] + np.sqrt(1 - kept**2) * noise[:, hour]
    return noise


def _winter(time: pd.DatetimeIndex) -> np.ndarray:
    """1 in mid-January, -1 in mid-July."""
    return np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 15) / 365)


def _wind(site: Site, time: pd.DatetimeIndex, anomaly: np.ndarray) -> np.ndarray:
    speed = site.wind_speed * (1 + 0.14 * _winter(time)) * np.exp(0.42 * anomaly)
    return np.clip((speed**2 - CUT_IN_SPEED**2) / (RATED_SPEED**2 - CUT_IN_SPEED**2), 0, 0.95)


def _pv(site: Site, time: pd.DatetimeIndex, clouds: np.ndarray) -> np.ndarray:
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (time.day_of_year.to_numpy() + 10) / 365)
    hour_angle = np.radians(15 * (time.hour.to_numpy() + 0.5 - 12))
    latitude = np.radians(site.latitude)
    sun = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    clearness = 0.2 + 0.75 / (1 + np.exp(1.5 * clouds + 0.4 * _winter(time) - 0.3))
    return np.maximum(sun, 0) * clearness


def _load(site: Site, time: pd.DatetimeIndex, cold: np.ndarray) -> np.ndarray:
    hour = time.hour.to_numpy()
    daytime = -0.14 * np.cos(2 * np.pi * (hour - 2) / 24) - 0.06 * np.cos(2 * np.pi * (hour - 2.5) / 12)
    weekend = np.where(time.day_of_week >= 5, 0.88, 1.0)
    shape = (1 + daytime) * weekend * (1 + 0.12 * _winter(time) + 0.03 * cold)
    return site.load * shape / shape.mean()
