"""Links: one capacity for both directions, measured where the flow is sent."""

from energyagg.model.builder import Model

DIRECTIONS = {"flow_forward": ("from_bus", "to_bus"), "flow_backward": ("to_bus", "from_bus")}


def add_links(model: Model) -> None:
    links, time = model.system.links, model.time
    if not links.sizes["link"]:
        return
    scale = model.scale_of(links)
    for name, (sender, receiver) in DIRECTIONS.items():
        flow = model.add_variables(name, "cell", scale)
        model.add_constraints(f"{name}_limit", flow <= model.capacity(links) * time.hours, scale)
        model.inject(-flow, links[sender])
        model.inject(flow * (1 - links["loss"]), links[receiver])
        model.spend(flow * time.least(links["variable_cost"]))
