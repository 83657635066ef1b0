"""The steps of all scenarios, laid end to end on one axis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

HOURS_PER_YEAR = 8760.0


@dataclass(frozen=True, eq=False)
class Timeline:
    """Scenarios share the length of a step; their dates and their number of steps may differ."""

    scenarios: tuple[str, ...]
    weights: np.ndarray
    """One per scenario, summing to 1."""
    borders: np.ndarray
    """Scenario `s` owns the steps `borders[s]` up to, but without, `borders[s + 1]`."""
    time: np.ndarray
    """The start of each step, as `datetime64[ns]` on the case's clock."""
    step_hours: float

    def __len__(self) -> int:
        return int(self.borders[-1])

    def steps(self, scenario: int) -> slice:
        return slice(int(self.borders[scenario]), int(self.borders[scenario + 1]))

    @cached_property
    def scenario(self) -> np.ndarray:
        """The scenario of each step."""
        return np.repeat(np.arange(len(self.scenarios)), np.diff(self.borders))

    @cached_property
    def cost_weight(self) -> np.ndarray:
        """For each step, what one unit of money spent in it adds to the expected annual cost."""
        hours = np.diff(self.borders) * self.step_hours
        return (self.weights * HOURS_PER_YEAR / hours)[self.scenario]
