"""Tables of past weather, checked and cut into years."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from energyagg.errors import InputError
from energyagg.weather.dates import DATES, LEAP_DAY, date_index, dates_of

Kind = Literal["wind", "pv", "load"]

MIN_YEARS = 3
DAY = pd.Timedelta(days=1)
ROUNDING = 1e-6
"""How far a value may lie out of its range, as single precision or a unit conversion leaves it."""


@dataclass(frozen=True, eq=False)
class History:
    columns: dict[str, Kind]
    values: np.ndarray
    """Over year, date, step of the day and column. In a common year, 29 February repeats the 28th."""
    weekday: np.ndarray
    """Over year and date; Monday is 0."""
    leap: np.ndarray
    last_year: int
    """The latest calendar year that the history covers for the most part."""
    notes: tuple[str, ...]

    def years(self) -> Iterator[np.ndarray]:
        """Each year as it happened, over day, step of the day and column."""
        for values, leap in zip(self.values, self.leap, strict=True):
            yield values[dates_of(leap)]


@dataclass(frozen=True, eq=False)
class _Year:
    label: str
    number: int
    values: np.ndarray
    weekday: np.ndarray
    leap: bool


def cut_into_years(tables: Sequence[tuple[str, pd.DataFrame]], columns: Mapping[str, Kind]) -> History:
    """Each table comes with its name for messages, and has a regular time index. Tables may share dates."""
    years: list[_Year] = []
    notes: list[str] = []
    step = _common_step(tables)
    for source, table in tables:
        frame = _in_range(source, table[list(columns)], columns)
        whole_years, count, note = _whole_years(source, frame, step)
        years += _fold(source, whole_years, count, step)
        notes += [note] if note else []
    _check_years(years, list(columns))
    return History(
        columns=dict(columns),
        values=np.stack([year.values for year in years]),
        weekday=np.stack([year.weekday for year in years]),
        leap=np.array([year.leap for year in years]),
        last_year=max(year.number for year in years),
        notes=tuple(notes),
    )


def _common_step(tables: Sequence[tuple[str, pd.DataFrame]]) -> pd.Timedelta:
    steps = {}
    for source, frame in tables:
        if len(frame) < 2:
            raise InputError(f"{source}: too little history: one row, where a table needs a whole year.")
        steps[frame.index[1] - frame.index[0]] = source
    described = [
        f"{source} has steps of {step / pd.Timedelta(hours=1):g} h" for step, source in steps.items()
    ]
    if len(steps) > 1:
        raise InputError(f"{', but '.join(described)}. Bring them to one step with `time: {{step: ...}}`.")
    step = next(iter(steps))
    if DAY % step:
        raise InputError(f"{described[0]}. The step must divide a day, as 15min, 1h or 24h do.")
    return step


def _in_range(source: str, frame: pd.DataFrame, columns: Mapping[str, Kind]) -> pd.DataFrame:
    highest = pd.Series({name: np.inf if kind == "load" else 1.0 for name, kind in columns.items()})
    for name, kind in columns.items():
        series = frame[name]
        if (gaps := ~np.isfinite(series)).any():
            raise InputError(f"{source}: column {name!r} has a gap at {gaps.idxmax():%Y-%m-%d %H:%M}.")
        if (outside := ~series.between(-ROUNDING, highest[name] + ROUNDING)).any():
            time = outside.idxmax()
            rule = "Load cannot be negative."
            if kind != "load":
                rule = f"A {kind} column holds capacity factors from 0 to 1; `scale` converts MW or percent."
            raise InputError(
                f"{source}: column {name!r} is {series[time]:g} at {time:%Y-%m-%d %H:%M}. {rule}"
            )
    return frame.clip(0.0).clip(upper=highest, axis=1)


def _whole_years(source: str, frame: pd.DataFrame, step: pd.Timedelta) -> tuple[pd.DataFrame, int, str]:
    """The whole years from the table's start, their number, and a note if that is not the table as given."""
    start, end = frame.index[0], frame.index[-1] + step
    count = 0
    # Tables of 8,760 hours are common, and end a day early in a leap year.
    while start + pd.DateOffset(years=count) + 365 * DAY <= end:
        count += 1
    if not count:
        raise InputError(
            f"{source}: too little history: {(end - start) / DAY:g} days from {start:%Y-%m-%d}. "
            "Each table needs at least one whole year."
        )
    stop = start + pd.DateOffset(years=count)
    note = ""
    if stop < end:
        note = f"{source}: left out {(end - stop) / DAY:g} days from {stop:%Y-%m-%d}, as they fill no year."
    elif stop > end:
        note = f"{source}: the leap year lacks its last day, so the day before is repeated."
    return frame[frame.index < stop], count, note


def _fold(source: str, frame: pd.DataFrame, count: int, step: pd.Timedelta) -> list[_Year]:
    """Lay whole years over the dates. If they begin after 1 January, their end completes the first."""
    time = pd.DatetimeIndex(frame.index)
    first = time[0].year
    year, date = np.asarray(time.year - first) % count, date_index(time)
    values = np.full((count, DATES, DAY // step, frame.shape[1]), np.nan)
    weekday = np.full((count, DATES), -1)
    values[year, date, (time - time.normalize()) // step] = frame.to_numpy()
    weekday[year, date] = time.day_of_week
    leap = weekday[:, LEAP_DAY] >= 0
    values = np.where(np.isnan(values), np.roll(values, 1, axis=1), values)
    weekday = np.where(weekday < 0, np.roll(weekday, 1, axis=1), weekday)
    # The first year takes the number of its larger part: a move to UTC can start a table on 31 December.
    numbers = [first if time[0].month <= 6 else first + count, *range(first + 1, first + count)]
    return [
        _Year(f"{source} ({number})", number, values[index], weekday[index], leap[index])
        for index, number in enumerate(numbers)
    ]


def _check_years(years: Sequence[_Year], names: Sequence[str]) -> None:
    if len(years) < MIN_YEARS:
        found = " and ".join(year.label for year in years)
        raise InputError(f"Too little history: only {found}. The fit needs at least {MIN_YEARS} whole years.")
    for index, year in enumerate(years):
        for column in np.flatnonzero(np.ptp(year.values, axis=(0, 1)) == 0).tolist():
            raise InputError(
                f"{year.label}: column {names[column]!r} is constant at {year.values[0, 0, column]:g}, so "
                "there is no weather to fit. Take it out of `columns` and write the number in the case."
            )
        for earlier in years[:index]:
            if np.array_equal(year.values, earlier.values):
                raise InputError(f"{year.label} has the same values as {earlier.label}. List each year once.")
