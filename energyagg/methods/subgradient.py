"""The projected subgradient method of Granfeldt's section 4.3, for prices on copies that ought to agree."""

from dataclasses import dataclass, field

import numpy as np

# Caprara's rule looks at the dual values of this many iterations. Spread by more than the first share,
# the steps are too long; by less than the second, too short.
WINDOW = 3
WIDE_SPREAD, NARROW_SPREAD = 0.1, 0.01
# Polyak's proof needs a factor below 2. The first is small because the upper bound overstates the optimum.
FIRST_FACTOR, GREATEST_FACTOR = 0.5, 1.9
# The n of the s^n rule, by which later iterations count for more in an ergodic mean.
ERGODIC_POWER = 4


def project(prices: np.ndarray, original: np.ndarray, total: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The nearest prices that are at least `floor` and add up to `total` over the copies of each original.

    All prices of an original shift alike, and those that would pass their floor stay on it.
    """
    on_floor = np.zeros(len(prices), dtype=bool)
    while True:
        excess = np.bincount(original, np.where(on_floor, floor, prices), len(total)) - total
        shift = excess / np.maximum(np.bincount(original, ~on_floor, len(total)), 1)
        shifted = np.where(on_floor, floor, prices - shift[original])
        if not (shifted < floor).any():
            return shifted
        on_floor |= shifted < floor


@dataclass
class PolyakSteps:
    """Polyak's step length, with its factor adapted by the rule of Caprara, Fischetti and Toth."""

    factor: float = FIRST_FACTOR
    values: list[float] = field(default_factory=list)

    def length(self, value: float, upper_bound: float, squared_norm: float) -> float:
        """The step to take from a point with this dual `value` and this subgradient."""
        self.values.append(value)
        if len(self.values) % WINDOW == 0:
            self._adapt(self.values[:-WINDOW], self.values[-WINDOW:])
        return self.factor * max(upper_bound - value, 0.0) / squared_norm if squared_norm > 0 else 0.0

    def _adapt(self, earlier: list[float], latest: list[float]) -> None:
        spread, size = max(latest) - min(latest), abs(min(latest))
        # The rule alone would lengthen steps until the values swing by 1%, which no gap of 1% survives.
        stalled = max(latest[1:]) <= max([*earlier, latest[0]])
        if spread > WIDE_SPREAD * size or stalled:
            self.factor /= 2
        elif spread < NARROW_SPREAD * size:
            self.factor = min(1.5 * self.factor, GREATEST_FACTOR)


class ErgodicMean:
    """The mean of a sequence in which the s-th member, counted from 1, has the weight s^n."""

    def __init__(self, size: int) -> None:
        self.mean = np.zeros(size)
        self._count, self._weight = 0, 0.0

    def add(self, values: np.ndarray) -> None:
        self._count += 1
        weight = self._count**ERGODIC_POWER
        self._weight += weight
        self.mean = self.mean + weight / self._weight * (values - self.mean)
