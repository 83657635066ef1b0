"""The methods by name, and what they have in common: limits and the final word."""

from collections.abc import Callable, Iterator

from energyagg.case.system import System
from energyagg.control import Control, Stopped
from energyagg.errors import InputError
from energyagg.executor.choice import check_scheduler
from energyagg.methods.consensus import solve_consensus
from energyagg.methods.fortnights import check_blocks
from energyagg.methods.full import solve_aggregated, solve_full
from energyagg.methods.intervals import RULES as INTERVAL_RULES
from energyagg.methods.intervals import refine_intervals
from energyagg.methods.lagrangian import solve_lagrangian
from energyagg.methods.record import Record
from energyagg.methods.refinement import refine_by_prices
from energyagg.model.precision import check_precision
from energyagg.outcome import Outcome, Settings
from energyagg.solver.choice import check_solver
from energyagg.time.patterns import at_resolution

Method = Callable[[System, Settings, Control, Record], Iterator[Outcome]]

RULES: dict[str, Method] = {"prices": refine_by_prices, **dict.fromkeys(INTERVAL_RULES, refine_intervals)}


def _refine(system: System, settings: Settings, control: Control, record: Record) -> Iterator[Outcome]:
    return RULES[settings.rule](system, settings, control, record)


METHODS: dict[str, Method] = {
    "refine": _refine,
    "full": solve_full,
    "aggregated": solve_aggregated,
    "lagrangian": solve_lagrangian,
    "consensus": solve_consensus,
}


def check_settings(system: System, settings: Settings) -> None:
    for option, value, known in (("method", settings.method, METHODS), ("rule", settings.rule, RULES)):
        if value not in known:
            raise InputError(f"--{option}: there is no {option} {value!r}. Choose from {', '.join(known)}.")
    if (settings.method == "aggregated") != (settings.resolution is not None):
        raise InputError("--resolution goes with --method aggregated, and neither works without the other.")
    if settings.resolution is not None:
        at_resolution(system.timeline, settings.resolution)
    check_blocks(system, settings)
    check_solver(settings.solver)
    check_precision(system)
    check_scheduler(settings.scheduler)


def run_method(
    system: System, settings: Settings, control: Control, previous: Outcome | None = None
) -> Iterator[Outcome]:
    """An outcome per iteration, going on from `previous`. Only the last one is not `running`."""
    check_settings(system, settings)
    record = Record(settings.gap, control, previous)
    if record.is_done:
        yield record.outcome()
        return
    try:
        for iteration, outcome in enumerate(
            METHODS[settings.method](system, settings, control, record), start=1
        ):
            if outcome.status == "running" and iteration == settings.iterations:
                outcome = record.outcome("iteration_limit")
            yield outcome
            if outcome.status != "running":
                return
    except Stopped:
        yield record.outcome(control.reason or "interrupted")
