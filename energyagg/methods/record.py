"""The best bounds and plan that a method has found."""

import xarray as xr
from numpy import ndarray

from energyagg.control import Control
from energyagg.errors import SolverError
from energyagg.outcome import Outcome, Plan, Status, relative_gap
from energyagg.time.partition import Partition

# Bounds this close, relatively, differ only by the solver's tolerances.
OPTIMAL_GAP = 1e-7
# Bounds that cross by more than this cannot both be right.
CROSSING_TOLERANCE = 1e-6


class Record:
    """Bounds only ever improve here."""

    def __init__(self, gap: float, control: Control, previous: Outcome | None) -> None:
        self.gap = gap
        self._control = control
        previous = previous or Outcome("running", None, None, None)
        self.lower_bound = previous.lower_bound
        self.plan = previous.plan
        self.capacity: ndarray | None = previous.capacity
        self.state: xr.Dataset | None = previous.state
        self.caveat: str | None = None
        """What the user should know about the result, however the method ends."""
        self._size = (previous.segments, previous.cells, previous.variables)

    def raise_bound(self, bound: float | None) -> None:
        if bound is not None and bound > (-float("inf") if self.lower_bound is None else self.lower_bound):
            self.lower_bound = bound
            self._control.report_bound(bound)

    def offer(self, plan: Plan) -> None:
        if self.plan is None or plan.cost < self.plan.cost:
            self.plan = plan

    def note_size(self, time: Partition, variables: int) -> None:
        self._size = (time.segments, time.cells, variables)

    def is_within(self, gap: float) -> bool:
        reached = relative_gap(self.lower_bound, self.plan.cost if self.plan else None)
        return reached is not None and reached <= max(gap, OPTIMAL_GAP)

    @property
    def is_done(self) -> bool:
        return self.is_within(self.gap)

    def outcome(self, unless_done: Status = "running", note: str | None = None) -> Outcome:
        status = unless_done
        if self.is_done:
            status = "optimal" if self.is_within(0.0) else "converged"
        note = " ".join(filter(None, (note, self.caveat))) or None
        capacity = self.plan.capacity if self.plan else self.capacity
        return Outcome(status, self._checked_bound(), self.plan, capacity, *self._size, self.state, note)

    def _checked_bound(self) -> float | None:
        if self.plan is None or self.lower_bound is None:
            return self.lower_bound
        if self.lower_bound - self.plan.cost > CROSSING_TOLERANCE * max(abs(self.plan.cost), 1.0):
            raise SolverError(
                f"The lower bound, {self.lower_bound:.9g}, exceeds the cost of a plan, {self.plan.cost:.9g}, "
                "so neither can be trusted. This is a bug in energyagg: please report it with the case."
            )
        return min(self.lower_bound, self.plan.cost)
