"""What is built: one capacity per asset, shared by all scenarios."""

import numpy as np
import xarray as xr

from energyagg.model.builder import Model

# A limit that is a whole number of units must not lose one to rounding in the division.
UNIT_TOLERANCE = 1e-9
# A solver's whole numbers are off by up to its tolerance; this share of a unit is not one more unit.
UNIT_SLACK = 1e-6


def add_capacity(model: Model) -> None:
    assets = model.system.assets
    scale = xr.DataArray(model.scales.asset, dims="asset")
    existing, unit_size = assets["existing"], assets["unit_size"]
    limit = xr.DataArray(greatest_capacity(assets), dims="asset")

    capacity = model.add_variables("capacity", None, scale, lower=existing, upper=limit)
    model.spend(capacity * assets["annual_cost"])
    model.constant_cost -= float(assets["annual_cost"].values @ existing.values)

    if unit_size.values.any():
        in_units = unit_size > 0
        units = model.add_variables("units", None, xr.ones_like(scale), mask=in_units, integer=True)
        model.add_constraints("whole_units", capacity - units * unit_size == existing, scale, mask=in_units)


def greatest_capacity(assets: xr.Dataset) -> np.ndarray:
    """`max`, lowered to a whole number of units."""
    return _to_units(assets, assets["max"].values, np.floor, UNIT_TOLERANCE)


def buildable(assets: xr.Dataset, capacity: np.ndarray) -> np.ndarray:
    """The nearest design at or above `capacity` that keeps to limits and whole units."""
    rounded = _to_units(assets, capacity, np.ceil, -UNIT_SLACK)
    return np.clip(rounded, assets["existing"].values, greatest_capacity(assets))


def _to_units(assets: xr.Dataset, capacity: np.ndarray, rounding: np.ufunc, shift: float) -> np.ndarray:
    existing, size = assets["existing"].values, assets["unit_size"].values
    divisor = np.where(size > 0, size, 1.0)
    return np.where(
        size > 0, existing + divisor * rounding((capacity - existing) / divisor + shift), capacity
    )
