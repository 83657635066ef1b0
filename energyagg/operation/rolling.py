"""Urso and Riccardi's rolling horizon: operate a fixed design window by window, blind to what follows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.model.budget import ACCOUNT
from energyagg.model.build import build_model
from energyagg.model.readout import RATES
from energyagg.operation.reference import LEVEL, Course
from energyagg.operation.windows import Window, Windows, WindowSolver, with_columns
from energyagg.operation.worth import PENALTY_SHARE, lost_load_prices, storage_worth, with_lost_load
from energyagg.solver.highs import Arrays
from energyagg.solver.program import Program, to_program
from energyagg.time.partition import Partition
from energyagg.time.timeline import HOURS_PER_YEAR

# In the solver's units, a hundred times its tolerance: less than this is rounding.
NOTICEABLE = 1e-5
# A budget's account is steered like a store. Its credit, a share of its penalty, only stops spilling.
ACCOUNT_CREDIT = 1e-5


@dataclass(frozen=True, eq=False)
class Operated:
    """One scenario as a policy ran it."""

    lost_load: np.ndarray
    """Amounts over (step, bus), with a price or without."""
    level: np.ndarray
    """Over (step, storage)."""
    running_cost: float
    """Per year. Lost load counts where the case prices it."""
    broken: tuple[int, str] | None = None
    """The first step in which a constraint other than demand could not be met, and its name."""


def scenario_program(system: System, scenario: int) -> Program:
    """At full resolution. Where lost load is not allowed, the program allows it at no cost."""
    elastic = with_lost_load(system, np.nan_to_num(system.buses["lost_load_cost"].values))
    time = Partition.finest(system.timeline).within(system.timeline.steps(scenario))
    return to_program(build_model(elastic, time))


class Operator:
    """Runs one scenario of a design. `values` holds what it has committed to so far."""

    def __init__(
        self, system: System, program: Program, capacity: np.ndarray, course: Course, control: Control
    ) -> None:
        """`program` is a `scenario_program`."""
        self._system, self._program = system, program
        self._windows = windows = Windows(program.with_capacity(capacity))
        self._solver = WindowSolver(control)
        self._weight = system.timeline.cost_weight[program.time.steps.start]
        families, per_money = program.columns.families, self._weight / program.money

        self._lost = windows.places("lost_load")
        self._lost_scale = families["lost_load"].scale
        prices = np.broadcast_to(lost_load_prices(system) * self._lost_scale * per_money, self._lost.shape)
        windows.cost[self._lost[self._lost >= 0]] = prices[self._lost >= 0]

        has_stores = LEVEL in families
        self._levels = windows.places(LEVEL) if has_stores else np.zeros((windows.steps, 0), dtype=int)
        self._level_scale = families[LEVEL].scale if has_stores else np.zeros(0)
        self._penalty, self._credit = np.array(storage_worth(system)) * self._level_scale * per_money
        self._steered_columns, self._target = self._levels, course.target / self._level_scale

        self.values = np.zeros(len(windows.source))
        self.values[: windows.openings] = self._opening_values(course)
        self._accounts: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        for name, family in families.items():
            if family.time == "passage" and name.endswith(ACCOUNT):
                self._open_account(name, PENALTY_SHARE * prices.min())
        self._broken: tuple[int, str] | None = None

    def run(self, horizon: int, lookahead: int, start: int = 0) -> Iterator[slice]:
        """Commit `horizon` steps at a time, seeing `lookahead` more. Yields the steps just committed."""
        steps = self._windows.steps
        for first in range(start, steps, horizon):
            stop = min(first + horizon + lookahead, steps)
            window = self._windows.window(first, stop, self.values)
            values, missed = self._solver.solve(self._steered(window, stop), window.integer)
            # The steps of the lookahead are written too, and the next window writes over them.
            self.values[window.columns] = values[: len(window.integer)]
            self.values[self._steered_columns[stop - 1]] += values[len(window.integer) :]
            committed = slice(first, min(first + horizon, steps))
            self._note_broken(window, missed, committed.stop)
            yield committed

    def jump_to(self, step: int, level: np.ndarray) -> None:
        """Let the stores hold `level` before `step`, so that a run can start there."""
        self.values = np.nan_to_num(self.values)
        self.values[self._steered_columns[step - 1]] = self._target[step - 1]
        self.values[self._levels[step - 1]] = level / self._level_scale

    def lost_load(self, steps: slice) -> np.ndarray:
        """Amounts over (step, bus)."""
        places = self._lost[steps]
        lost = np.where(places >= 0, self.values[places], 0.0)
        return np.where(lost > NOTICEABLE, lost, 0.0) * self._lost_scale

    def level(self, steps: slice) -> np.ndarray:
        return np.maximum(self.values[self._levels[steps]], 0.0) * self._level_scale

    def result(self) -> Operated:
        program, everything = self._program, slice(None)
        spent = program.cost @ self._windows.in_program(self.values) * program.money / self._weight
        hours = self._windows.steps * self._system.timeline.step_hours
        overdrawn = (
            (self._windows.steps - 1, name.removesuffix(ACCOUNT))
            for name, (last, opening) in self._accounts.items()
            if (self.values[last] < opening - NOTICEABLE).any()
        )
        broken = self._broken or next(overdrawn, None)
        cost = float(spent * HOURS_PER_YEAR / hours)
        return Operated(self.lost_load(everything), self.level(everything), cost, broken)

    def _open_account(self, name: str, penalty: float) -> None:
        """Start with a year's income in hand and aim to keep it, which spends at an even pace."""
        windows, places = self._windows, self._windows.places(name)
        places = places[:, places[-1] >= 0]
        opening = np.searchsorted(windows.source[: windows.openings], windows.source[places[-1]])
        income = self.values[opening] = windows.upper[places[-1]]
        windows.upper[places] = np.inf
        self._accounts[name] = places[-1], income
        self._steered_columns = np.hstack([self._steered_columns, places])
        self._target = np.hstack([self._target, np.broadcast_to(income, places.shape)])
        self._penalty = np.append(self._penalty, np.full(len(income), penalty))
        self._credit = np.append(self._credit, np.full(len(income), ACCOUNT_CREDIT * penalty))

    def _steered(self, window: Window, stop: int) -> Arrays:
        """Split each store's last level in two: up to its target, and above it."""
        lp, last = window.lp, self._steered_columns[stop - 1] - window.columns.start
        target = np.clip(self._target[stop - 1], lp.lower[last], lp.upper[last])
        cost, upper = lp.cost.copy(), lp.upper.copy()
        cost[last] -= self._penalty
        upper[last] = target
        # What is left over when the scenario ends is of no use.
        credit = self._credit if stop < self._windows.steps else 0.0
        above = sp.csc_array(lp.matrix[:, last])
        steered = replace(lp, cost=cost, upper=upper)
        return with_columns(steered, above, lp.cost[last] - credit, lp.upper[last] - target)

    def _opening_values(self, course: Course) -> np.ndarray:
        """The run's own values where it has them, NaN elsewhere."""
        columns, before = self._program.columns, course.before
        known = np.full(len(columns) + 1, np.nan)
        for own_name, family in columns.families.items():
            name = own_name.removesuffix("_at_end")
            if name == LEVEL:
                known[family.labels[-1]] = course.start / family.scale
            elif name in before and before[name].shape == family.labels.shape:
                hours = self._system.timeline.step_hours if name in RATES else 1.0
                known[family.labels] = before[name].values * hours / family.scale
        return known[self._windows.source[: self._windows.openings]]

    def _note_broken(self, window: Window, missed: np.ndarray, stop: int) -> None:
        steps = self._windows.row_step[window.rows]
        for row in np.flatnonzero((missed > NOTICEABLE) & (steps < stop))[: self._broken is None]:
            own = self._windows.rows[window.rows][row]
            families = self._program.rows.families.items()
            self._broken = int(steps[row]), next(name for name, f in families if (f.labels == own).any())
