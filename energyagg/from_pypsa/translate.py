"""A whole network as the keys and series of a case."""

from typing import Any

from energyagg.case.schema import FORMAT_VERSION
from energyagg.from_pypsa.attributes import check_attributes
from energyagg.from_pypsa.branches import add_converter, add_transport, is_transport, ports
from energyagg.from_pypsa.buses import add_buses, add_loads
from energyagg.from_pypsa.draft import Draft, Names
from energyagg.from_pypsa.findings import Findings
from energyagg.from_pypsa.generators import add_generator, read_emission_limit
from energyagg.from_pypsa.item import Item, items
from energyagg.from_pypsa.snapshots import read_steps
from energyagg.from_pypsa.storage import add_storage_unit, add_store, check_cycle

SERIES_FILE = "series.parquet"


def translate(
    network: Any, findings: Findings, lines_as_links: bool, cyclic_storage: bool
) -> tuple[dict[str, Any], Draft]:
    """The result stands for the network only if `findings` has no refusals afterwards."""
    check_attributes(network, findings)
    draft = Draft(read_steps(network, findings))

    def connected(*components: Any) -> list[Item]:
        found = [item for component in components for item in items(component, findings)]
        return [item for item in found if _has_its_buses(network, item)]

    parts = network.c
    links = connected(parts.links)
    converters = [link for link in links if not is_transport(link)]
    add_buses(draft, connected(parts.buses), [list(ports(link).values()) for link in converters])
    add_loads(draft, connected(parts.loads))
    cap, factors = read_emission_limit(network, items(parts.global_constraints, findings))
    for generator in connected(parts.generators):
        add_generator(draft, generator, factors, is_capped=cap is not None)
    for store in connected(parts.storage_units, parts.stores):
        check_cycle(
            store, cyclic_storage, is_emitting=cap is not None and bool(factors.get(store["carrier"]))
        )
        (add_store if store.kind == "Store" else add_storage_unit)(draft, store)
    for link in links:
        (add_transport if is_transport(link) else add_converter)(draft, link)
    for line in connected(parts.lines, parts.transformers):
        if lines_as_links:
            line.note("now a transport link. Without the voltage law, a meshed grid may cost less.")
        else:
            line.refuse("Kirchhoff's voltage law is not modelled. To do without it, pass --lines-as-links.")
        add_transport(draft, line)

    data = {
        "version": FORMAT_VERSION,
        "name": Names().claim(network.name),
        "scenarios": {"network": {"series": SERIES_FILE}},
        "time": {"step": f"{draft.steps.length.total_seconds() / 60:.0f}min"},
        "emissions": None if cap is None else {"cap": cap / draft.steps.years},
        "carriers": draft.carriers,
        "technologies": draft.technologies,
        "nodes": draft.nodes,
        "links": draft.links,
    }
    return {key: value for key, value in data.items() if value}, draft


def _has_its_buses(network: Any, item: Item) -> bool:
    missing = [port for port, bus in ports(item).items() if bus not in network.c.buses.static.index]
    for port in missing:
        item.refuse(f"its {port} is not a bus of the network.")
    return not missing
