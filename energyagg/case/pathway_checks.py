"""Problems with periods, values by year, and targets."""

from collections.abc import Iterator

from energyagg.case.case import Case, Placement, placements
from energyagg.case.problems import KeyPath, Problem, suggestion
from energyagg.case.schema import Converter, Generator, Storage
from energyagg.case.schema.fields import Schedule
from energyagg.case.schema.pathways import Target
from energyagg.case.vintages import fleets


def pathway_problems(case: Case) -> list[Problem]:
    """Each check relies on those before it."""
    for check in (_schedules, _conflicts, _needs_periods, _shared_by_vintages, _demand_factors, _targets):
        if problems := list(check(case)):
            return problems
    return []


def counts_towards(target: Target, placed: Placement) -> bool:
    return placed.technology in target.of and (not target.nodes or placed.location in target.nodes)


def _schedules(case: Case) -> Iterator[Problem]:
    # A technology's defaults come before the places that inherit them, and take the blame.
    first: dict[tuple[object, Schedule], KeyPath] = {}
    for path, schedule in case.spec.schedules():
        first.setdefault((path[-1], schedule), path)
    years = case.years
    for (_, schedule), path in first.items():
        named = [year for year, _ in schedule.values]
        if not years:
            yield Problem(path, "values by year need periods. Add `periods`, or give one value.")
        elif stray := [year for year in named if year > years[0] and year not in years]:
            yield Problem(
                path, f"no period begins in {stray[0]}. They begin in {', '.join(map(str, years))}."
            )
        elif named[0] > years[0] and not schedule.rule.infinite:
            yield Problem(path, f"the first period has no value. Add one for {years[0]}.")


def _conflicts(case: Case) -> Iterator[Problem]:
    for placed in placements(case.spec) if case.years else ():
        found: dict[str, str] = {}
        for year in case.years:
            for key, message in placed.spec.of_year(year).conflicts().items():
                found.setdefault(key, f"in {year}, {message}")
        yield from (Problem((*placed.path, key), message) for key, message in found.items())


def _needs_periods(case: Case) -> Iterator[Problem]:
    if case.years and case.spec.goal != "cost":
        yield Problem(
            ("goal",), "a pathway makes its cost least. Limit emissions by period with emissions.cap."
        )
    for placed in () if case.years else case.placed():
        for key, instead in (("max_built", "max"), ("vintage_cost", "variable_cost")):
            if key in placed.spec.model_fields_set:
                yield Problem((*placed.path, key), f"this needs `periods`. Without them, use {instead}.")


def _shared_by_vintages(case: Case) -> Iterator[Problem]:
    for placed in placements(case.spec) if case.years else ():
        store = placed.spec
        if (
            isinstance(store, Storage)
            and (store.power or store.inflow)
            and len(fleets(store, case.years)) > 1
        ):
            key = "power" if store.power else "inflow"
            yield Problem(
                (*placed.path, key),
                f"vintages that differ in efficiency or vintage_cost are separate stores, and cannot share "
                f"one {key}. Make them two technologies.",
            )


def _demand_factors(case: Case) -> Iterator[Problem]:
    for name, node in case.spec.nodes.items():
        for carrier in node.demand_factor:
            if carrier not in node.demand:
                yield Problem(("nodes", name, "demand_factor", carrier), "this node has no such demand.")


def _targets(case: Case) -> Iterator[Problem]:
    for name, target in case.spec.targets.items():
        path = ("targets", name, "of")
        here = [p for p in placements(case.spec) if not target.nodes or p.location in target.nodes]
        known = [placed.technology for placed in here]
        for technology in target.of:
            specs = [placed.spec for placed in here if placed.technology == technology]
            if not specs:
                hint = suggestion(technology, known)
                yield Problem(path, f"{technology!r} stands at none of the target's nodes. {hint}")
            elif not all(spec.rated == target.carrier and _generates(spec) for spec in specs):
                yield Problem(
                    path,
                    f"{technology!r} does not generate {target.carrier}. A generator of it counts, a "
                    "converter rated_on that output, or a store that only an inflow fills.",
                )


def _generates(spec: object) -> bool:
    if isinstance(spec, Converter):
        return spec.rated in spec.outputs
    return not spec.can_charge if isinstance(spec, Storage) else isinstance(spec, Generator)
