"""Systems from a few lines of data, without files."""

from collections.abc import Mapping, Sequence

import pandas as pd

from energyagg.case.build import build_system
from energyagg.case.load import case_from_dict
from energyagg.case.system import System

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
