"""What a method is asked for, and what it hands back."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr

Status = Literal[
    "running", "optimal", "converged", "completed", "time_limit", "iteration_limit", "interrupted"
]
"""`optimal`: the bounds meet. `converged`: they are within the gap asked for. `completed`: a method that
aims at no gap has done its work."""
FINISHED = ("optimal", "converged", "completed")
"""The statuses of a run that nothing cut short."""


@dataclass(frozen=True)
class Settings:
    """The choices of one `solve` or `refine`."""

    method: str = "auto"
    """A name in `methods.registry.METHODS`, or `auto` for the one that fits the case."""
    gap: float = 0.01
    resolution: str | None = None
    """A duration such as `6h` or `1d`, or `day-night`."""
    rule: str = "prices"
    """How `refine` chooses what to split: `prices`, `rho`, `random` or `rolling`."""
    iterations: int | None = None
    """The most iterations that this call may add."""
    seed: int = 0
    solver: str = "highs"
    threads: int | None = None
    """By default, the cores that the process is granted."""
    scheduler: str | None = None
    """The address of a Dask scheduler whose workers stand in for the threads."""
    foresight: str = "perfect"
    """`perfect`, or `myopic` to plan the periods in turn."""
    blocks: int | None = None
    """Into how many blocks `lagrangian` and `consensus` cut a scenario. By default, its fortnights."""
    stages: str | None = None
    """The intervals of `hierarchical`, such as `24h,6h,1h`."""
    days: int | None = None
    """How many typical days `typical-days` chooses."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A design with an operation that meets every full-resolution constraint."""

    capacity: np.ndarray
    """The total capacity of each asset."""
    operation: xr.Dataset
    """Over `step` and the system's dimensions. Rates, per hour: generation (generator), conversion
    (converter, its rated flow), charge and discharge (storage, at the node), flow_forward and
    flow_backward (link, as sent), lost_load (bus). Amounts: state_of_charge (storage, as the step
    ends). With markets: the rates bought and sold (market). With on/off machines: the numbers of units
    on, starts and stops (machine), and port_flow (port), the rate that each converter's bus gains.
    Where the method has them: price (bus, money per amount, not weighted)."""
    cost: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best that a method knows so far. Methods yield one per iteration; only the last is not running."""

    status: Status
    lower_bound: float | None
    plan: Plan | None
    """The same object for as long as no cheaper plan is found."""
    capacity: np.ndarray | None
    """The plan's design or, without a plan, the latest design of a relaxation."""
    segments: int = 0
    cells: int = 0
    variables: int = 0
    state: xr.Dataset | None = None
    """Plain numeric arrays from which `refine` goes on. `cell` and `segment` label each `step`."""
    note: str | None = None
    """A sentence for the user on why the method stopped."""

    @property
    def upper_bound(self) -> float | None:
        return None if self.plan is None else self.plan.cost

    @property
    def gap(self) -> float | None:
        return relative_gap(self.lower_bound, self.upper_bound)


def relative_gap(lower: float | None, upper: float | None) -> float | None:
    """(upper - lower) / |upper|, or None where that is unknown or has no finite value."""
    if lower is None or upper is None:
        return None
    if upper <= lower:
        return 0.0
    return (upper - lower) / abs(upper) if upper else None
