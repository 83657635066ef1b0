"""The figures by which scenarios are compared with history, taken one year at a time."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from energyagg.weather.history import History, Kind

QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
LAG_HOURS = (1, 24, 168)
SPELL_DAYS = (1, 7, 14)


def residual_weights(history: History, capacities: Mapping[str, float] | None = None) -> np.ndarray:
    """What each column adds to the residual load: 1 for load, and minus its capacity for wind and PV.

    Without `capacities`, wind and PV each supply half of the mean load, in equal parts per column.
    """
    kinds = np.array(list(history.columns.values()))
    if capacities is not None:
        return np.where(kinds == "load", 1.0, [-capacities.get(name, 0.0) for name in history.columns])
    means = np.mean([year.mean(axis=(0, 1)) for year in history.years()], axis=0)
    demand = means[kinds == "load"].sum() + _flat_load(history.columns)
    alike = (kinds[:, None] == kinds).sum(axis=1)
    supplying_kinds = max(1, len(set(kinds) - {"load"}))
    return np.where(kinds == "load", 1.0, -demand / supplying_kinds / alike / means)


def measure_year(values: np.ndarray, columns: Mapping[str, Kind], weights: np.ndarray) -> xr.Dataset:
    """The figures of one year, whose `values` run over day, step of the day and column."""
    steps_per_day = values.shape[1]
    series = values.reshape(-1, values.shape[2])
    mean = series.mean(axis=0)
    centred = series - mean
    lags = {hours: hours * steps_per_day // 24 for hours in LAG_HOURS if hours * steps_per_day % 24 == 0}
    lagged = [
        np.einsum("tc,tc->c", centred[lag:], centred[:-lag]) / len(centred[lag:]) for lag in lags.values()
    ]
    residual = values.mean(axis=1) @ weights + _flat_load(columns)
    worst = [np.convolve(residual, np.ones(days) / days, mode="valid").max() for days in SPELL_DAYS]
    figures = {
        "mean": ("column", mean),
        "quantiles": (("share", "column"), np.quantile(series, QUANTILES, axis=0)),
        "covariance": (("column", "other"), np.einsum("tc,to->co", centred, centred) / len(series)),
        "autocovariance": (("lag_hours", "column"), lagged),
        "worst_residual_load": ("spell_days", worst),
    }
    return xr.Dataset(
        figures, {"share": list(QUANTILES), "lag_hours": list(lags), "spell_days": list(SPELL_DAYS)}
    )


def stack_years(years: Iterable[xr.Dataset]) -> xr.Dataset:
    return xr.concat(list(years), "year", data_vars="all", join="exact")


def measure_history(history: History, weights: np.ndarray) -> xr.Dataset:
    """The figures of each year, and the `weights` with which scenarios must be measured to match."""
    years = stack_years(measure_year(year, history.columns, weights) for year in history.years())
    return years.assign(residual_weights=("column", weights))


def correlation(years: xr.Dataset) -> np.ndarray:
    """Pearson's correlation between columns, over the steps of all years together."""
    between_years = (
        np.atleast_2d(np.cov(years["mean"].to_numpy().T, ddof=0)) if years.sizes["year"] > 1 else 0
    )
    covariance = years["covariance"].to_numpy().mean(axis=0) + between_years
    deviation = np.sqrt(np.diag(covariance))
    return covariance / np.outer(deviation, deviation)


def autocorrelation(years: xr.Dataset) -> np.ndarray:
    """Over lag and column, for all years together. No pair of steps spans two years."""
    between_years = years["mean"].to_numpy().var(axis=0)
    variance = np.diag(years["covariance"].to_numpy().mean(axis=0))
    return (years["autocovariance"].to_numpy().mean(axis=0) + between_years) / (variance + between_years)


def _flat_load(columns: Mapping[str, Kind]) -> float:
    """Stands in for load where no column is one."""
    return 0.0 if "load" in columns.values() else 1.0
