"""Refusing figures that floating-point arithmetic could not keep apart."""

from energyagg.case.system import System
from energyagg.errors import InputError
from energyagg.model.scales import choose_scales

# The objective charges for total capacity and credits what exists. Beyond this many of the solver's units
# of money, the rounding in that difference would reach the sixth digit of a bound.
MOST_CREDIT = 1e11


def check_precision(system: System) -> None:
    assets = system.assets
    credit = assets["existing"].values * assets["annual_cost"].values / choose_scales(system).money
    if credit.max(initial=0.0) > MOST_CREDIT:
        asset = assets.isel(asset=credit.argmax())
        raise InputError(
            f"{asset['technology'].item()} at {asset['location'].item()}: existing is "
            f"{asset['existing'].item():g}, so far above the demand that rounding would blur the bounds. "
            "For a capacity without a limit, set annual_cost to 0 and leave out existing."
        )
