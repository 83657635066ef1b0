"""Plain values to the arrays and datasets of a `System`."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import xarray as xr


def dataset(dimension: str, **variables: np.ndarray) -> xr.Dataset:
    length = next(iter(variables.values())).shape[-1]
    labelled = {name: (("step", dimension)[-values.ndim :], values) for name, values in variables.items()}
    return xr.Dataset(labelled, coords={dimension: pd.Index(np.arange(length))})


def floats(values: Iterable[float | None], unset: float = np.nan) -> np.ndarray:
    return np.array([unset if value is None else value for value in values], dtype=float)


def positions(values: Iterable[int]) -> np.ndarray:
    return np.array(list(values), dtype=np.int64)


def flags(values: Iterable[object]) -> np.ndarray:
    return np.array([bool(value) for value in values], dtype=bool)


def texts(values: Iterable[str]) -> np.ndarray:
    return np.array(list(values), dtype=str)


def side_by_side(columns: Sequence[np.ndarray]) -> np.ndarray:
    """Arrays of one value or of one per step as a table, over steps only if one of them changes in time."""
    table = np.empty((max(map(len, columns), default=1), len(columns)))
    for position, column in enumerate(columns):
        table[:, position] = column
    return table if (table != table[0]).any() else table[0].copy()
