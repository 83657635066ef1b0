"""The one model, put together from its components."""

from energyagg.case.system import System
from energyagg.model.balance import add_balance
from energyagg.model.builder import Model
from energyagg.model.capacity import add_capacity
from energyagg.model.converters import add_converters
from energyagg.model.cycling import add_cycling
from energyagg.model.design import add_cost_curves, add_period_limits, add_shared_area
from energyagg.model.emissions import add_emissions
from energyagg.model.generators import add_generators
from energyagg.model.links import add_links
from energyagg.model.markets import add_markets
from energyagg.model.ramps import add_ramps
from energyagg.model.storage import add_storage
from energyagg.model.targets import add_targets
from energyagg.time.partition import Partition

# Capacity comes first, as the others are limited by it; markets and the balance last, as they sum what
# the others inject.
COMPONENTS = (
    add_capacity,
    add_cost_curves,
    add_shared_area,
    add_period_limits,
    add_generators,
    add_converters,
    add_storage,
    add_links,
    add_cycling,
    add_ramps,
    add_targets,
    add_markets,
    add_emissions,
    add_balance,
)


def build_model(system: System, time: Partition) -> Model:
    """The full model on the finest partition, and a relaxation of it on any other."""
    model = Model(system, time)
    for add_component in COMPONENTS:
        add_component(model)
    model.set_objective()
    return model
