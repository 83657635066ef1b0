"""Markets: a cell buys at its lowest price and sells at its highest."""

import numpy as np
import xarray as xr

from energyagg.model.budget import add_budget, add_state
from energyagg.model.builder import Model
from energyagg.model.terms import Terms
from energyagg.time.timeline import HOURS_PER_YEAR


def add_markets(model: Model) -> None:
    markets, time = model.system.markets, model.time
    if not markets.sizes["market"]:
        return
    scale = xr.DataArray(model.scales.bus[markets["bus"].values], dims="market")
    buy_limit, sell_limit = markets["buy_limit"], markets["sell_limit"]
    has_peak = markets["peak"] >= 0
    # The peak's own limit is the buy_limit, and one cap on a column is quicker than two.
    most = (buy_limit * time.hours).where(~has_peak, np.inf)
    bought = model.add_variables("bought", "cell", scale, upper=most, mask=buy_limit > 0)
    sold = model.add_variables("sold", "cell", scale, upper=sell_limit * time.hours, mask=sell_limit > 0)

    buy_price, sell_price = time.least(markets["buy_price"]), model.greatest(markets["sell_price"])
    model.inject(bought - sold, markets["bus"])
    model.spend(bought * buy_price - sold * sell_price)

    if has_peak.values.any():
        peak = model.capacity(markets, key="peak")
        model.add_constraints("peak", bought <= peak * time.hours, scale, mask=has_peak)
    two_way = (buy_limit > 0) & (sell_limit > 0)
    if two_way.values.any():
        resale = (sell_price > buy_price) | (model.greatest(markets["exclusive"]) > 0)
        _add_own_supply(model, bought, sold, scale, two_way & resale)
    if markets["exclusive"].values.any():
        _add_direction(model, bought, sold, scale)
    if model.system.tiers.sizes["tier"]:
        _add_tiers(model, bought, scale)


def _add_own_supply(
    model: Model, bought: Terms, sold: Terms, scale: xr.DataArray, mask: xr.DataArray
) -> None:
    """A market buys nothing in a step in which it sells, so all that it sells comes from elsewhere."""
    bus = model.system.markets["bus"]
    inflow = model.supply().at("bus", bus).positive_part() - bought
    surplus = model.time.total(-model.system.buses["demand"].clip(max=0)).values[:, bus.values]
    model.add_constraints(
        "sale_from_supply", sold - inflow <= xr.DataArray(surplus, dims=("cell", "market")), scale, mask=mask
    )


def _add_direction(model: Model, bought: Terms, sold: Terms, scale: xr.DataArray) -> None:
    markets, time = model.system.markets, model.time
    mask = model.greatest(markets["exclusive"]) > 0
    buying = model.add_counts("buying", scale, 1.0, mask) * time.timeline.step_hours
    buy_limit, sell_limit = (markets[key].where(np.isfinite, 0.0) for key in ("buy_limit", "sell_limit"))
    model.add_constraints("buy_only", bought <= buying * buy_limit, scale, mask=mask)
    model.add_constraints(
        "sell_only", sold + buying * sell_limit <= sell_limit * time.hours, scale, mask=mask
    )


def _add_tiers(model: Model, bought: Terms, market_scale: xr.DataArray) -> None:
    """`beyond` is the part of what is bought that is billed as lying above a tier's threshold."""
    tiers, time = model.system.tiers, model.time
    market, above = tiers["market"], tiers["above"]
    scale = xr.DataArray(market_scale.values[market.values], dims="tier")
    limit = xr.DataArray(model.system.markets["buy_limit"].values[market.values], dims="tier")
    bought = bought.at("market", market)
    beyond = model.add_variables("beyond_tier", "cell", scale, upper=limit * time.hours)
    model.add_constraints("tier_share", beyond <= bought, scale)
    model.spend(beyond * tiers["change"])

    falls = tiers["change"] < 0
    if not falls.values.all():
        add_budget(model, "tier_allowance", bought - beyond, above, scale, mask=~falls)
    if falls.values.any():
        ones, limit = xr.ones_like(scale), limit.where(falls, 0.0)
        reached, before = add_state(model, "tier_reached", ones, ones, falls, integer=time.is_finest)
        model.add_constraints("tier_held", reached == before, ones, mask=falls)
        hours = reached.at("segment", xr.DataArray(time.segment_of_cell, dims="cell")) * time.hours
        model.add_constraints("tier_discount", beyond <= hours * limit, scale, mask=falls)
        # If the tier is reached, the threshold must be bought at the full price.
        owed = hours * (above / HOURS_PER_YEAR) + beyond - bought
        add_budget(model, "tier_threshold", owed, 0 * above, scale, refund=limit * HOURS_PER_YEAR, mask=falls)
