"""A system's series as one table, and systems whose series are simplified. These are no relaxations."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from energyagg.case.system import System
from energyagg.errors import InputError
from energyagg.time.partition import Partition
from energyagg.time.patterns import duration_steps
from energyagg.time.timeline import Timeline


def interval_steps(timeline: Timeline, duration: str, option: str) -> int:
    """How many steps make up a duration that the user gave to `option`."""
    steps = duration_steps(timeline, duration, option)
    if steps is None:
        raise InputError(f"{option}: cannot read {duration!r}. Give a duration such as 30min, 6h, 1d or 1w.")
    return steps


def standardised_series(system: System) -> np.ndarray:
    """Over (step, series): each distinct series that changes in time, with mean 0 and variance 1."""
    columns = [
        values.values.astype(float)
        for table in _tables(system).values()
        for values in table.data_vars.values()
        if "step" in values.dims
    ]
    series = np.hstack([np.zeros((len(system.timeline), 0)), *columns])
    series = series[:, np.isfinite(series).all(axis=0)]
    series = series[:, np.ptp(series, axis=0) > 0]
    series = (series - series.mean(axis=0)) / series.std(axis=0)
    distinct = {(column.round(6) + 0.0).tobytes(): number for number, column in enumerate(series.T)}
    return series[:, list(distinct.values())]


def averaged(system: System, time: Partition) -> System:
    """Every series replaced by its mean in each cell."""
    return _with_series(system, lambda values: (time.sum(values) / time.size[:, None])[time.cell])


def resampled(system: System, source: np.ndarray) -> System:
    """Every step given the values of the step `source` names for it."""
    return _with_series(system, lambda values: values[source])


def _with_series(system: System, change: Callable[[np.ndarray], np.ndarray]) -> System:
    changed = {
        name: table.assign(
            {
                key: (own.dims, change(own.values))
                for key, own in table.data_vars.items()
                if "step" in own.dims
            }
        )
        for name, table in _tables(system).items()
    }
    return replace(system, **changed)  # type: ignore[arg-type]


def _tables(system: System) -> dict[str, xr.Dataset]:
    return {name: table for name, table in vars(system).items() if isinstance(table, xr.Dataset)}
