"""The steps of all scenarios, laid end to end on one axis."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

HOURS_PER_YEAR = 8760.0


@dataclass(frozen=True, eq=False)
class Timeline:
    """Scenarios share the length of a step; their dates and their number of steps may differ.

    With periods, a scenario here is one weather scenario in one period: the first weather through all
    periods, then the second, and so on.
    """

    scenarios: tuple[str, ...]
    weights: np.ndarray
    """One per scenario, summing to 1 within each period."""
    borders: np.ndarray
    """Scenario `s` owns the steps `borders[s]` up to, but without, `borders[s + 1]`."""
    time: np.ndarray
    """The start of each step, as `datetime64[ns]` on the case's clock."""
    step_hours: float
    periods: tuple[int, ...] = ()
    """The first year of each investment period, if the case has any."""
    period_worth: np.ndarray = field(default_factory=lambda: np.ones(1))
    """For each period, the present value of one unit of money a year throughout it. Without periods, 1."""
    discount_rate: float = 0.0
    """The yearly rate behind `period_worth`."""

    def __len__(self) -> int:
        return int(self.borders[-1])

    def steps(self, scenario: int) -> slice:
        return slice(int(self.borders[scenario]), int(self.borders[scenario + 1]))

    @cached_property
    def scenario(self) -> np.ndarray:
        """The scenario of each step."""
        return np.repeat(np.arange(len(self.scenarios)), np.diff(self.borders))

    @cached_property
    def period(self) -> np.ndarray:
        """The period of each scenario, counted from 0."""
        return np.arange(len(self.scenarios)) % len(self.period_worth)

    @cached_property
    def worth(self) -> np.ndarray:
        """For each scenario, what one unit of money a year in it adds to the objective."""
        return self.weights * self.period_worth[self.period]

    @cached_property
    def cost_weight(self) -> np.ndarray:
        """For each step, what one unit of money spent in it adds to the objective."""
        hours = np.diff(self.borders) * self.step_hours
        return (self.worth * HOURS_PER_YEAR / hours)[self.scenario]
