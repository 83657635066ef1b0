"""Stores and storage units."""

from typing import Any

import numpy as np

from energyagg.from_pypsa.draft import Draft
from energyagg.from_pypsa.item import Item
from energyagg.from_pypsa.sizing import fixed, fixed_size, is_fixed, sizing

CYCLE = {
    "Store": ("e_cyclic", "e_initial"),
    "StorageUnit": ("cyclic_state_of_charge", "state_of_charge_initial"),
}


def check_cycle(item: Item, make_cyclic: bool, is_emitting: bool) -> None:
    cyclic, initial = CYCLE[item.kind]
    if item[cyclic]:
        return
    rule = f"{cyclic} is False, but storage in a case ends at the level where it began"
    if item[initial]:
        item.refuse(f"{rule}, so the stock in {initial} cannot be used up. Make that a generator.")
    elif is_emitting:
        item.refuse(f"{rule}, so its level cannot count emissions. Put them on the generators' carriers.")
    elif make_cyclic:
        item.note("now cyclic, so the optimum may differ from PyPSA's.")
    else:
        item.refuse(f"{rule}. Set it to True, or pass --cyclic-storage.")


def add_store(draft: Draft, item: Item) -> None:
    place, low, high = draft.places[item["bus"]], item.constant("e_min_pu"), item.positive("e_max_pu")
    item.within("e_min_pu", 0 <= low < high, "at least 0 and below e_max_pu")
    if high != 1:
        item.note("the capacity is e_nom times e_max_pu.")
    holding = _holding(draft, item)
    # PyPSA pays it on the net dispatch, which adds up to nothing over a cycle without losses.
    cost = draft.running_cost(item.series("marginal_cost"))
    if cost is not None and (np.ptp(cost) or holding["self_discharge"]):
        item.refuse(
            "a marginal_cost on net dispatch is not modelled if it varies or there is a standing_loss."
        )
    keys = {
        "kind": "storage",
        "carrier": place.carrier,
        **sizing(draft, item, "e_nom", high * draft.steps.stretch),
        "min_level": low / high or None,
        **holding,
    }
    draft.add_technology(draft.name_for(item), place.node, keys)


def add_storage_unit(draft: Draft, item: Item) -> None:
    place = draft.places[item["bus"]]
    charge, discharge = -item.constant("p_min_pu"), item.constant("p_max_pu")
    item.within("p_min_pu", charge >= 0, "at most 0")
    item.within("p_max_pu", discharge >= 0, "at least 0")
    if item.series("inflow").any() or charge != discharge or not discharge:
        _add_reservoir(draft, item, charge, discharge)
        return
    hours = item.positive("max_hours") * draft.steps.stretch
    keys = {
        "kind": "storage",
        "carrier": place.carrier,
        **sizing(draft, item, "p_nom", hours),
        "hours": hours / discharge,
        "charge_efficiency": _efficiency(item, "efficiency_store"),
        "discharge_efficiency": _efficiency(item, "efficiency_dispatch"),
        "variable_cost": draft.running_cost(item.series("marginal_cost")),
        **_holding(draft, item),
    }
    draft.add_technology(draft.name_for(item), place.node, keys)
    item.note("the capacity is the amount held, p_nom times max_hours.")


def _add_reservoir(draft: Draft, item: Item, charge: float, discharge: float) -> None:
    """A store of a carrier of its own, with a converter each way and a generator for its inflow."""
    place, inflow = draft.places[item["bus"]], item.series("inflow")
    if not is_fixed(item, "p_nom"):
        item.refuse("inflow, or p_min_pu other than -p_max_pu, is modelled only with a fixed p_nom.")
    if inflow.any() and item.series("spill_cost").any():
        item.refuse("spill_cost is not modelled. It must be 0.")
    item.within("inflow", inflow >= 0, "at least 0")
    item.within("max_hours", item["max_hours"] >= 0, "at least 0")
    power = fixed_size(item, "p_nom")
    held = draft.add_carrier(f"{item.name} stored", draft.carriers[place.carrier]["unit"])
    amount = power * item["max_hours"] * draft.steps.stretch
    store = {"kind": "storage", "carrier": held, **fixed(amount), **_holding(draft, item)}
    draft.add_technology(draft.name_for(item), place.node, store)
    parts = {}
    if discharge:
        parts["discharge"] = {
            "kind": "converter",
            "input": held,
            "outputs": {place.carrier: _efficiency(item, "efficiency_dispatch")},
            "rated_on": place.carrier,
            **fixed(power * discharge),
            "variable_cost": draft.running_cost(item.series("marginal_cost")),
        }
    if charge and item.series("efficiency_store").any():
        outputs = {held: _efficiency(item, "efficiency_store")}
        parts["charge"] = {"kind": "converter", "input": place.carrier, "outputs": outputs}
        parts["charge"] |= fixed(power * charge)
    elif charge:
        item.refuse("with an efficiency_store of 0, p_min_pu must be 0.")
    if peak := inflow.max():
        parts["inflow"] = {"kind": "generator", "carrier": held, **fixed(peak), "availability": inflow / peak}
    for part, keys in parts.items():
        draft.add_technology(draft.name_for(item, part), place.node, keys)
    item.note("now a store of its own carrier, with its charge, discharge and inflow as technologies.")


def _efficiency(item: Item, attribute: str) -> float:
    efficiency = item.positive(attribute)
    item.within(attribute, efficiency <= 1, "at most 1")
    return efficiency


def _holding(draft: Draft, item: Item) -> dict[str, Any]:
    loss, cost = item.constant("standing_loss"), item.constant("marginal_cost_storage") * draft.steps.cost
    item.within("standing_loss", 0 <= loss < 1, "at least 0 and below 1")
    item.within("marginal_cost_storage", cost >= 0, "at least 0")
    if np.ptp(cost):
        item.refuse("marginal_cost_storage is not modelled where the objective's weightings differ.")
    if (stretch := draft.steps.stretch) != 1 and loss < 1:
        loss, cost = 1 - (1 - loss) ** (1 / stretch), cost / stretch
    # PyPSA lets storage charge and discharge at once; with a market, a case by default would not.
    return {"self_discharge": loss or None, "holding_cost": cost[0] or None, "exclusive": False}
