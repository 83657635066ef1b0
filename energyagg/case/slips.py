"""Likely slips in a valid case. These are heuristics: each gives a warning, and none stops a solve."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from energyagg.case.case import Case, Placement
from energyagg.case.problems import KeyPath, Problem
from energyagg.case.scenarios import used_columns
from energyagg.case.schema import Converter, Generator, Link
from energyagg.case.series.spec import parse_zone

FAR_OFF = 300.0
"""A ratio that real data rarely shows, but that a mistaken prefix of 1,000 exceeds."""
MWH_PER_UNIT = {"Wh": 1e-6, "kWh": 1e-3, "MWh": 1.0, "GWh": 1e3, "TWh": 1e6}
EURO_SIZED = re.compile(r"([kM]?)(?:EUR|USD|GBP|CHF|CAD|AUD|€|\$|£)")
MONEY_PER_UNIT = {"": 1.0, "k": 1e3, "M": 1e6}
# In euros and MW or MWh: from below the cheapest real equipment to above the dearest.
USUAL_ANNUAL_COST = {
    "generator": (1e3, 3e6),
    "converter": (1e3, 3e6),
    "storage": (15, 2e5),
    "link": (100, 1e6),
}
USUAL_VARIABLE_COST = (0.0, 2e4)
USUAL_LOST_LOAD_COST = (100.0, 1e6)
HIGHEST_REAL_YIELD = 12.0
"""Energy out per energy in; the best heat pumps stay below it, and a percentage does not."""
SOLAR = re.compile(r"(?<![a-z])pv(?![a-z])|solar|photovolt", re.IGNORECASE)
NIGHT_HOURS = 2.5
"""Hours on either side of midnight, dark wherever the sun is worth using."""
NIGHT_SHARE = 0.01
NOON_TOLERANCE_HOURS = 2.5
"""Europe on UTC, or Spain on its own clock, has noon up to two hours off."""

Bus = tuple[str, str]


def find_slips(case: Case) -> list[str]:
    """Warnings, each with the file, line and key that it concerns."""
    checks = (
        _misspelt_units,
        _unusual_costs,
        _costs_apart,
        _free_capacity,
        _yields,
        _sizes_apart,
        _series,
        _sun,
        _unreached,
    )
    return list(dict.fromkeys(slip.describe(case.origins) for check in checks for slip in check(case)))


def _key(case: Case, placed: Placement, key: str) -> KeyPath:
    """Where a placed technology's value was written: at its place, or in the defaults."""
    inherited = getattr(case.spec.technologies[placed.technology], key, None) == getattr(placed.spec, key)
    return ("technologies", placed.technology, key) if inherited else (*placed.path, key)


def _cost_key(case: Case, placed: Placement) -> KeyPath:
    return _key(case, placed, "annual_cost" if placed.spec.investment_cost is None else "investment_cost")


def _usual_scale(case: Case, carrier: str) -> float | None:
    """What turns a cost per unit of the carrier into about euros per MWh, if both units are known."""
    money = EURO_SIZED.fullmatch(case.spec.currency)
    energy = MWH_PER_UNIT.get(case.spec.carriers[carrier].unit)
    return MONEY_PER_UNIT[money[1]] / energy if money and energy else None


def _misspelt_units(case: Case) -> Iterator[Problem]:
    known = {unit.casefold(): unit for unit in MWH_PER_UNIT}
    for name, carrier in case.spec.carriers.items():
        letters = unicodedata.normalize("NFKC", carrier.unit).strip(".").casefold()
        meant = known.get(letters) or known.get(f"{letters}h")
        if meant and meant != carrier.unit:
            message = f"did you mean {meant}? This is the unit of amounts; flows are in it per hour."
            yield Problem(("carriers", name, "unit"), message)


def _unusual_costs(case: Case) -> Iterator[Problem]:
    def check(
        path: KeyPath, cost: float, carrier: str, per: str, usual: tuple[float, float]
    ) -> Iterator[Problem]:
        scale = _usual_scale(case, carrier)
        if scale and cost and not usual[0] <= abs(cost) * scale <= usual[1]:
            low, high = (_round(limit / scale) for limit in usual)
            amount = f"{_round(cost)} {case.spec.currency}/{per}"
            yield Problem(path, f"{amount} is outside the usual {low} to {high}. Is it a thousand times off?")

    for name, carrier in case.spec.carriers.items():
        path = ("carriers", name, "lost_load_cost")
        yield from check(path, carrier.lost_load_cost or 0, name, carrier.unit, USUAL_LOST_LOAD_COST)
    for placed in case.placed():
        spec, per_year = placed.spec, f"{case.capacity_unit(placed)}/year"
        if usual := USUAL_ANNUAL_COST.get(spec.kind):
            yield from check(_cost_key(case, placed), spec.capacity_cost, spec.rated, per_year, usual)
        cost, unit = case.values(spec.variable_cost).mean(), case.spec.carriers[spec.rated].unit
        yield from check(_key(case, placed, "variable_cost"), cost, spec.rated, unit, USUAL_VARIABLE_COST)


def _costs_apart(case: Case) -> Iterator[Problem]:
    """Where the units give no usual range, compare costs per the same unit with each other."""
    groups: dict[str, dict[KeyPath, float]] = defaultdict(dict)
    for placed in case.placed():
        if _usual_scale(case, placed.spec.rated) is None and placed.spec.capacity_cost:
            # A cavern and a tank really are that far apart, so a store is compared only with itself.
            peers = placed.technology if placed.spec.kind in ("storage", "link") else "capacity"
            unit = f"{peers} in {case.spec.currency}/{case.capacity_unit(placed)}/year"
            groups[unit][_cost_key(case, placed)] = placed.spec.capacity_cost
    for unit, costs in groups.items():
        yield from _outliers(costs, f"costs of {unit}")


def _sizes_apart(case: Case) -> Iterator[Problem]:
    peaks: dict[str, dict[KeyPath, float]] = defaultdict(dict)
    for name, node in case.spec.nodes.items():
        for carrier, demand in node.demand.items():
            if peak := np.abs(case.values(demand)).max():
                peaks[carrier]["nodes", name, "demand", carrier] = peak
    for carrier, by_node in peaks.items():
        yield from _outliers(by_node, f"peak demands for {carrier}")
    totals = {carrier: sum(by_node.values()) for carrier, by_node in peaks.items()}
    for placed in case.placed():
        total = totals.get(placed.spec.rated)
        for key in ("existing", "unit_size") if total and placed.spec.kind != "storage" else ():
            if total and (size := getattr(placed.spec, key) or 0) > FAR_OFF * total:
                amount = f"{_round(size)} {case.capacity_unit(placed)} is {_round(size / total)} times"
                yield Problem(_key(case, placed, key), f"{amount} the peak demand. Is the unit right?")


def _outliers(values: dict[KeyPath, float], what: str) -> Iterator[Problem]:
    middle = sorted(values.values())[len(values) // 2]
    for path, value in values.items():
        if max(value / middle, middle / value) > FAR_OFF:
            others = f"the other {what}, around {_round(middle)}"
            yield Problem(path, f"{_round(value)} is far from {others}. Is one a thousand times off?")


def _free_capacity(case: Case) -> Iterator[Problem]:
    for placed in case.placed():
        spec = placed.spec
        if (
            spec.max is not None
            or spec.max_built is not None
            or {"annual_cost", "investment_cost", "annual_cost_per_km"} & spec.model_fields_set
        ):
            continue
        if spec.existing:
            message = (
                "more can be added for free. To stop at what exists, set max to it; or give annual_cost."
            )
            yield Problem(_key(case, placed, "existing"), message)
        elif isinstance(spec, Generator) and not (case.values(spec.variable_cost) > 0).any():
            message = "it has no cost and no max, so it supplies any amount for free."
            yield Problem(("technologies", placed.technology), message)


def _yields(case: Case) -> Iterator[Problem]:
    energy = {name: MWH_PER_UNIT.get(carrier.unit) for name, carrier in case.spec.carriers.items()}
    for placed in case.placed():
        if isinstance(placed.spec, Converter) and (taken := energy[placed.spec.input]):
            outputs = placed.spec.outputs.items()
            made = sum(case.values(amount).mean() * (energy[carrier] or 0) for carrier, amount in outputs)
            if made > HIGHEST_REAL_YIELD * taken:
                message = (
                    f"it makes {_round(made / taken)} times the energy that it takes. Is it a percentage?"
                )
                yield Problem(_key(case, placed, "outputs"), message)


def _series(case: Case) -> Iterator[Problem]:
    for column, path in {str(column): path for path, column in reversed(used_columns(case.spec))}.items():
        means = {name: frame[column].abs().mean() for name, frame in case.series.items()}
        low, high = min(means, key=means.__getitem__), max(means, key=means.__getitem__)
        if not means[low]:
            yield Problem(path, f"column {column!r} is zero throughout scenario {low!r}.")
        elif means[high] > FAR_OFF * means[low]:
            ratio = f"{_round(means[high] / means[low])} times as large in scenario {high!r} as in {low!r}"
            yield Problem(path, f"column {column!r} is {ratio}. Are the units the same?")


def _sun(case: Case) -> Iterator[Problem]:
    for placed in case.placed():
        spec = placed.spec
        if not isinstance(spec, Generator) or not SOLAR.search(f"{placed.technology} {spec.availability}"):
            continue
        path = _key(case, placed, "availability")
        if not isinstance(spec.availability, str):
            if not {"availability", "solar"} & spec.model_fields_set:
                yield Problem(placed.path, "it has no availability, so it runs in full at midnight too.")
            continue
        noon = _noon(case, placed.nodes[0])
        for name, frame in case.series.items() if case.step_hours <= NIGHT_HOURS else ():
            hour = np.asarray(frame.index.hour + frame.index.minute / 60 + case.step_hours / 2)
            if found := _sun_slip(hour, frame[str(spec.availability)].to_numpy(), noon):
                where = f"column {str(spec.availability)!r} in scenario {name!r}"
                yield Problem(path, f"{where} {found}. Is the time zone shifted, or is it another column?")
                break


def _noon(case: Case, node: str) -> float:
    """The hour on the case's clock at which the sun is highest, where the case says enough to know."""
    place, zone = case.spec.nodes[node].coordinates, case.spec.time.zone
    if place is None or zone is None:
        return 12.0
    moment = next(iter(case.series.values())).index[0].to_pydatetime().replace(tzinfo=parse_zone(zone))
    offset = (moment.utcoffset() - (moment.dst() or timedelta())) / timedelta(hours=1)
    return (12 + offset - place.longitude / 15) % 24


def _sun_slip(hour: np.ndarray, output: np.ndarray, noon: float) -> str | None:
    if not output.any() or np.ptp(hour) < 24 - 2 * NIGHT_HOURS:
        return None
    from_noon = (hour - noon + 12) % 24 - 12
    at_night = output[np.abs(from_noon) > 12 - NIGHT_HOURS].sum() / output.sum()
    if at_night > NIGHT_SHARE:
        return f"has {at_night:.0%} of its solar output around midnight"
    shift = np.average(from_noon, weights=output)
    if abs(shift) > NOON_TOLERANCE_HOURS:
        return f"has its solar output centred {abs(shift):.1f} h {'after' if shift > 0 else 'before'} noon"
    return None


def _unreached(case: Case) -> Iterator[Problem]:
    sources: set[Bus] = set()
    sinks: set[Bus] = set()
    for name, node in case.spec.nodes.items():
        sinks |= {(name, carrier) for carrier, demand in node.demand.items() if case.values(demand).max() > 0}
        sources |= {
            (name, carrier) for carrier, demand in node.demand.items() if case.values(demand).min() < 0
        }
    for trader in case.traders():
        sources |= {(trader.node, trader.spec.carrier)} if trader.spec.buy_price is not None else set()
        sinks |= {(trader.node, trader.spec.carrier)} if trader.spec.sell_price is not None else set()
    usable = [placed for placed in case.placed() if placed.spec.max != 0]
    paths: list[tuple[Bus, Bus]] = []
    for placed in usable:
        spec, first, last = placed.spec, placed.nodes[0], placed.nodes[-1]
        if isinstance(spec, Generator) and case.values(spec.availability).any():
            sources.add((first, spec.carrier))
        elif isinstance(spec, Converter):
            paths += [((first, taken), (first, made)) for taken in spec.inputs for made in spec.outputs]
        elif isinstance(spec, Link):
            ends = (first, spec.carrier), (last, spec.carrier)
            paths += [ends, (ends[1], ends[0])]
    supplied = _reach(sources, paths)
    wanted = _reach(sinks, [(end, start) for start, end in paths])
    for place, carrier in sorted(sinks - supplied):
        if carrier not in case.spec.nodes[place].demand:
            continue
        strict = case.spec.carriers[carrier].lost_load_cost is None
        outcome = "No design can serve it" if strict else "All of it will be lost load"
        yield Problem(("nodes", place, "demand", carrier), f"nothing can bring {carrier} here. {outcome}.")
    for placed in usable:
        spec, here = placed.spec, placed.nodes[0]
        if isinstance(spec, Converter) and (here, spec.input) not in supplied:
            yield Problem(placed.path, f"nothing can bring its input, {spec.input}, here.")
        made = (
            spec.outputs if isinstance(spec, Converter) else spec.carriers if spec.kind == "generator" else ()
        )
        for carrier in made:
            if (here, carrier) not in wanted:
                yield Problem(
                    placed.path, f"its {carrier} can reach no demand, and a surplus cannot be dumped."
                )


def _reach(starts: set[Bus], paths: list[tuple[Bus, Bus]]) -> set[Bus]:
    onward: dict[Bus, set[Bus]] = defaultdict(set)
    for start, end in paths:
        onward[start].add(end)
    reached, frontier = set(starts), list(starts)
    while frontier:
        new = onward[frontier.pop()] - reached
        reached |= new
        frontier += new
    return reached


def _round(value: float) -> str:
    return f"{float(f'{value:.4g}'):,.12g}"
