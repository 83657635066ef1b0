"""Converters: every input and output in proportion to one rated flow."""

from energyagg.model.builder import Model


def add_converters(model: Model) -> None:
    converters, ports, time = model.system.converters, model.system.ports, model.time
    if not converters.sizes["converter"]:
        return
    scale = model.scale_of(converters)
    conversion = model.add_variables("conversion", "cell", scale)

    model.add_constraints("conversion_limit", conversion <= model.capacity(converters) * time.hours, scale)
    model.inject(conversion.at("converter", ports["converter"]) * ports["ratio"], ports["bus"])
    model.spend(conversion * time.least(converters["variable_cost"]))
