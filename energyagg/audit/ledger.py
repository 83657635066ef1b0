"""The audit's books: what flows at each node, what it costs, and how far each rule is missed."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from energyagg.case.case import Case

FLOW_TOLERANCE = 1e-6
"""As a share of the carrier's peak flow. Solvers meet constraints to 1e-7 of the scale they work in."""
LEAST_SCALE = 1e-3
"""As a share of the largest carrier's peak flow: a carrier that is not used has only noise for a scale."""
HOURS_PER_YEAR = 8760


@dataclass(frozen=True)
class Miss:
    """The step in which a rule comes closest to being broken, or is broken most."""

    rule: str
    carrier: str
    excess: float
    step: int
    hours: float
    """How long a flow takes to make the quantity that the rule is about; 1 for a flow."""


class Ledger:
    """Arrays run over the steps of all scenarios, end to end."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.step_hours = case.step_hours
        self.lengths = np.array([len(frame) for frame in case.series.values()])
        weights = np.array([case.spec.scenarios[name].weight for name in case.series])
        self.weights = weights / weights.sum()
        self.costs = dict.fromkeys(("capacity", "variable", "holding", "lost_load"), 0.0)
        self.emitted, self.counted_input, self.counted_output = np.zeros((3, self.lengths.sum()))
        """Rates: of emissions, and of the flows that count towards `min_efficiency`."""
        self.turnover = 0.0
        """All money paid or earned, so that costs which cancel out keep a scale."""
        self.supply: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(self.lengths.sum()))
        """Node and carrier -> what comes in less what goes out."""
        self._hours_a_year = np.repeat(self.weights * HOURS_PER_YEAR / self.lengths, self.lengths)
        self._peaks: dict[str, float] = defaultdict(float)
        self._misses: list[Miss] = []
        self._verdicts: list[str | None] = []

    def series(self, value: float | str) -> np.ndarray:
        if isinstance(value, str):
            return np.concatenate([frame[str(value)].to_numpy() for frame in self.case.series.values()])
        return np.full(self.lengths.sum(), value)

    def previous(self, values: np.ndarray) -> np.ndarray:
        """Each step's predecessor; a scenario's first step follows its last."""
        return np.concatenate([np.roll(part, 1) for part in np.split(values, self.lengths.cumsum()[:-1])])

    def per_year(self, rate: np.ndarray) -> np.ndarray:
        """What a rate per hour comes to in each scenario, scaled to a year."""
        return np.array([part.mean() for part in np.split(rate, self.lengths.cumsum()[:-1])]) * HOURS_PER_YEAR

    def feed(self, node: str, carrier: str, flow: np.ndarray) -> None:
        self.supply[node, carrier] += flow
        self._peaks[carrier] = max(self._peaks[carrier], np.abs(flow[np.isfinite(flow)]).max(initial=0.0))

    def pay(self, cause: str, per_year: float) -> None:
        self.costs[cause] = self.costs.get(cause, 0.0) + per_year
        self.turnover += abs(per_year)

    def pay_hourly(self, cause: str, per_hour: np.ndarray) -> None:
        self.pay(cause, float(self._hours_a_year @ np.maximum(per_hour, 0)))
        self.pay(cause, float(self._hours_a_year @ np.minimum(per_hour, 0)))

    def at_most(
        self, rule: str, carrier: str, values: np.ndarray | float, limit: np.ndarray | float, hours: float = 1
    ) -> None:
        """`rule` says what is wrong if a value is above its limit."""
        excess = np.nan_to_num(np.subtract(values, limit), nan=np.inf, posinf=np.inf)
        step = int(excess.argmax())
        self._misses.append(Miss(rule, carrier, float(excess[step]), step, hours))

    def expect(self, holds: object, otherwise: str) -> bool:
        """A check that does not depend on the step."""
        self._verdicts.append(None if holds else otherwise)
        return bool(holds)

    @property
    def checks(self) -> int:
        return len(self._verdicts) + len(self._misses)

    def violations(self) -> list[str]:
        """Call this last: tolerances follow from all flows."""
        least = LEAST_SCALE * max(self._peaks.values(), default=0.0)
        found = [
            f"{miss.rule} by {miss.excess:.6g} {self._moment(miss.step)}"
            for miss in self._misses
            if miss.excess > FLOW_TOLERANCE * max(self._peaks[miss.carrier], least) * miss.hours
        ]
        return found + [verdict for verdict in self._verdicts if verdict]

    def _moment(self, step: int) -> str:
        scenario = int(np.searchsorted(self.lengths.cumsum(), step, side="right"))
        name, frame = list(self.case.series.items())[scenario]
        time = pd.Timestamp(frame.index[step - self.lengths[:scenario].sum()])
        return f"in scenario {name} at {time:%Y-%m-%d %H:%M}"
