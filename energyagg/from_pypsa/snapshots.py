"""Snapshots and their three weightings, as steps of one length and factors on costs and emissions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from energyagg.from_pypsa.attributes import active
from energyagg.from_pypsa.findings import Findings
from energyagg.time.timeline import HOURS_PER_YEAR

MINUTE, HOUR = pd.Timedelta(minutes=1), pd.Timedelta(hours=1)
UNDATED_START = pd.Timestamp("2001-01-01")
# Weightings such as 8760 / 168 do not add up to a year to the last digit.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Steps:
    times: pd.DatetimeIndex
    length: pd.Timedelta
    stretch: float
    """`length` over the stores' weighting. Amounts in storage grow with it, so that flows stay the same."""
    cost: np.ndarray
    """Times a running cost, undoes a case's scaling to a year and puts the weighting in its place."""
    emission: np.ndarray
    """Each step's weight in the emissions, over the mean weight."""
    years: float
    """The span that a limit on emissions is for."""


def read_steps(network: Any, findings: Findings) -> Steps:
    weights, snapshots = network.snapshot_weightings, network.snapshots
    wrong = [name for name in weights if not (np.isfinite(weights[name]) & (weights[name] > 0)).all()]
    findings.refuse("snapshot_weightings", wrong, "each must be a number above 0.")
    weights = weights.assign(**dict.fromkeys(wrong, 1.0))

    dated = isinstance(snapshots, pd.DatetimeIndex)
    if dated and snapshots.tz is not None:
        snapshots = snapshots.tz_convert(None)
    length, stretch = _step_length(network, snapshots, weights["stores"].to_numpy(), findings)
    times = pd.date_range(snapshots[0] if dated else UNDATED_START, periods=len(snapshots), freq=length)
    if not (dated and (times == snapshots).all()):
        remark = f"the snapshots are now steps of {length / HOUR:g} h from {times[0]}, in the same order."
        findings.note("Network", [network.name], remark)

    cost = weights["objective"].to_numpy() * len(times) / HOURS_PER_YEAR
    if np.allclose(cost, 1, rtol=0, atol=ROUNDING):
        cost = np.ones(1)
    else:
        remark = (
            f"they add up to {weights['objective'].sum():,g} h, and a case scales equal steps to 8,760 h. To "
            f"keep PyPSA's objective, running costs, and so prices, are multiplied by {_span(cost)}."
        )
        findings.note("snapshot_weightings", ["objective"], remark)
    emitting = weights["generators"].to_numpy()
    relative = emitting / emitting.mean() if np.ptp(emitting) else np.ones(1)
    return Steps(times, length, stretch, cost, relative, float(emitting.sum()) / HOURS_PER_YEAR)


def _step_length(
    network: Any, snapshots: pd.Index, hours: np.ndarray, findings: Findings
) -> tuple[pd.Timedelta, float]:
    """Only storage can tell how long a step is. Without any, the snapshots keep their own spacing."""
    if active(network.c.stores).empty and active(network.c.storage_units).empty:
        spacings = set(snapshots[1:] - snapshots[:-1]) if isinstance(snapshots, pd.DatetimeIndex) else set()
        spacing = spacings.pop() if len(spacings) == 1 else HOUR
        return spacing if spacing >= MINUTE and not spacing % MINUTE else HOUR, 1.0
    if np.ptp(hours):
        cause = "they differ between snapshots, but storage needs steps of one length. Resample the network."
        findings.refuse("snapshot_weightings", ["stores"], cause)
    length = max(round(hours[0] * 60), 1) * MINUTE
    stretch = float(length / HOUR / hours[0])
    if abs(stretch - 1) <= ROUNDING:
        return length, 1.0
    remark = f"a step has whole minutes, so it and all amounts in storage are {stretch:.8g} times PyPSA's."
    findings.note("snapshot_weightings", ["stores"], remark)
    return length, stretch


def _span(values: np.ndarray) -> str:
    return f"{values.min():.6g} to {values.max():.6g}" if np.ptp(values) else f"{values[0]:.6g}"
