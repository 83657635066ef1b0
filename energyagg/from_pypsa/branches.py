"""Links, lines and transformers. What flows one way is a converter, and what flows both ways a link."""

import re
from collections import defaultdict

import numpy as np

from energyagg.from_pypsa.draft import Draft
from energyagg.from_pypsa.item import Item
from energyagg.from_pypsa.sizing import fixed, is_fixed, sizing


def ports(item: Item) -> dict[str, str]:
    """Attribute → bus, for each port in use."""
    return {
        key: bus
        for key, bus in item.static.items()
        if re.fullmatch(r"bus\d*", key) and (key in ("bus", "bus0", "bus1") or (isinstance(bus, str) and bus))
    }


def is_transport(link: Item) -> bool:
    """Whether both directions are alike. In PyPSA, a reverse flow would gain what a forward one loses."""
    low, high = link.series("p_min_pu"), link.series("p_max_pu")
    is_free = (link.series("efficiency") == 1).all() and not link.series("marginal_cost").any()
    return bool(len(ports(link)) == 2 and is_free and (low == -high).all())


def add_transport(draft: Draft, item: Item) -> None:
    nominal, share = ("p_nom", "p_max_pu") if item.kind == "Link" else ("s_nom", "s_max_pu")
    keys = sizing(draft, item, nominal, _usable(item, nominal, share))
    name, start, end = draft.name_for(item), draft.places[item["bus0"]], draft.places[item["bus1"]]
    if start == end:
        item.refuse("it joins a bus to itself.")
    elif start.carrier == end.carrier:
        draft.add_link(name, start.carrier, [start.node, end.node], keys)
    else:
        # A link carries one carrier between two nodes, so the carrier changes at a node on the way.
        junction = draft.add_node(f"{item.name} junction")
        draft.add_link(name, start.carrier, [start.node, junction], keys)
        draft.add_link(draft.name_for(item, "end"), end.carrier, [junction, end.node], {})
        for part, source, target in (("forward", start, end), ("backward", end, start)):
            converter = {"kind": "converter", "input": source.carrier, "outputs": {target.carrier: 1.0}}
            draft.add_technology(draft.name_for(item, part), junction, converter)
        item.note("its ends are different carriers, so it runs through a junction with free converters.")


def add_converter(draft: Draft, link: Item) -> None:
    source = draft.places[link["bus0"]]
    ratios: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(1))
    for port, bus in ports(link).items():
        if port != "bus0":
            carrier = draft.places[bus].carrier
            ratios[carrier] = ratios[carrier] + link.series("efficiency" + port[3:] * (port != "bus1"))
    outputs = {carrier: ratio for carrier, ratio in ratios.items() if (ratio > 0).all()}
    inputs = {carrier: -ratio for carrier, ratio in ratios.items() if (ratio < 0).all()}
    if any(ratio.any() and carrier not in outputs | inputs for carrier, ratio in ratios.items()):
        link.refuse("an efficiency that is zero at times, or changes its sign, is not modelled.")
    elif not outputs:
        link.refuse("it needs an output: an efficiency above 0.")
    if source.carrier in outputs | inputs:
        link.refuse("another of its ports is at bus0, which is not modelled.")
    cost = link.series("marginal_cost")
    keys = {
        "kind": "converter",
        "input": source.carrier,
        "outputs": outputs,
        "other_inputs": inputs or None,
        **sizing(draft, link, "p_nom", _usable(link, "p_nom", "p_max_pu")),
        "variable_cost": draft.running_cost(cost),
    }
    draft.add_technology(draft.name_for(link), source.node, keys)

    low = link.constant("p_min_pu")
    if low > 0:
        link.refuse("a forced flow, by p_min_pu above 0, is not modelled.")
    elif low < 0 and not (is_fixed(link, "p_nom") and len(outputs) == 1 and not inputs):
        link.refuse(
            "p_min_pu below 0 is modelled only between two buses, and then with either a fixed p_nom, or "
            "p_min_pu = -p_max_pu, an efficiency of 1 and no marginal_cost."
        )
    elif low < 0:
        # The exact inverse, so that running both at once cancels.
        ((carrier, ratio),) = outputs.items()
        reverse = {
            "kind": "converter",
            "input": carrier,
            "outputs": {source.carrier: 1 / ratio},
            "rated_on": source.carrier,
            **fixed(-low * link["p_nom"]),
            "variable_cost": draft.running_cost(-cost),
        }
        draft.add_technology(draft.name_for(link, "reverse"), source.node, reverse)
        link.note("the flow towards bus0 is a second converter.")


def _usable(item: Item, nominal: str, share: str) -> float:
    factor = item.positive(share)
    if factor != 1:
        item.note(f"the capacity is {nominal} times {share}.")
    return factor
