"""What the planning scenarios say about operating other weather: where to start, and which levels to keep."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.errors import InputError
from energyagg.model.build import build_model
from energyagg.operation.worth import lost_load_prices, with_lost_load
from energyagg.solver.program import DESIGN, to_program
from energyagg.solver.whole import solve_lp
from energyagg.time.partition import Partition
from energyagg.time.patterns import uniform
from energyagg.time.timeline import HOURS_PER_YEAR, Timeline

LEVEL = "state_of_charge"


@dataclass(frozen=True, eq=False)
class Course:
    """For one scenario, in the user's units."""

    start: np.ndarray
    """The level of each store before the first step."""
    target: np.ndarray
    """Over (step, storage): the level not to fall below."""
    before: xr.Dataset
    """A planned operation that ends where this scenario starts."""


@dataclass(frozen=True, eq=False)
class Reference:
    """A design, and how it was planned to run."""

    timeline: Timeline
    capacity: np.ndarray
    operation: xr.Dataset
    """As in a `Plan`, but only `state_of_charge` is needed."""

    def course(self, system: System, scenario: int) -> Course:
        """Start from the highest planned level and aim at the mean, both at the same time of year and period.

        The aim rises evenly to end at the starting level, since a scenario must end there to pass.
        """
        time = system.timeline.time[system.timeline.steps(scenario)]
        level = self.operation[LEVEL].values
        planned = np.flatnonzero(self.timeline.period == system.timeline.period[scenario]).tolist()
        steps, weights = [self._matching(own, time) for own in planned], self.timeline.weights[planned]
        start = np.max([level[own[0]] for own in steps], axis=0)
        mean = sum(weight * level[own[1:]] for weight, own in zip(weights, steps, strict=True))
        progress = np.arange(1, len(time) + 1)[:, None] / len(time)
        room = system.standing(self.capacity)[scenario, system.stores["asset"].values]
        target = np.clip(mean + progress * (start - np.asarray(mean)[-1]), 0.0, room)
        names = [self.timeline.scenarios[own] for own in planned]
        name = system.timeline.scenarios[scenario]
        alike = steps[names.index(name) if name in names else 0]
        return Course(np.minimum(start, room), target, self.operation.isel(step=alike[1:]))

    def _matching(self, scenario: int, time: np.ndarray) -> np.ndarray:
        """The steps of a planning scenario that stand for `time`, after the one that precedes them."""
        steps = self.timeline.steps(scenario)
        length = steps.stop - steps.start
        hours = (_hour_of_year(time[0]) - _hour_of_year(self.timeline.time[steps.start])) % HOURS_PER_YEAR
        offset = round(hours / self.timeline.step_hours)
        # A plan that does not cover that season is followed from its own start.
        return steps.start + ((offset if offset < length else 0) + np.arange(-1, len(time))) % length


def of_relaxation(
    system: System, time: Partition, amounts: Mapping[str, np.ndarray], capacity: np.ndarray
) -> Reference:
    """From a solution on intervals: levels run straight from the end of one to the end of the next."""
    timeline = system.timeline
    level = np.zeros((len(timeline), system.stores.sizes["storage"]))
    if level.size:
        ends = amounts[LEVEL][time.passages.closes_segment]
        previous = np.empty_like(ends)
        previous[time.passages.target[time.passages.closes_segment]] = ends
        share = ((np.arange(len(timeline)) + 1 - time.first[time.cell]) / time.size[time.cell])[:, None]
        level = share * ends[time.cell] + (1 - share) * previous[time.cell]
    return Reference(timeline, capacity, xr.Dataset({LEVEL: (("step", "storage"), np.maximum(level, 0.0))}))


def of_design(system: System, capacity: np.ndarray, control: Control) -> Reference:
    """For a design that comes without an operation: plan one on daily intervals."""
    days = uniform(system.timeline, max(1, round(24 / system.timeline.step_hours)))
    elastic = with_lost_load(system, lost_load_prices(system))
    program = to_program(build_model(elastic, days)).with_capacity(capacity)
    # The design is given, so its own rules, such as whole units, have nothing left to decide.
    free = program.rows.step == DESIGN
    rows = replace(
        program.rows,
        lower=np.where(free, -np.inf, program.rows.lower),
        upper=np.where(free, np.inf, program.rows.upper),
    )
    values = solve_lp(replace(program, rows=rows), control).values
    if values is None:
        raise InputError("The run's design cannot be operated even on daily totals. Refine the run first.")
    return of_relaxation(system, days, program.columns.in_user_units(values), capacity)


def _hour_of_year(moment: np.datetime64) -> float:
    return float((moment - moment.astype("datetime64[Y]")) / np.timedelta64(1, "h"))
