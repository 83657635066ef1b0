"""Buses as carriers at nodes, and loads as their demand.

A converter stands at one node, so all buses that one joins make one node, each as a carrier of its own.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from energyagg.case.schema.case import DEFAULT_UNIT
from energyagg.from_pypsa.draft import Draft, Names, Place
from energyagg.from_pypsa.item import Item


def add_buses(draft: Draft, buses: Sequence[Item], joined: Iterable[Sequence[str]]) -> None:
    groups = DisjointSet(bus.name for bus in buses)
    for first, *others in joined:
        for other in others:
            groups.merge(first, other)
    members = defaultdict(list)
    for bus in buses:
        members[groups[bus.name]].append(bus)

    carriers: dict[tuple[str, str], str] = {}
    for group in members.values():
        node = draft.add_node(group[0].name)
        longitude, latitude = group[0]["x"], group[0]["y"]
        if (longitude or latitude) and abs(longitude) <= 180 and abs(latitude) <= 90:
            draft.nodes[node]["coordinates"] = {"latitude": latitude, "longitude": longitude}
        count = Counter(bus["carrier"] for bus in group)
        for bus in group:
            unit = _amount_unit(bus["unit"])
            if bus["carrier"] and count[bus["carrier"]] == 1:
                if (key := (bus["carrier"], unit)) not in carriers:
                    carriers[key] = draft.add_carrier(*key)
                carrier = carriers[key]
            else:
                carrier = draft.add_carrier(bus.name, unit)
            draft.places[bus.name] = Place(node, carrier)
            if node != bus.name:
                bus.note(f"at the node {node!r}.")


def _amount_unit(unit: str) -> str:
    """PyPSA's unit is only a label, of either the flow or the amount."""
    if unit in ("", "None") or unit.startswith("MW"):
        return DEFAULT_UNIT
    return Names().claim(unit.removesuffix("/h"))


def add_loads(draft: Draft, loads: Iterable[Item]) -> None:
    demand: dict[Place, np.ndarray] = defaultdict(lambda: np.zeros(1))
    for load in loads:
        place = draft.places[load["bus"]]
        demand[place] = demand[place] - load["sign"] * load.series("p_set")
    for place, flow in demand.items():
        written = draft.written(f"demand at {place.node}", {place.carrier: flow})
        draft.nodes[place.node].setdefault("demand", {}).update(written)
