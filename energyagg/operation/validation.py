"""Operate a design on each scenario of a system, and judge it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.errors import InputError
from energyagg.executor.workers import Workers
from energyagg.model.scales import choose_scales
from energyagg.operation.controller import check_controllable, run_controller
from energyagg.operation.reference import Course, Reference
from energyagg.operation.rolling import NOTICEABLE, Operated, Operator, scenario_program
from energyagg.time.patterns import duration_steps
from energyagg.time.timeline import Timeline

CHOICES = {"policy": ("rolling", "rule"), "foresight": ("limited", "perfect")}
THRESHOLDS = ("max_unserved", "max_storage_drop", "max_failure_rate")
# A failure rate is a sum of weights, so it may miss a threshold that it equals by this much.
RATE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Protocol:
    """How a design is operated, and what it takes to pass. The defaults are Urso and Riccardi's."""

    policy: str = "rolling"
    foresight: str = "limited"
    horizon: str | float | None = None
    """A duration or a number of hours. By default, the whole steps nearest to a day."""
    lookahead: str | float | None = None
    max_unserved: float = 0.0
    """As a share of each carrier's demand in a scenario."""
    max_storage_drop: float = 0.0
    """From start to end, as a share of each store's capacity."""
    max_failure_rate: float = 0.0

    def check(self, system: System) -> None:
        for option, known in CHOICES.items():
            if (value := getattr(self, option)) not in known:
                raise InputError(
                    f"--{option}: there is no {option} {value!r}. Choose from {', '.join(known)}."
                )
        for name in THRESHOLDS:
            if not isinstance(value := getattr(self, name), Real) or not 0 <= float(value) <= 1:
                raise InputError(f"{name} must be a share from 0 to 1, such as 0.01, not {value!r}.")
        if self.policy == "rule":
            if self.horizon is not None or self.lookahead is not None:
                raise InputError(
                    "--policy rule looks at one step only, so it takes no --horizon or --lookahead."
                )
            check_controllable(system)
        self.window(system.timeline)

    def window(self, timeline: Timeline) -> tuple[int, int]:
        """The horizon and the lookahead in steps."""
        day = max(1, round(24 / timeline.step_hours))
        horizon = day if self.horizon is None else _steps("horizon", self.horizon, timeline)
        if not horizon:
            raise InputError(f"--horizon must be at least one step, {timeline.step_hours:g}h.")
        return horizon, _steps("lookahead", self.lookahead or 0, timeline)

    def allows(self, failure_rate: float) -> bool:
        return failure_rate <= self.max_failure_rate + (RATE_TOLERANCE if self.max_failure_rate else 0.0)


@dataclass(frozen=True)
class Failure:
    cause: str
    """`unserved`, `storage`, or the name of a constraint that could not be met."""
    step: int
    bus: int | None


@dataclass(frozen=True, eq=False)
class Verdict:
    """One scenario's operation, and what is made of it."""

    operated: Operated
    course: Course
    unserved_share: float
    """Of the carrier for which it is largest."""
    storage_drop: float
    """As a share of capacity, of the store for which it is largest."""
    failure: Failure | None


def operate_all(
    system: System,
    reference: Reference,
    protocol: Protocol,
    workers: Workers,
    on_verdict: Callable[[str, Verdict], None] = lambda scenario, verdict: None,
) -> list[Verdict]:
    """`system` holds the scenarios to try, which need not be those of the `reference`."""
    workers.share(system, reference)
    return workers.map(
        partial(_try_scenario, system, reference, protocol, workers.control),
        range(len(system.timeline.scenarios)),
        lambda scenario, verdict: on_verdict(system.timeline.scenarios[scenario], verdict),
    )


def _try_scenario(
    system: System, reference: Reference, protocol: Protocol, control: Control, scenario: int
) -> Verdict:
    course = reference.course(system, scenario)
    operated = _operate(system, scenario, reference.capacity, course, protocol, control)
    return judge(system, scenario, reference.capacity, course, operated, protocol)


def judge(
    system: System,
    scenario: int,
    capacity: np.ndarray,
    course: Course,
    operated: Operated,
    protocol: Protocol,
) -> Verdict:
    lost, stores = operated.lost_load, system.stores
    share = unserved_shares(system, system.timeline.steps(scenario), lost)
    assets = stores["asset"].values
    drop = course.start - operated.level[-1]
    drop = np.divide(
        drop,
        system.standing(capacity)[scenario, assets],
        out=np.zeros(len(drop)),
        where=drop > NOTICEABLE * choose_scales(system).asset[assets],
    )

    failures = []
    if (short := lost * (share > protocol.max_unserved)).any():
        step = int(short.any(axis=1).argmax())
        failures.append(Failure("unserved", step, int((short[step] / choose_scales(system).bus).argmax())))
    if operated.broken:
        failures.append(Failure(operated.broken[1], operated.broken[0], None))
    if (drop > protocol.max_storage_drop).any():
        failures.append(Failure("storage", len(lost) - 1, int(stores["bus"].values[drop.argmax()])))
    first = min(failures, key=lambda failure: failure.step, default=None)
    return Verdict(operated, course, float(share.max()), float(drop.max(initial=0.0)), first)


def unserved_shares(system: System, steps: slice, lost: np.ndarray) -> np.ndarray:
    """For each bus: the share of its carrier's demand, at all nodes, that the amounts `lost` come to."""
    timeline, buses = system.timeline, system.buses
    demand = np.broadcast_to(buses["demand"].values, (len(timeline), buses.sizes["bus"]))[steps]
    carrier = np.unique(buses["carrier"].values, return_inverse=True)[1]
    wanted = np.bincount(carrier, demand.clip(min=0).sum(axis=0)) * timeline.step_hours
    return (np.bincount(carrier, lost.sum(axis=0)) / np.where(wanted > 0, wanted, 1.0))[carrier]


def _operate(
    system: System, scenario: int, capacity: np.ndarray, course: Course, protocol: Protocol, control: Control
) -> Operated:
    if protocol.policy == "rule" and protocol.foresight == "limited":
        return run_controller(system, scenario, capacity, course.start, control)
    operator = Operator(system, scenario_program(system, scenario), capacity, course, control)
    window = (len(course.target), 0) if protocol.foresight == "perfect" else protocol.window(system.timeline)
    for _ in operator.run(*window):
        pass
    return operator.result()


def _steps(option: str, duration: str | float, timeline: Timeline) -> int:
    steps = duration_steps(timeline, str(duration), f"--{option}", default_unit="h", least=0)
    if steps is None:
        raise InputError(f"--{option}: cannot read {duration!r}. Give a duration such as 12h, 2d or 1w.")
    return steps
