"""Where doing two opposite things at once could pay. Only there is a yes-or-no variable needed.

docs/sites.md gives the arguments.
"""

import numpy as np

from energyagg.case.case import Case, Placement, Trader
from energyagg.case.schema import Converter, Generator, Link, Market, Storage


def lowest_buy_price(case: Case, market: Market) -> np.ndarray:
    """The least that one more unit can cost in each step; infinite if nothing can be bought."""
    if market.buy_price is None:
        return np.array([np.inf])
    return case.values(market.buy_price) + market.lowest_surcharge


def resale_pays(case: Case, market: Market) -> np.ndarray:
    """In each step: whether buying a unit only to sell it again would earn money."""
    if market.sell_price is None:
        return np.array([False])
    return case.values(market.sell_price) > lowest_buy_price(case, market)


def exclusive_steps(case: Case, placed: Placement) -> np.ndarray:
    """In each step: whether a store is barred from charging and discharging at once."""
    store = placed.spec
    assert isinstance(store, Storage)
    if not store.can_charge:
        return np.array([False])
    if store.exclusive is not None:
        return np.array([store.exclusive])
    traders = case.traders()
    if not traders and not any(isinstance(p.spec, Converter) and p.spec.is_machine for p in case.placed()):
        return np.array([False])
    subsidised = case.values(store.variable_cost) < 0
    if store.charge_efficiency * store.discharge_efficiency == 1 or store.carrier not in _unwanted(case):
        return subsidised
    burning_pays = np.array([True])
    for trader in traders:
        if (trader.node, trader.spec.carrier) == (placed.location, store.carrier):
            burning_pays = burning_pays & ~_takes_any_surplus(case, trader.spec)
    return burning_pays | subsidised


def _takes_any_surplus(case: Case, market: Market) -> np.ndarray:
    if market.sell_price is None or market.sell_limit is not None:
        return np.array([False])
    return (case.values(market.sell_price) >= 0) & (lowest_buy_price(case, market) >= 0)


def _unwanted(case: Case) -> set[str]:
    """The carriers whose supply cannot always be turned down for free."""
    found = {t.spec.carrier for t in case.traders() if lowest_buy_price(case, t.spec).min() < 0}
    for node in case.spec.nodes.values():
        found |= {carrier for carrier, demand in node.demand.items() if case.values(demand).min() < 0}
    found |= {target.carrier for target in case.spec.targets.values()}
    counted = case.spec.min_efficiency.of if case.spec.min_efficiency else []
    converters = []
    for placed in case.placed():
        spec, subsidised = placed.spec, case.values(placed.spec.variable_cost).min() < 0
        inflexible = subsidised or getattr(spec, "cycling", None) or getattr(spec, "ramp", None)
        if isinstance(spec, Converter):
            converters.append(spec)
            if inflexible or spec.is_machine or len(spec.outputs) > 1 or placed.technology in counted:
                found |= set(spec.outputs)
        elif inflexible:
            found.add(spec.rated)
    for _ in case.spec.carriers:
        found |= {output for spec in converters if found & set(spec.inputs) for output in spec.outputs}
    return found


def sole_supplier(case: Case, node: str, carrier: str) -> Trader | None:
    """The market that alone brings a carrier to a node, if wasting what it sells can never pay."""
    traders = [t for t in case.traders() if (t.node, t.spec.carrier) == (node, carrier)]
    if len(traders) != 1 or case.values(case.spec.nodes[node].demand.get(carrier, 0.0)).min() < 0:
        return None
    for placed in case.placed():
        spec = placed.spec
        gives = spec.carriers if isinstance(spec, Generator | Storage | Link) else ()
        if node in placed.nodes and carrier in (spec.outputs if isinstance(spec, Converter) else gives):
            return None
    market = traders[0].spec
    return traders[0] if market.sell_price is None and lowest_buy_price(case, market).min() >= 0 else None
