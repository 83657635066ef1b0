"""Problems that show only once the parts of a case, and its series, are seen together."""

from collections import Counter
from collections.abc import Iterator

from energyagg.case.case import Case
from energyagg.case.problems import Problem, suggestion
from energyagg.case.schema import Converter, Storage
from energyagg.case.schema.fields import in_year
from energyagg.case.trade import exclusive_steps, resale_pays


def site_problems(case: Case) -> list[Problem]:
    checks = (_resale, _exclusive_stores, _names, _areas, _efficiency, _emitters)
    return [problem for check in checks for problem in check(case)]


def _resale(case: Case) -> Iterator[Problem]:
    for trader in case.traders():
        missing = [key for key in ("buy_limit", "sell_limit") if getattr(trader.spec, key) is None]
        if missing and resale_pays(case, trader.spec).any():
            yield Problem(
                trader.path,
                "at times it sells for more than it buys, so it must choose one of the two, and that "
                f"takes a limit on each. Add {' and '.join(missing)}.",
            )


def _exclusive_stores(case: Case) -> Iterator[Problem]:
    for placed in case.placed():
        spec = placed.spec
        if (
            isinstance(spec, Storage)
            and spec.greatest_flow(1.0) is None
            and exclusive_steps(case, placed).any()
        ):
            yield Problem(
                placed.path,
                "charging and discharging at once could pay here, and ruling it out takes a limit on the "
                "flow. Add max (with thermal_loss, also hours) or power.max, or allow it with "
                "`exclusive: false`.",
            )


def _names(case: Case) -> Iterator[Problem]:
    count = Counter((placed.technology, placed.location) for placed in case.written())
    for rating in case.ratings():
        if count[rating.technology, rating.location] > 1:
            yield Problem(rating.path, f"two capacities would be called {rating.technology!r}. Rename one.")


def _areas(case: Case) -> Iterator[Problem]:
    for name, node in case.spec.nodes.items():
        taken = max(
            sum(spec.area * in_year(spec.existing, year) for spec in node.technologies.values())
            for year in case.years or [0]
        )
        if node.area is not None and taken > node.area:
            yield Problem(("nodes", name, "area"), f"what exists here already takes {taken:g}.")
        elif node.area is not None and not any(spec.area for spec in node.technologies.values()):
            yield Problem(("nodes", name, "area"), "no technology here takes any. Give one an `area`.")


def _efficiency(case: Case) -> Iterator[Problem]:
    if case.spec.min_efficiency is None:
        return
    path, names = ("min_efficiency", "of"), case.spec.min_efficiency.of
    converters = [placed for placed in case.placed() if isinstance(placed.spec, Converter)]
    known = [placed.technology for placed in converters]
    for name in names:
        if name not in known:
            yield Problem(path, f"{name!r} is not a converter at any node. {suggestion(name, known)}")
    carriers = {carrier for p in converters if p.technology in names for carrier in p.spec.carriers}
    units = sorted({case.spec.carriers[carrier].unit for carrier in carriers})
    if len(units) > 1:
        yield Problem(path, f"their flows are in {' and '.join(units)}. Give their carriers one unit.")


def _emitters(case: Case) -> Iterator[Problem]:
    specs = [*(placed.spec for placed in case.placed()), *(trader.spec for trader in case.traders())]
    if case.spec.goal != "cost" and not any(getattr(spec, "emissions", 0) for spec in specs):
        yield Problem(("goal",), "nothing emits. Give a market, a generator or a converter `emissions`.")
