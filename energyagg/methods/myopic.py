"""Myopic foresight: each period is planned as if none followed, with what the earlier ones built.

The result is a feasible pathway, and so an upper bound under perfect foresight. The periods' own lower
bounds are for other problems, and never reach the record.
"""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace

from energyagg.case.system import System
from energyagg.control import Control, Stopped
from energyagg.errors import InputError
from energyagg.executor.choice import workers_for_solves
from energyagg.methods.costing import Costing
from energyagg.methods.periods import blaming_the_past, joined_operation, period_alone
from energyagg.methods.record import Record
from energyagg.model.costs import total_cost
from energyagg.outcome import Outcome, Plan, Settings

FORESIGHTS = ("perfect", "myopic")
CAVEAT = (
    "The design is myopic: each period was planned without regard to later ones, which is a heuristic. "
    "Both bounds and the gap refer to the least cost with perfect foresight."
)

Run = Callable[[System, Settings, Control], Iterator[Outcome]]


def check_foresight(system: System, settings: Settings) -> None:
    if settings.foresight not in FORESIGHTS:
        raise InputError(f"--foresight: expected {' or '.join(FORESIGHTS)}, not {settings.foresight!r}.")
    if settings.foresight == "perfect":
        return
    if len(system.timeline.periods) < 2:
        raise InputError("--foresight myopic plans periods in turn, so the case needs two or more `periods`.")
    if settings.method == "aggregated":
        raise InputError(
            "--foresight myopic needs an operable design for each period, and --method aggregated gives "
            "none. Leave out --method and --resolution."
        )


def plan_myopically(system: System, settings: Settings, control: Control, run: Run) -> Iterator[Outcome]:
    """`run` solves a system with perfect foresight. The gap and the iteration limit hold for each period."""
    timeline, record = system.timeline, Record(settings.gap, control, None)
    record.caveat = CAVEAT
    capacity, operations, found = system.assets["existing"].values, [], []
    for period, year in enumerate(timeline.periods):
        with blaming_the_past(timeline, period), control.unheard():
            alone = period_alone(system, period, capacity)
            *_, outcome = run(alone, replace(settings, foresight="perfect"), control)
        if outcome.plan is None:
            yield record.outcome(outcome.status, f"No operable design was found for {year}.")
            return
        capacity = outcome.plan.capacity
        operations.append(outcome.plan.operation)
        found.append(outcome)
        if period < len(timeline.periods) - 1:
            yield _sized(record.outcome(), outcome)

    operation = joined_operation(timeline, operations)
    record.offer(Plan(capacity, operation, total_cost(system, capacity, operation)))
    record.caveat = " ".join(filter(None, (CAVEAT, _own_gaps(system, found), found[-1].note)))
    try:
        with closing(workers_for_solves(control, settings.threads, settings.scheduler)) as workers:
            Costing(system, workers, record).raise_bound(capacity)
    except Stopped:
        yield record.outcome(control.reason or "interrupted")
        return
    cut_short = any(outcome.status == "iteration_limit" for outcome in found)
    yield _sized(record.outcome("iteration_limit" if cut_short else "completed"), found[-1])


def _sized(outcome: Outcome, of_period: Outcome) -> Outcome:
    return replace(outcome, segments=of_period.segments, cells=of_period.cells, variables=of_period.variables)


def _own_gaps(system: System, found: list[Outcome]) -> str:
    gaps = (
        f"{year}: {'not proven' if outcome.gap is None else format(outcome.gap, '.2%')}"
        for year, outcome in zip(system.timeline.periods, found, strict=True)
    )
    return f"The gaps of the periods' own problems, each given the earlier ones, are {', '.join(gaps)}."
