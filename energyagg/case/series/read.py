"""Read the series of one scenario."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TypeVar

import numpy as np
import pandas as pd

from energyagg.case.series.axis import find_axis, values_on
from energyagg.case.series.clock import case_offset, place_column
from energyagg.case.series.repair import repair
from energyagg.case.series.spec import SeriesRules, TableSpec, parse_zone
from energyagg.case.series.stamps import FIRST_YEAR, LAST_YEAR
from energyagg.case.series.table import Table, missing_column, read_table
from energyagg.case.series.track import Track, join, make_track
from energyagg.case.series.zones import show_offset, standard_offset
from energyagg.errors import InputError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_MOST_MESSAGES = 10


@dataclass(frozen=True, eq=False)
class ReadSeries:
    frame: pd.DataFrame
    """Floats over a regular naive index of interval starts on the case's clock; `index.freq` is the step."""
    repairs: tuple[str, ...]
    hashes: dict[str, str]
    """Path → SHA-256 of each file."""
    clock: str | None = None
    """The case's clock, such as `UTC+1`; None if neither the case nor a table says."""


def read_series(
    tables: Sequence[TableSpec],
    columns: Collection[str],
    rules: SeriesRules,
    start: datetime | None,
    end: datetime | None,
) -> ReadSeries:
    """The named columns of `tables`, from `start` up to but without `end`.

    An `InputError` has a line for each file or column that is wrong.
    """
    # A set has no order of its own, and the same input must give the same messages.
    names = sorted(columns) if isinstance(columns, set | frozenset) else list(dict.fromkeys(columns))
    read = _for_each(lambda table: read_table(table, names), tables)
    _check_found(read, names)
    notes = [note for table in read for note in table.notes]
    tracks, clock = _tracks(read, rules, notes)
    if clock is None and rules.zone and start:
        clock = standard_offset(parse_zone(rules.zone), _seconds("start", start.replace(tzinfo=None), None))
    first = None if start is None else _seconds("start", start, clock)
    last = None if end is None else _seconds("end", end, clock)
    axis = find_axis(list(tracks.values()), rules, first, last, notes)
    values = _for_each(
        lambda name: values_on(axis, repair(tracks[name], axis.start, axis.end, rules, notes), notes), names
    )
    index = pd.date_range(
        pd.Timestamp(axis.start, unit="s"),
        periods=(axis.end - axis.start) // axis.step,
        freq=pd.Timedelta(seconds=axis.step),
        name="time",
        unit="ns",
    )
    frame = pd.DataFrame(np.array(values).reshape(len(names), len(index)).T, index=index, columns=names)
    hashes = {str(table.spec.file): table.sha256 for table in read}
    return ReadSeries(
        frame, tuple(dict.fromkeys(notes)), hashes, None if clock is None else show_offset(clock)
    )


def _for_each(function: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Apply `function` to every item, and raise what goes wrong all at once."""
    results, messages = [], []
    for item in items:
        try:
            results.append(function(item))
        except InputError as error:
            messages.append(str(error))
    _raise_all(messages)
    return results


def _raise_all(messages: list[str]) -> None:
    messages = list(dict.fromkeys(messages))
    if len(messages) > _MOST_MESSAGES:
        messages[_MOST_MESSAGES:] = [f"and {len(messages) - _MOST_MESSAGES} more problems in the series"]
    if messages:
        raise InputError("\n".join(messages))


def _check_found(tables: Sequence[Table], names: Sequence[str]) -> None:
    found = {column.name for table in tables for column in table.columns}
    missing = [name for name in names if name not in found]
    if missing and not tables:
        raise InputError(f"the case uses the column {missing[0]!r}, but the scenario has no `series`")
    _raise_all([missing_column(name, tables) for name in missing])


def _tracks(
    tables: Sequence[Table], rules: SeriesRules, notes: list[str]
) -> tuple[dict[str, Track], int | None]:
    """Each series joined across its files, and the offset from UTC of the clock that they are on."""
    pairs = [(table, column) for table in tables for column in table.columns]
    placed = _for_each(lambda pair: place_column(*pair, rules, notes), pairs)
    clock = case_offset(placed, rules) if placed else None
    parts: dict[str, list[Track]] = {}
    for item in placed:
        parts.setdefault(item.column.name, []).append(make_track(item, clock, rules.step_seconds, notes))
    return {name: join(tracks) for name, tracks in parts.items()}, clock


def _seconds(key: str, time: datetime, clock: int | None) -> int:
    if not FIRST_YEAR <= time.year < LAST_YEAR:
        raise InputError(f"`time.{key}` must lie in the years {FIRST_YEAR} to {LAST_YEAR - 1}")
    seconds = (time.replace(tzinfo=None) - datetime(1970, 1, 1)) // timedelta(seconds=1)
    offset = time.utcoffset()
    if offset is None:
        return seconds
    if clock is None:
        raise InputError(
            f"`time.{key}` has an offset from UTC, but the series state no zone; set `time.zone`"
        )
    return seconds - int(offset.total_seconds()) + clock
