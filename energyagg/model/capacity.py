"""What is built: one capacity per asset, shared by all scenarios."""

from collections.abc import Iterator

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

    Where that overruns a shared area or a period's limit, all that is built under it shrinks alike.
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
    for use, room in shared_limits(assets):
        own = use > 0
        if use[own] @ design[own] > room * (1 + AREA_SLACK):
            share = (room - use[own] @ existing[own]) / (use[own] @ (design - existing)[own])
            shrunk = _to_units(assets, existing + share * (design - existing), np.floor, UNIT_TOLERANCE)
            design = np.where(own, shrunk, design)
    return np.where(design - existing < least * (1 - UNIT_SLACK), existing, design)


def shared_limits(assets: xr.Dataset) -> Iterator[tuple[np.ndarray, float]]:
    """Each limit that several assets share: how much of it a unit of each takes, and how much there is."""
    plot = assets["plot"].values
    for own in (plot == number for number in np.unique(plot[plot >= 0])):
        for alive in assets["alive"].values if "alive" in assets else [1.0]:
            yield assets["area"].values * own * alive, assets["plot_area"].values[own][0]
    yield from period_limits(assets)


def period_limits(assets: xr.Dataset) -> Iterator[tuple[np.ndarray, float]]:
    """Each `max` in a period that the bounds of single vintages do not already keep."""
    if "alive" not in assets:
        return
    site, most = assets["site"].values, assets["max"].values
    for alive, limit in zip(assets["alive"].values, assets["site_max"].values, strict=True):
        for number in np.unique(site[np.isfinite(limit)]):
            own = (site == number) & (alive > 0)
            if own.any() and alive[own] @ most[own] > limit[own][0] * (1 + UNIT_TOLERANCE):
                yield alive * own, limit[own][0]


def room_to_grow(assets: xr.Dataset, capacity: np.ndarray) -> np.ndarray:
    """How far all assets can be raised from a buildable design at once. Those on a shared area stay."""
    most = np.where(assets["plot"].values >= 0, capacity, greatest_capacity(assets))
    for use, room in period_limits(assets):
        own = (use > 0) & (assets["period"].values >= 0)
        most[own] = np.minimum(most[own], capacity[own] + max(room - use @ capacity, 0.0) / own.sum())
    # In whole units, or rounding up afterwards could overrun a limit and shrink what is in use.
    return _to_units(assets, most, np.floor, UNIT_TOLERANCE)


def _to_units(assets: xr.Dataset, capacity: np.ndarray, rounding: np.ufunc, shift: float) -> np.ndarray:
    existing, size = assets["existing"].values, assets["unit_size"].values
    divisor = np.where(size > 0, size, 1.0)
    return np.where(
        size > 0, existing + divisor * rounding((capacity - existing) / divisor + shift), capacity
    )
