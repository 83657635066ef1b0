"""Finds quantities in solution.nc by their names, as any other reader of the file would."""

import numpy as np
import xarray as xr


class MissingError(Exception):
    """solution.nc lacks something that the case calls for. The message says what."""


def variable(solution: xr.Dataset, name: str) -> xr.Variable:
    if name not in solution.variables:
        raise MissingError(f"solution.nc has no {name}")
    return solution.variables[name]


def labelled(solution: xr.Dataset, name: str, **labels: str) -> xr.Variable:
    """The one part of a variable that has these labels, such as `technology` and `location`."""
    whole = variable(solution, name)
    for dimension in whole.dims:
        if all(f"{dimension}_{key}" in solution.variables for key in labels):
            matches = [
                solution.variables[f"{dimension}_{key}"].values == text for key, text in labels.items()
            ]
            (positions,) = np.logical_and.reduce(matches).nonzero()
            if len(positions) == 1:
                return whole.isel({dimension: positions[0]})
    raise MissingError(f"solution.nc has no {name} for {' at '.join(labels.values())}")


def end_to_end(rows: xr.Variable, lengths: np.ndarray) -> np.ndarray:
    """The steps of each scenario in turn, without the padding of the shorter ones."""
    if dict(rows.sizes) != {"scenario": len(lengths), "step": lengths.max()}:
        raise MissingError("solution.nc does not cover the case's scenarios and steps")
    values = rows.transpose("scenario", "step").values
    return np.concatenate([row[:length] for row, length in zip(values, lengths, strict=True)])
