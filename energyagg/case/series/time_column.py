"""Which columns of a table hold its time, and what they say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from energyagg.case.series.sheet import Cell, Headers, fold, quote
from energyagg.case.series.spec import TableSpec
from energyagg.case.series.stamps import (
    DAY,
    HOUR,
    MINUTE,
    Stamps,
    date_part,
    has_clock,
    has_offset,
    looks_like_clock,
    looks_like_stamp,
    parse_stamps,
)
from energyagg.case.series.zones import stated_zone
from energyagg.errors import InputError

_TIME_WORDS = re.compile(r"time|date|datum|zeit|fecha|epoch|unix|snapshot|^(utc|t|ts|data|tijd|period|)$")
_END_WORDS = re.compile(r"(?<![a-z])(end|ending|ende|endtime|enddate|endzeit|to|bis|until|fin|he)(?![a-z])")
_PARTS = {
    "year": ("year", "yr", "jahr", "année", "año", "anno"),
    "month": ("month", "mo", "monat", "mois", "mes", "mese"),
    "day": ("day", "dy", "tag", "jour", "día", "giorno"),
    "hour": ("hour", "hr", "he", "hour ending", "hour_ending", "stunde", "heure", "hora", "ora", "uur"),
    "minute": ("minute", "min"),
}
_SERIAL_DAYS = (10_000, 110_000)
"""A spreadsheet's day numbers for 1927 to 2201. A count of rows starts lower."""
_SERIAL_OF_1970 = 25_569
_UNIX_SECONDS = (1e8, 7e9)

Form = Literal["text", "number", "date and clock", "parts"]


@dataclass(frozen=True)
class TimeColumn:
    positions: tuple[int, ...]
    form: Form


def names_time(header: str) -> bool:
    name = fold(header)
    return bool(_TIME_WORDS.search(name)) or any(name in words for words in _PARTS.values())


def _as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else fold(cell)


def _as_float(cell: Cell) -> float:
    try:
        return float(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except ValueError:
        return np.nan


def _seconds_from_number(cell: Cell) -> float:
    """A spreadsheet's day number, or Unix time in seconds, milliseconds, microseconds or nanoseconds."""
    number = _as_float(cell)
    if _SERIAL_DAYS[0] <= number < _SERIAL_DAYS[1]:
        return round((number - _SERIAL_OF_1970) * DAY / MINUTE) * MINUTE
    for per_second in (1, 1e3, 1e6, 1e9):
        if _UNIX_SECONDS[0] <= number / per_second < _UNIX_SECONDS[1]:
            return round(number / per_second)
    return np.nan


class _Sample:
    """The filled cells of each column in the first rows of data."""

    def __init__(self, headers: Headers, rows: Sequence[Sequence[Cell]]) -> None:
        self.names = headers.names
        self.texts = [
            [text for row in rows if position < len(row) and (text := _as_text(row[position]).strip())]
            for position in range(len(self.names))
        ]

    def form(self, position: int) -> Form | Literal["clock"] | None:
        texts = self.texts[position][:20]
        for form, test in (("text", looks_like_stamp), ("clock", looks_like_clock)):
            if 2 * sum(map(test, texts)) >= max(len(texts), 1):
                return "text" if form == "text" else "clock"
        seconds = np.array([_seconds_from_number(text) for text in texts])
        return "number" if 2 * np.isfinite(seconds).sum() >= max(len(texts), 1) else None

    def part(self, name: str) -> int | None:
        return next((i for i, header in enumerate(self.names) if fold(header) in _PARTS[name]), None)

    def marks_end(self, position: int) -> bool:
        return _marks_end(self.names[position])


def _marks_end(header: str) -> bool:
    return bool(_END_WORDS.search(fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", header))))


def find_time_column(
    headers: Headers, rows: Sequence[Sequence[Cell]], table: TableSpec, notes: str
) -> TimeColumn:
    sample = _Sample(headers, rows)
    if table.time_column:
        return _named(headers, sample, table.time_column)
    forms = [sample.form(position) for position in range(len(headers.names))]
    stamps = [i for i, form in enumerate(forms) if form == "text"]
    # Large values can look like 20240101, so such a column needs a fitting header if there is a choice.
    stamps = [i for i in stamps if names_time(sample.names[i]) or not sample.texts[i][0].isdigit()] or stamps
    stamps = stamps or [i for i, form in enumerate(forms) if form == "number" and names_time(sample.names[i])]
    timed = [i for i in stamps if _varies_within_days(sample.texts[i], forms[i] == "text")]
    if timed:
        chosen = _choose(headers, sample, timed, notes)
        return TimeColumn((chosen,), "text" if forms[chosen] == "text" else "number")
    clocks = [i for i, form in enumerate(forms) if form == "clock"]
    clocks = [i for i in clocks if not sample.marks_end(i)] or clocks
    clock = clocks[0] if clocks else sample.part("hour")
    if stamps:
        day = _choose(headers, sample, stamps, notes)
        if clock is not None and forms[day] == "text":
            return TimeColumn((day, clock), "date and clock")
        return TimeColumn((day,), "text" if forms[day] == "text" else "number")
    parts = [sample.part(name) for name in _PARTS]
    if None not in parts[:3]:
        return TimeColumn(tuple(position for position in parts if position is not None), "parts")
    example = ", ".join(quote(cell, 30) for cell in rows[0][:4])
    raise InputError(
        f"{headers.place}: found no time column in rows like {example}; the table needs dates such as "
        "2030-01-31 14:00. If it has them, set `time_column` or `separator`"
    )


def _varies_within_days(texts: list[str], spelled: bool) -> bool:
    if spelled:
        return len(set(texts)) > 1 and any(map(has_clock, texts))
    return any(_seconds_from_number(text) % DAY > 0 for text in texts)


def _named(headers: Headers, sample: _Sample, names: Sequence[str]) -> TimeColumn:
    positions = tuple(headers.require(name, "time_column") for name in names)
    if len(positions) == 1:
        return TimeColumn(positions, "number" if sample.form(positions[0]) == "number" else "text")
    if len(positions) > len(_PARTS):
        raise InputError(f"{headers.place}: `time_column` takes at most {', '.join(_PARTS)}, in this order")
    return TimeColumn(positions, "date and clock" if len(positions) == 2 else "parts")


def _choose(headers: Headers, sample: _Sample, candidates: list[int], notes: str) -> int:
    """Of several time columns: one that changes, marks starts and says what its zone is."""

    def zoned(position: int) -> bool:
        return has_offset(sample.texts[position][0]) or bool(stated_zone(sample.names[position], notes))

    candidates = [i for i in candidates if len(set(sample.texts[i])) > 1] or candidates
    candidates = [i for i in candidates if not sample.marks_end(i)] or candidates
    candidates = list(filter(zoned, candidates)) or candidates
    first, *others = candidates
    for other in others:
        same = sample.texts[other] == sample.texts[first]
        if not (same or (zoned(first) and _same_instants(sample, first, other, notes))):
            raise InputError(
                f"{headers.place}: {quote(sample.names[first])} and {quote(sample.names[other])} both hold "
                "times; choose one with `time_column`"
            )
    return first


def _same_instants(sample: _Sample, first: int, other: int, notes: str) -> bool:
    """Whether two columns that state their zones begin at the same moment."""
    instants = set()
    for position in (first, other):
        try:
            stamps = parse_stamps("", sample.texts[position], None)
        except InputError:
            return False
        wall, offset = stamps.wall[0], stamps.offset[0]
        zone = stated_zone(sample.names[position], notes)
        if zone and np.isnan(offset) and np.isfinite(wall):
            shift = zone.utcoffset(np.datetime64(int(wall), "s").item())
            offset = shift.total_seconds() if shift else 0
        instants.add(wall - offset)
    return len(instants) == 1


def read_stamps(
    place: str, time: TimeColumn, headers: Headers, columns: Sequence[Sequence[Cell]], order: str | None
) -> Stamps:
    """`columns` holds the cells of `time.positions`."""
    if time.form == "number":
        wall = np.array([_seconds_from_number(cell) for cell in columns[0]], float)
        unix = np.array([_as_float(cell) >= _UNIX_SECONDS[0] for cell in columns[0]])
        stamps = Stamps(wall, np.where(unix, 0.0, np.nan))
    elif time.form == "text":
        stamps = parse_stamps(place, [_as_text(cell) for cell in columns[0]], order)
    elif time.form == "date and clock":
        stamps = _with_clock(place, _carried_down(columns[0], columns[1]), columns[1:], order)
    else:
        days = ["-".join(_as_text(cell).strip() for cell in row) for row in zip(*columns[:3], strict=True)]
        stamps = _with_clock(place, days, columns[3:], "ymd")
    if stamps.marks is None and _marks_end(headers.names[time.positions[-1]]):
        return replace(stamps, marks="end")
    return stamps


def _carried_down(days: Sequence[Cell], clocks: Sequence[Cell]) -> list[str]:
    """A date that stands only beside a day's first time holds for the rest of that day."""
    filled, last = [], ""
    for day, clock in zip(map(_as_text, days), clocks, strict=True):
        if day.strip():
            last = date_part(day)
        filled.append(last if day.strip() or _as_text(clock).strip() else "")
    return filled


def _with_clock(place: str, days: list[str], clock: Sequence[Sequence[Cell]], order: str | None) -> Stamps:
    if not clock:
        return parse_stamps(place, days, order)
    hours = np.array([_as_float(cell) for cell in clock[0]])
    numbered = hours[np.isfinite(hours)]
    if 2 * len(numbered) <= len(hours):
        texts = [
            f"{day} {_as_text(time)}" if _as_text(time).strip() else ""
            for day, time in zip(days, clock[0], strict=True)
        ]
        return parse_stamps(place, texts, order)
    if numbered.max() > 24 or (numbered % 1).any() or numbered.min() < 0:
        raise InputError(
            f"{place}: the hours run from {numbered.min():g} to {numbered.max():g}, which is no time of day; "
            "write them as 0 to 23, 1 to 24, or like 14:30"
        )
    minutes = np.array([_as_float(cell) for cell in clock[1]]) if len(clock) > 1 else np.zeros(len(hours))
    # Any time of day will do to tell the date parser that a day has several rows.
    stamps = parse_stamps(place, [f"{day} {i % 2}:00" for i, day in enumerate(days)], order)
    wall = (
        stamps.wall // DAY * DAY
        + hours * HOUR
        + np.where((minutes >= 0) & (minutes <= 60), minutes, np.nan) * MINUTE
    )
    if numbered.min() > 0 and numbered.max() == 24:
        # Hours counted from 1 name the hour that ends then; beside minutes, they are still ordinals.
        return replace(stamps, wall=wall - HOUR, marks="start", note="hours 1 to 24 read as 00:00 to 23:00")
    return replace(stamps, wall=wall)
