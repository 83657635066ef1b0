"""The audit's books: what flows at each node, what it costs, and how far each rule is missed."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from energyagg.case.case import Case
from energyagg.case.schema.fields import Schedule, in_year

FLOW_TOLERANCE = 1e-6
"""As a share of the carrier's peak flow. Solvers meet constraints to 1e-7 of the scale they work in."""
LEAST_SCALE = 1e-2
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
        self.frames = [case.series[cycle.scenario] for cycle in case.cycles]
        self.lengths = np.array([len(frame) for frame in self.frames])
        weights = np.array([case.spec.scenarios[cycle.scenario].weight for cycle in case.cycles])
        self.weights = weights / np.sum([scenario.weight for scenario in case.spec.scenarios.values()])
        self.year_worth = _year_worth(case)
        self.worth = self.weights * [self.year_worth[cycle.year] for cycle in case.cycles]
        """For each scenario in each period, what one unit of money a year adds to the objective."""
        self.capacities: dict[tuple[str, str], np.ndarray] = {}
        """Technology and location -> what stands in each step."""
        self.given: list[tuple[str, str, np.ndarray]] = []
        """The technology, the location and the flow of all that could count towards a target."""
        self.costs = dict.fromkeys(("capacity", "variable", "holding", "lost_load"), 0.0)
        self.emitted, self.counted_input, self.counted_output = np.zeros((3, self.lengths.sum()))
        """Rates: of emissions, and of the flows that count towards `min_efficiency`."""
        self.turnover = 0.0
        """All money paid or earned, so that costs which cancel out keep a scale."""
        self.supply: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(self.lengths.sum()))
        """Node and carrier -> what comes in less what goes out."""
        self._hours_a_year = np.repeat(self.worth * HOURS_PER_YEAR / self.lengths, self.lengths)
        self._peaks: dict[str, float] = defaultdict(float)
        self._misses: list[Miss] = []
        self._verdicts: list[str | None] = []

    def series(self, value: float | str | Schedule) -> np.ndarray:
        parts = []
        for cycle, frame in zip(self.case.cycles, self.frames, strict=True):
            own = in_year(value, cycle.year)
            parts.append(frame[str(own)].to_numpy() if isinstance(own, str) else np.full(len(frame), own))
        return np.concatenate(parts)

    def demand(self, node: str, carrier: str) -> np.ndarray:
        spec = self.case.spec.nodes[node]
        return self.series(spec.demand.get(carrier, 0.0)) * self.series(spec.demand_factor.get(carrier, 1.0))

    def by_step(self, by_year: dict[int, float]) -> np.ndarray:
        """From a value for each period's first year; for the year 0 in a case without periods."""
        return np.repeat([by_year[cycle.year] for cycle in self.case.cycles], self.lengths)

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
        name, frame = self.case.cycles[scenario].name, self.frames[scenario]
        time = pd.Timestamp(frame.index[step - self.lengths[:scenario].sum()])
        return f"in scenario {name} at {time:%Y-%m-%d %H:%M}"


def _year_worth(case: Case) -> dict[int, float]:
    """Each period's first year -> the present value of one unit of money in each of its years."""
    if (periods := case.spec.periods) is None:
        return {0: 1.0}
    rate = next(rate for rate in (periods.discount_rate, case.spec.discount_rate, 0.0) if rate is not None)
    worth = dict.fromkeys(periods.years, 0.0)
    for year in range(periods.years[0], periods.borders[-1]):
        worth[max(start for start in worth if start <= year)] += (1 + rate) ** (periods.years[0] - year)
    return worth
