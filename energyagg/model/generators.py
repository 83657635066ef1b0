"""Generators: output up to what the weather allows; the rest is curtailed."""

from energyagg.model.builder import Model


def add_generators(model: Model) -> None:
    generators, time = model.system.generators, model.time
    if not generators.sizes["generator"]:
        return
    scale = model.scale_of(generators)
    generation = model.add_variables("generation", "cell", scale)

    available = model.capacity(generators) * time.total(generators["availability"])
    model.add_constraints("generation_limit", generation <= available, scale)
    model.inject(generation, generators["bus"])
    model.spend(generation * time.least(generators["variable_cost"]))
