"""The methods by name, and what they have in common: limits and the final word."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from energyagg.case.system import System
from energyagg.control import Control, Stopped
from energyagg.errors import InputError
from energyagg.executor.choice import check_scheduler
from energyagg.methods.consensus import solve_consensus
from energyagg.methods.fortnights import check_blocks
from energyagg.methods.full import solve_aggregated, solve_full
from energyagg.methods.goals import pursue_goal
from energyagg.methods.hierarchical import solve_hierarchical, stage_steps
from energyagg.methods.intervals import RULES as INTERVAL_RULES
from energyagg.methods.intervals import refine_intervals
from energyagg.methods.lagrangian import solve_lagrangian
from energyagg.methods.myopic import check_foresight, plan_myopically
from energyagg.methods.record import Record
from energyagg.methods.refine_and_fix import refine_and_fix
from energyagg.methods.refinement import refine_by_prices
from energyagg.methods.relax_and_fix import downsampled_steps, relax_and_fix
from energyagg.methods.typical_days import check_typical_days, solve_typical_days
from energyagg.model.features import integer_features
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
    "refine-and-fix": refine_and_fix,
    "hierarchical": solve_hierarchical,
    "relax-and-fix": relax_and_fix,
    "typical-days": solve_typical_days,
}
AUTO = "auto"


def _chosen_method(system: System, settings: Settings) -> str:
    """The method that runs. Naming a rule asks for `refine`."""
    if settings.method != AUTO:
        return settings.method
    return "refine-and-fix" if integer_features(system) and settings.rule == Settings.rule else "refine"


def check_settings(system: System, settings: Settings) -> Settings:
    """Returns them with the method that will run in place of `auto`."""
    for option, value, known in (
        ("method", settings.method, (AUTO, *METHODS)),
        ("rule", settings.rule, RULES),
    ):
        if value not in known:
            raise InputError(f"--{option}: there is no {option} {value!r}. Choose from {', '.join(known)}.")
    settings = replace(settings, method=_chosen_method(system, settings))
    _check_options(system, settings)
    check_blocks(system, settings)
    check_foresight(system, settings)
    check_solver(settings.solver)
    check_precision(system)
    check_scheduler(settings.scheduler)
    return settings


def _check_options(system: System, settings: Settings) -> None:
    method, timeline = settings.method, system.timeline
    if method != "relax-and-fix" and (method == "aggregated") != (settings.resolution is not None):
        raise InputError("--resolution goes with --method aggregated, which needs it, or with relax-and-fix.")
    for option, owner in (("stages", "hierarchical"), ("days", "typical-days")):
        if getattr(settings, option) is not None and method != owner:
            raise InputError(f"--{option} goes with --method {owner}.")
    if method == "refine" and (features := integer_features(system)):
        raise InputError(
            f"The method refine, by any --rule, needs a linear operation, and this case has "
            f"{'; '.join(features)}. Leave out --method and --rule, and a fitting method is chosen."
        )
    if method == "aggregated":
        at_resolution(timeline, settings.resolution or "")
    if method == "relax-and-fix":
        downsampled_steps(timeline, settings.resolution)
    if method == "hierarchical":
        stage_steps(timeline, settings.stages)
    if method == "typical-days":
        check_typical_days(timeline)


def run_method(
    system: System, settings: Settings, control: Control, previous: Outcome | None = None
) -> Iterator[Outcome]:
    """An outcome per iteration, going on from `previous`. Only the last one is not `running`."""
    settings = check_settings(system, settings)
    if settings.foresight == "myopic":
        yield from plan_myopically(system, settings, control, run_method)
        return
    method, goal = METHODS[settings.method], system.goals.goal

    def run(system: System, previous: Outcome | None) -> Iterator[Outcome]:
        # While emissions stand in for cost, the bounds are not money, and the caller must not hear them.
        record = Record(settings.gap, control if system.goals.goal == goal else Control(), previous)
        if record.is_done:
            yield record.outcome()
            return
        try:
            yield from method(system, settings, control, record)
        except Stopped:
            yield record.outcome(control.reason or "interrupted")

    for iteration, outcome in enumerate(pursue_goal(system, run, previous), start=1):
        if outcome.status == "running" and iteration == settings.iterations:
            outcome = replace(outcome, status="iteration_limit", note=None)
        yield outcome
        if outcome.status != "running":
            return
