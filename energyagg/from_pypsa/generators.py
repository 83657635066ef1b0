"""Generators, and the limit on what they emit."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from energyagg.from_pypsa.draft import Draft
from energyagg.from_pypsa.item import Item
from energyagg.from_pypsa.sizing import is_fixed, sizing


def read_emission_limit(network: Any, limits: Iterable[Item]) -> tuple[float | None, dict[str, float]]:
    """The tightest limit, and what each carrier emits per unit of primary energy."""
    carriers, cap, attribute = network.c.carriers.static, None, None
    for limit in limits:
        if limit["type"] != "primary_energy":
            limit.refuse(f"the type {limit['type']!r} is not modelled, only 'primary_energy'.")
        elif limit["sense"] != "<=" or not limit["constant"] >= 0:
            limit.refuse("only the sense '<=' with a constant of at least 0 is modelled.")
        elif limit["carrier_attribute"] not in carriers.select_dtypes("number"):
            limit.refuse(f"the carriers have no numbers called {limit['carrier_attribute']!r}.")
        elif attribute not in (None, limit["carrier_attribute"]):
            limit.refuse(f"a case has one kind of emission, and {attribute} is already limited.")
        elif limit["constant"] < (math.inf if cap is None else cap):
            cap, attribute = limit["constant"], limit["carrier_attribute"]
    return cap, carriers[attribute or "co2_emissions"].fillna(0).to_dict()


def add_generator(draft: Draft, item: Item, factors: Mapping[str, float], is_capped: bool) -> None:
    place, name = draft.places[item["bus"]], draft.name_for(item)
    sign = item["sign"] or 1.0
    item.within("sign", item["sign"] != 0, "other than 0")
    low, high = item.series("p_min_pu"), item.series("p_max_pu")
    if (low > 0).any() or (high < 0).any():
        item.refuse("a forced dispatch, by p_min_pu above 0 or p_max_pu below 0, is not modelled.")
    takes, gives = (-low, high) if sign > 0 else (high, -low)
    item.within("p_max_pu" if sign > 0 else "p_min_pu", gives <= 1, "at most 1 in size")
    if abs(sign) != 1:
        item.note("the capacity and the output are those at the bus: PyPSA's times its sign.")

    cost = item.series("marginal_cost") / sign
    emissions = _emissions(draft, item, factors.get(item["carrier"], 0.0) / sign, takes, is_capped)
    if (takes > 0).any():
        if not is_fixed(item, "p_nom") or np.ptp(takes):
            item.refuse("taking from its bus is modelled only with a fixed p_nom and a constant limit.")
        limit = takes[0] * abs(sign) * item["p_nom"]
        market = {
            "carrier": place.carrier,
            "sell_price": cost * draft.steps.cost,
            "sell_limit": limit if limit < math.inf else None,
        }
        draft.nodes[place.node].setdefault("markets", {})[name] = draft.written(name, market)
        item.note("what it takes from its bus is sold to a market of that name.")
        if not gives.any():
            return
    keys = {
        "kind": "generator",
        "carrier": place.carrier,
        **sizing(draft, item, "p_nom", abs(sign)),
        "availability": None if (gives == 1).all() else gives,
        "variable_cost": draft.running_cost(cost),
        "emissions": emissions,
    }
    draft.add_technology(name, place.node, keys)


def _emissions(draft: Draft, item: Item, factor: float, takes: np.ndarray, is_capped: bool) -> Any:
    if not factor:
        return None
    efficiency = item.series("efficiency")
    if factor > 0 and (efficiency > 0).all() and not (takes > 0).any():
        return factor / efficiency * draft.steps.emission
    if is_capped:
        item.refuse("negative emissions, by its carrier, its efficiency or its dispatch, are not modelled.")
    else:
        item.note("its emissions may be negative, and are left out. Nothing limits them.")
    return None
