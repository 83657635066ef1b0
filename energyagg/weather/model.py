"""A weather model: fitted to history once, then sampled for any number of years."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from energyagg.weather import parametric, pooled
from energyagg.weather.copula import JointCopula, in_sequence, sample_separately
from energyagg.weather.dates import DATES, date_index
from energyagg.weather.history import DAY, History, Kind
from energyagg.weather.load_calendar import weekday_effect

Method = Literal["joint", "paper"]

FACTOR_DECIMALS = 4
LOAD_DIGITS = 6
"""Scenarios are rounded, which halves their files: factors to decimals, load to digits of its peak."""


@dataclass(frozen=True, eq=False)
class WeatherModel:
    method: Method
    columns: dict[str, Kind]
    last_year: int
    parameters: xr.Dataset
    """In single precision, with `column` as the last dimension of each array."""

    def sample(self, seed: int, number: int, year: int) -> pd.DataFrame:
        """Scenario `number` of `seed`, dated `year`. It depends on no other scenario."""
        random = np.random.default_rng([seed, number])
        days = pd.date_range(f"{year}-01-01", f"{year}-12-31")
        dates = date_index(days)
        draw = self._draw_joint if self.method == "joint" else self._draw_paper
        values = draw(random, dates) + self.parameters["weekday_effect"].to_numpy()[dates, days.day_of_week]
        time = pd.date_range(days[0], periods=values[..., 0].size, freq=DAY / values.shape[1], name="time")
        series = values.reshape(len(time), -1).T
        kinds = self.columns.items()
        return pd.DataFrame({name: _tidy(series[i], kind) for i, (name, kind) in enumerate(kinds)}, time)

    def _draw_joint(self, random: np.random.Generator, dates: np.ndarray) -> np.ndarray:
        return pooled.values_of(self.parameters, self._copula.sample(random)[: len(dates)], dates)

    def _draw_paper(self, random: np.random.Generator, dates: np.ndarray) -> np.ndarray:
        scores = sample_separately(self.parameters["scores"].to_numpy(), random)[: len(dates)]
        # The paper models no load, so a year of history is replayed, the same one for every column.
        past_load = self.parameters["past_load"].to_numpy()
        values = past_load[random.integers(len(past_load)), dates].astype(float)
        for index, kind in enumerate(self.columns.values()):
            if kind != "load":
                parameters = self.parameters.isel(column=index)
                values[..., index] = parametric.values_of(parameters, scores[..., index], dates, kind)
        return values

    @cached_property
    def _copula(self) -> JointCopula:
        return JointCopula(self.parameters["scores"].to_numpy())


def fit_model(history: History, method: Method = "joint") -> WeatherModel:
    fits = [_fit_column(history, index, method) for index in range(len(history.columns))]
    # Kinds differ in the parameters that they have; the rest are zero.
    parameters = xr.concat(fits, "column", data_vars="all", fill_value=np.float32(0)).transpose(..., "column")
    return WeatherModel(method, history.columns, history.last_year, parameters)


def _fit_column(history: History, index: int, method: Method) -> xr.Dataset:
    kind = list(history.columns.values())[index]
    values = history.values[..., index]
    by_weekday = np.zeros((DATES, 7, values.shape[2]))
    if kind == "load":
        by_weekday = weekday_effect(values, history.weekday)
        values = values - by_weekday[np.arange(DATES), history.weekday]
    if method == "joint":
        parameters, scores = pooled.fit(values, kind)
    elif kind == "load":
        parameters, scores = xr.Dataset(), np.zeros(values.shape)
    else:
        parameters, scores = parametric.fit(values, kind)
    if method == "paper":
        parameters["past_load"] = ("year", "date", "step"), values * (kind == "load")
    parameters["weekday_effect"] = ("date", "weekday", "step"), by_weekday
    parameters["scores"] = ("day", "year", "step"), in_sequence(scores, history.leap)
    return parameters.astype(np.float32)


def _tidy(values: np.ndarray, kind: Kind) -> np.ndarray:
    if kind != "load":
        return values.clip(0, 1).round(FACTOR_DECIMALS)
    peak_digits = int(np.ceil(np.log10(values.max()))) if values.max() > 0 else 0
    return values.clip(0).round(LOAD_DIGITS - peak_digits)
