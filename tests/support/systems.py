"""Systems from a few lines of data, without files."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from energyagg.case.build import build_system
from energyagg.case.load import case_from_dict
from energyagg.case.system import System

LONG_STEPS = 1500

Columns = Mapping[str, Sequence[float]]


def system_from(
    case: Mapping,
    series: Columns | list[Columns],
    step_hours: float = 1,
    weights: Sequence[float] | None = None,
) -> System:
    """`case` lacks only its scenarios. `series` holds the columns of one scenario, or is a list of such."""
    frames = {}
    for number, columns in enumerate(series if isinstance(series, list) else [series]):
        frame = pd.DataFrame(columns, dtype=float)
        frame.index = pd.date_range("2030-01-01", periods=len(frame), freq=pd.Timedelta(hours=step_hours))
        frames[f"year {number}"] = frame
    scenarios = {
        name: {"weight": weight} for name, weight in zip(frames, weights or [1] * len(frames), strict=True)
    }
    return build_system(case_from_dict({"version": 1, **case, "scenarios": scenarios}, frames))


def repeated(system: System, times: int) -> System:
    """Each scenario run `times` over. The least cost stays: the mean of the rounds is an operation of one."""
    timeline = system.timeline
    rounds = [
        np.tile(np.arange(len(timeline))[timeline.steps(s)], times) for s in range(len(timeline.scenarios))
    ]
    step = pd.Timedelta(hours=timeline.step_hours).to_timedelta64()
    time = np.concatenate([timeline.time[steps[0]] + step * np.arange(len(steps)) for steps in rounds])
    tables = {
        name: table.isel(step=np.concatenate(rounds), missing_dims="ignore").drop_vars(
            "step", errors="ignore"
        )
        for name, table in vars(system).items()
        if isinstance(table, xr.Dataset)
    }
    return replace(system, timeline=replace(timeline, borders=timeline.borders * times, time=time), **tables)


def lengthened(system: System) -> System:
    """The same optimum on a series so long that the default method aggregates and decomposes it."""
    return repeated(system, -(-LONG_STEPS // len(system.timeline)))
