"""A technology over the periods: what can be built when, how long it stands, and what runs as one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from energyagg.case.schema import Storage, Technology
from energyagg.case.schema.fields import in_year

EXISTING = "existing"
# Vintages that differ only in these keys are operated as one.
INVESTMENT_KEYS = ("annual_cost", "investment_cost", "lifetime", "max_built", "power")


@dataclass(frozen=True)
class Vintage:
    """What is built of a technology in one period, or its existing plant."""

    year: int | None
    """None for existing plant."""
    spec: Technology
    """With this vintage's own costs, `existing` and `max`."""
    alive: tuple[float, ...]
    """The share of it that stands in each period."""

    @property
    def label(self) -> str:
        return EXISTING if self.year is None else str(self.year)


def limits(spec: Technology, years: Sequence[int]) -> list[float]:
    """For each period, the limit on all that stands of a technology."""
    return [math.inf if spec.max is None else in_year(spec.max, year) for year in years]


def fleets(spec: Technology, years: Sequence[int]) -> list[tuple[Technology, tuple[Vintage, ...]]]:
    """The vintages of a technology, grouped by how they run, each group with the spec that it runs by."""
    traits = [
        schedule
        for path, schedule in spec.schedules()
        if schedule.rule.by == "vintage" and path[0] not in INVESTMENT_KEYS
    ]
    vintages = _vintages(spec, years)
    groups: dict[tuple[object, ...], list[Vintage]] = {}
    for vintage in vintages:
        groups.setdefault(tuple(trait.at(vintage.year or 0) for trait in traits), []).append(vintage)

    # Where a rule needs one size for all periods, these two are safe.
    most = min(max(limits(spec, years)), sum(vintage.spec.max or 0.0 for vintage in vintages))
    sizes: dict[str, object] = {
        "existing": min(in_year(spec.existing, year) for year in years) if len(groups) == 1 else 0.0,
        "max": most if most < math.inf else None,
    }
    if isinstance(spec, Storage) and spec.power:
        sizes["power"] = spec.power.of_year(years[0])
    return [(group[0].spec.model_copy(update=sizes), tuple(group)) for group in groups.values()]


def _vintages(spec: Technology, years: Sequence[int]) -> list[Vintage]:
    existing = [in_year(spec.existing, year) for year in years]
    room = [limit - there for limit, there in zip(limits(spec, years), existing, strict=True)]
    built = []
    for year in years:
        own = spec.of_year(year, "vintage")
        alive = [year <= later < year + (own.lifetime or math.inf) for later in years]
        most = min(free for free, stands in zip(room, alive, strict=True) if stands)
        most = most if own.max_built is None else min(most, own.max_built)
        own = own.model_copy(update={"existing": 0.0, "max": most})
        built.append(Vintage(year, own, tuple(map(float, alive))))
    possible = [vintage for vintage in built if vintage.spec.max]
    if not (peak := max(existing)):
        return possible or built[:1]
    old = spec.of_year(0, "vintage").model_copy(update={"existing": peak, "max": peak})
    return [Vintage(None, old, tuple(there / peak for there in existing)), *possible]
