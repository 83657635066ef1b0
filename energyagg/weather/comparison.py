"""Scenarios set against history, as a table."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

from energyagg.weather.statistics import autocorrelation, correlation

RESIDUAL_LOAD = "residual load"

Figure = tuple[str, str, str, float]
"""The statistic, its column, a correlation's other column, and the value."""


def compare(history: xr.Dataset, scenarios: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    """A row for each statistic and column, from the yearly figures of both sides."""
    table = pd.DataFrame(_figures(history, names), columns=["statistic", "column", "other", "history"])
    table["scenarios"] = [value for *_, value in _figures(scenarios, names)]
    table["difference"] = table["scenarios"] - table["history"]
    has_ratio = ~table["statistic"].str.contains("correlation") & (table["history"] != 0)
    table["relative_difference"] = table["difference"] / table["history"].abs().where(has_ratio)
    return table


def largest_differences(table: pd.DataFrame) -> pd.DataFrame:
    """For each statistic, the row in which the scenarios are furthest from history."""
    is_correlation = table["statistic"].str.contains("correlation")
    size = table["difference"].where(is_correlation, table["relative_difference"]).abs().dropna()
    return table.loc[size.groupby(table["statistic"], sort=False).idxmax()]


def _figures(years: xr.Dataset, names: Sequence[str]) -> Iterator[Figure]:
    def per_column(statistic: str, values: np.ndarray) -> Iterator[Figure]:
        return ((statistic, name, "", value) for name, value in zip(names, values, strict=True))

    annual = years["mean"].to_numpy()
    yield from per_column("mean", annual.mean(axis=0))
    for share, values in zip(years["share"].values, years["quantiles"].mean("year").values, strict=True):
        yield from per_column(f"quantile_{share:g}", values)
    for hours, values in zip(years["lag_hours"].values, autocorrelation(years), strict=True):
        yield from per_column(f"autocorrelation_{hours}h", values)
    matrix = correlation(years)
    for first, second in combinations(range(len(names)), 2):
        yield "correlation", names[first], names[second], matrix[first, second]
    deviation = annual.std(axis=0, ddof=1) if len(annual) > 1 else np.full(len(names), np.nan)
    yield from per_column("annual_spread", deviation / annual.mean(axis=0))
    worst = years["worst_residual_load"]
    for days, value in zip(years["spell_days"].values, worst.mean("year").values, strict=True):
        yield f"worst_{days}d", RESIDUAL_LOAD, "", value
