"""Urso and Riccardi's rule that splits the day on which the rolling horizon fails."""

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.methods.interval_solves import Solved
from energyagg.model.capacity import buildable
from energyagg.model.scales import choose_scales
from energyagg.operation.reference import LEVEL, Reference, of_relaxation
from energyagg.operation.rolling import NOTICEABLE, Operator, scenario_program
from energyagg.operation.validation import Protocol, judge
from energyagg.solver.program import Program


class RollingRule:
    """Goes on from the day of the last failure. Satisfied only by one unbroken pass of every scenario.

    Where lost load has a price, a day fails only if it loses more than the aggregated model does.
    """

    def __init__(self, system: System, control: Control) -> None:
        self._system, self._control = system, control
        self._day = Protocol().window(system.timeline)[0]
        self._scenario, self._step = 0, 0
        self._program: tuple[int, Program] | None = None

    def __call__(self, solved: Solved) -> np.ndarray | None:
        system, time = self._system, solved.model.time
        amounts = solved.model.values(solved.values)
        reference = of_relaxation(system, time, amounts, buildable(system.assets, solved.capacity))
        planned_loss = (amounts["lost_load"] / time.size[:, None])[time.cell]
        coarse = time.size[time.cell] > 1

        scenarios = len(system.timeline.scenarios)
        rest = [(self._scenario, self._step)] if self._step else []
        first = self._scenario + len(rest)
        for scenario, start in rest + [((first + turn) % scenarios, 0) for turn in range(scenarios)]:
            failure = self._first_failure(reference, planned_loss, scenario, start)
            if failure is not None:
                self._scenario, self._step = scenario, failure
                day = self._day_to_blame(coarse, scenario, failure)
                return np.isin(time.cell, time.cell[day]) & coarse
        return None

    def _first_failure(
        self, reference: Reference, planned_loss: np.ndarray, scenario: int, start: int
    ) -> int | None:
        """The first step of the day that fails, counted from the scenario's start."""
        system = self._system
        if self._program is None or self._program[0] != scenario:
            self._program = scenario, scenario_program(system, scenario)
        course, steps = reference.course(system, scenario), system.timeline.steps(scenario)
        operator = Operator(system, self._program[1], reference.capacity, course, self._control)
        if start:
            # The design has changed since the days before were run, so the new plan's levels stand in.
            operator.jump_to(start, reference.operation[LEVEL].values[steps][start - 1])
        scale = choose_scales(system).bus
        for day in operator.run(self._day, 0, start):
            beyond_plan = (operator.lost_load(day) - planned_loss[steps][day]) / scale
            if beyond_plan.sum() > NOTICEABLE * self._day:
                return day.start
        at_end = judge(
            system, scenario, reference.capacity, course, operator.result(), Protocol(max_unserved=1)
        )
        return None if at_end.failure is None else at_end.failure.step // self._day * self._day

    def _day_to_blame(self, coarse: np.ndarray, scenario: int, failure: int) -> slice:
        """The day that failed or, if that is split already, the latest before it that is not."""
        steps = self._system.timeline.steps(scenario)
        last = min(steps.start + failure + self._day, steps.stop) - 1
        candidates = np.flatnonzero(coarse)
        own = candidates[(candidates >= steps.start) & (candidates < steps.stop)]
        candidates = own if len(own) else candidates
        step = int(candidates[np.searchsorted(candidates, last, side="right") - 1])
        home = self._system.timeline.steps(self._system.timeline.scenario[step])
        first = step - (step - home.start) % self._day
        return slice(first, min(first + self._day, home.stop))
