"""Which features a system uses, so that a method can choose or refuse by name."""

from energyagg.case.system import System


def integer_features(system: System) -> list[str]:
    """The features in use that need integer variables beyond `unit_size`."""
    in_use = {
        "on/off machines": system.machines.sizes["machine"],
        "part-load curves": not system.machines["ordered"].values.all(),
        "minimum sizes, fixed costs or cost tiers": system.cost_pieces.sizes["cost_piece"],
        "selling above the buying price": system.markets["exclusive"].values.any(),
        "tariffs that fall with the amount": (system.tiers["change"].values < 0).any(),
        "stores that must not charge and discharge at once": system.stores["exclusive"].values.any(),
    }
    return [name for name, used in in_use.items() if used]
