"""Read the series of one scenario."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from energyagg.case.series.spec import SeriesRules, TableSpec
from energyagg.errors import InputError


@dataclass(frozen=True, eq=False)
class ReadSeries:
    frame: pd.DataFrame
    """Floats over a regular naive index of interval starts on the case's clock; `index.freq` is the step."""
    repairs: tuple[str, ...]
    hashes: dict[str, str]
    """Path → SHA-256 of each file."""


def read_series(
    tables: Sequence[TableSpec],
    columns: Collection[str],
    rules: SeriesRules,
    start: datetime | None,
    end: datetime | None,
) -> ReadSeries:
    """The named columns of `tables`, from `start` up to but without `end`."""
    for table in tables:
        if not table.file.is_file():
            raise InputError(f"{table.file}: no such file")
    frame = pd.concat([pd.read_csv(t.file, index_col=0, parse_dates=True) for t in tables], axis=1)
    for name in columns:
        if name not in frame:
            raise InputError(f"{tables[0].file}: no column {name!r}")
    frame = frame[list(columns)].astype(float).asfreq(frame.index[1] - frame.index[0])
    frame = frame.loc[start : end and end - pd.Timedelta(seconds=1)]
    hashes = {str(t.file): hashlib.sha256(t.file.read_bytes()).hexdigest() for t in tables}
    return ReadSeries(frame, (), hashes)
