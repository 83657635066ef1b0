"""What a design costs and where it fits: investment curves and shared area."""

import numpy as np
import xarray as xr

from energyagg.case.system import System
from energyagg.model.builder import Model
from energyagg.model.capacity import shared_limits


def add_cost_curves(model: Model) -> None:
    """What is built lies on one piece of its asset's curve, or is nothing."""
    assets, pieces = model.system.assets, model.system.cost_pieces
    if not pieces.sizes["cost_piece"]:
        return
    owner, count, curved = pieces["owner"], assets.sizes["asset"], assets["has_cost_curve"]
    asset_scale = xr.DataArray(model.scales.asset, dims="asset")
    scale = xr.DataArray(model.scales.asset[owner.values], dims="cost_piece")
    chosen = model.add_variables("cost_piece", None, xr.ones_like(scale), upper=1.0, integer=True)
    built = model.add_variables("built_on_piece", None, scale, upper=pieces["high"])

    model.add_constraints("cost_piece_low", built >= chosen * pieces["low"], scale)
    model.add_constraints("cost_piece_high", built <= chosen * pieces["high"], scale)
    choices = chosen.sum_into("asset", count, owner)
    model.add_constraints("one_cost_piece", choices <= 1.0, xr.ones_like(asset_scale), mask=curved)
    rest = model.variable("capacity") - built.sum_into("asset", count, owner)
    model.add_constraints("built", rest == assets["existing"], asset_scale, mask=curved)
    model.spend(chosen * pieces["fixed"] + built * pieces["slope"])


def add_shared_area(model: Model) -> None:
    assets = model.system.assets
    takes = assets["plot"].values >= 0
    if not takes.any() or model.time.timeline.periods:
        return
    _, first, plot = np.unique(assets["plot"].values, return_index=True, return_inverse=True)
    scale = np.zeros(len(first))
    np.maximum.at(scale, plot, assets["area"].values * model.scales.asset)
    taken = (model.variable("capacity") * assets["area"]).sum_into(
        "plot", len(first), xr.DataArray(plot, dims="asset")
    )
    room, scales, limited = (
        xr.DataArray(values, dims="plot")
        for values in (assets["plot_area"].values[first], np.where(scale > 0, scale, 1.0), takes[first])
    )
    model.add_constraints("shared_area", taken <= room, scales, mask=limited)


def add_period_limits(model: Model) -> None:
    """In each period, the vintages that stand keep to their technology's `max` and to their node's area."""
    limits = (
        [(use, room) for use, room in shared_limits(model.system.assets) if use.any()]
        if model.time.timeline.periods
        else []
    )
    if not limits:
        return
    use, room = (np.array(part) for part in zip(*limits, strict=True))
    row, asset = (xr.DataArray(index, dims="entry") for index in np.nonzero(use))
    taken = model.variable("capacity").at("asset", asset) * xr.DataArray(use[use != 0], dims="entry")
    scale = xr.DataArray((use * model.scales.asset).max(axis=1), dims="limit")
    model.add_constraints(
        "period_limit", taken.sum_into("limit", len(room), row) <= xr.DataArray(room, dims="limit"), scale
    )


def investment_cost(system: System, capacity: np.ndarray) -> float:
    """What a buildable design adds to the objective."""
    assets, pieces = system.assets, system.cost_pieces
    built = capacity - assets["existing"].values
    costs = np.where(assets["has_cost_curve"].values, 0.0, assets["annual_cost"].values * built)
    # An asset's pieces come by rising size, so the last one that it reaches stands.
    for owner, low, fixed, slope in zip(
        *(pieces[k].values for k in ("owner", "low", "fixed", "slope")), strict=True
    ):
        if built[owner] > 0 and (built[owner] >= low or low == assets["min_size"].values[owner]):
            costs[owner] = fixed + slope * built[owner]
    return float(costs.sum())
