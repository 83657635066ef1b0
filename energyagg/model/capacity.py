"""What is built: one capacity per asset, shared by all scenarios."""

import numpy as np
import xarray as xr

from energyagg.model.builder import Model

# A limit that is a whole number of units must not lose one to rounding in the division.
UNIT_TOLERANCE = 1e-9
# A solver's whole numbers are off by up to its tolerance; this share of a unit is not one more unit.
UNIT_SLACK = 1e-6
# Likewise, a solver's "no" lets through up to this share of an asset's limit, which is not a "yes".
UNBUILT_SHARE = 2e-8
# A design may overrun a shared area by this share, the solver's tolerance, before it is cut back.
AREA_SLACK = 1e-7


def add_capacity(model: Model) -> None:
    assets = model.system.assets
    scale = xr.DataArray(model.scales.asset, dims="asset")
    existing, unit_size = assets["existing"], assets["unit_size"]
    limit = xr.DataArray(greatest_capacity(assets), dims="asset")

    capacity = model.add_variables("capacity", None, scale, lower=existing, upper=limit)
    price = np.where(assets["has_cost_curve"].values, 0.0, assets["annual_cost"].values)
    model.spend(capacity * xr.DataArray(price, dims="asset"))
    model.constant_cost -= float(price @ existing.values)

    if unit_size.values.any():
        in_units = unit_size > 0
        units = model.add_variables("units", None, xr.ones_like(scale), mask=in_units, integer=True)
        model.add_constraints("whole_units", capacity - units * unit_size == existing, scale, mask=in_units)


def greatest_capacity(assets: xr.Dataset) -> np.ndarray:
    """`max`, lowered to a whole number of units."""
    return _to_units(assets, assets["max"].values, np.floor, UNIT_TOLERANCE)


def buildable(assets: xr.Dataset, capacity: np.ndarray) -> np.ndarray:
    """The nearest design at or above `capacity` that keeps to limits, minimum sizes and whole units.

    Where that overruns a shared area, all that is built on it shrinks alike.
    """
    existing, least = assets["existing"].values, assets["min_size"].values
    curved = assets["has_cost_curve"].values
    if curved.any():
        is_built = capacity - existing > UNBUILT_SHARE * assets["max"].values
        capacity = np.where(
            curved, np.where(is_built, np.maximum(capacity, existing + least), existing), capacity
        )
    rounded = _to_units(assets, capacity, np.ceil, -UNIT_SLACK)
    design = np.clip(rounded, existing, greatest_capacity(assets))
    plot, area = assets["plot"].values, assets["area"].values
    for own in (plot == number for number in np.unique(plot[plot >= 0])):
        room = assets["plot_area"].values[own][0]
        if area[own] @ design[own] > room * (1 + AREA_SLACK):
            share = (room - area[own] @ existing[own]) / (area[own] @ (design - existing)[own])
            shrunk = _to_units(assets, existing + share * (design - existing), np.floor, UNIT_TOLERANCE)
            design = np.where(own, shrunk, design)
    return np.where(design - existing < least * (1 - UNIT_SLACK), existing, design)


def _to_units(assets: xr.Dataset, capacity: np.ndarray, rounding: np.ufunc, shift: float) -> np.ndarray:
    existing, size = assets["existing"].values, assets["unit_size"].values
    divisor = np.where(size > 0, size, 1.0)
    return np.where(
        size > 0, existing + divisor * rounding((capacity - existing) / divisor + shift), capacity
    )
