"""A component's nominal capacity and its cost, as `existing`, `max`, `unit_size` and `annual_cost`."""

import math
from typing import Any

from energyagg.from_pypsa.draft import Draft
from energyagg.from_pypsa.item import Item

# A minimum that is a whole number of modules must not gain one by rounding in the division.
MODULE_TOLERANCE = 1e-9


def fixed(capacity: float) -> dict[str, Any]:
    """A capacity that cannot change. An infinite one is free and has no limit."""
    return {} if capacity == math.inf else {"existing": capacity, "max": capacity}


def is_fixed(item: Item, nominal: str) -> bool:
    return not item[f"{nominal}_extendable"]


def fixed_size(item: Item, nominal: str) -> float:
    item.within(nominal, item[nominal] >= 0, "at least 0")
    return item[nominal]


def sizing(draft: Draft, item: Item, nominal: str, factor: float = 1.0) -> dict[str, Any]:
    """`factor` is the case's capacity per unit of PyPSA's."""
    if is_fixed(item, nominal):
        return fixed(fixed_size(item, nominal) * factor)
    least, most, module, held = (item[f"{nominal}_{end}"] for end in ("min", "max", "mod", "set"))
    cost = item["periodized_cost"]
    if not math.isnan(held):
        least, most = max(least, held), min(most, held)
    item.within(f"{nominal}_min", 0 <= least < math.inf, "a number of at least 0")
    item.within("capital_cost, with overnight_cost and fom_cost,", 0 <= cost < math.inf, "at least 0")
    if module > 0 and math.isfinite(least):
        least = max(least, module * math.ceil(least / module - MODULE_TOLERANCE))
    item.within(
        f"{nominal}_max", most >= least, f"at least {nominal}_min and {nominal}_set, in whole modules"
    )
    # A case pays for what is built beyond its minimum, and PyPSA's objective for what is beyond `nominal`.
    if cost:
        draft.cost_offset += cost * (item[nominal] - least)
    return {
        "annual_cost": cost / factor or None,
        "existing": least * factor or None,
        "max": most * factor if most < math.inf else None,
        "unit_size": module * factor if module > 0 else None,
    }
