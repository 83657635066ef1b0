"""Dates and times as people and programs write them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from energyagg.case.series.limits import MAX_CELL_LENGTH
from energyagg.case.series.sheet import quote
from energyagg.errors import InputError

MINUTE, HOUR, DAY = 60, 3600, 86400
FIRST_YEAR, LAST_YEAR = 1700, 2250
"""Within what `datetime64[ns]` holds."""

_OFFSET_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1}
_OFFSET_HOURS |= {
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "est": -5,
    "edt": -4,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
}
# English, German, French, Spanish, Italian and Dutch, by their first letters.
_MONTHS = (
    *(
        "jan|jän|ene|gen",
        "feb|fév|fev",
        "mar|mär|mrz|maa|mrt",
        "apr|avr|abr",
        "may|mai|mag|mei",
        "jun|juin|giu",
    ),
    *("jul|juil|lug", "aug|aoû|aou|ago", "sep|set", "oct|okt|ott", "nov", "dec|dez|déc|dic"),
)
_MONTH = rf"(?:{'|'.join(_MONTHS)})[^\W\d]*"
_DATE = (
    r"\d{4}[-/.年] ?\d\d?[-/.月] ?\d\d?日?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d(?!\d))"
    r"|(?:19|20|21)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
    rf"|\d\d?(?:st|nd|rd|th)?[-/. ]*{_MONTH}[-/., ]*(?:\d{{4}}|\d\d(?!\d))"
    rf"|{_MONTH}[-/. ]*\d\d?(?:st|nd|rd|th)?[-/, ]+\d{{4}}|\d{{4}}[-/ ]{_MONTH}[-/ ]\d\d?|\d{{4}}-\d\d$"
)
_CLOCK = r"(?:\d\d?[:.h]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?|\d{6}|\d{4}|\d\d?h?)(?: ?[ap]\.?m\.?)?"
_ZONE = rf"(?:utc|gmt)?[+-]\d\d?(?::?[0-5]\d)?|{'|'.join(_OFFSET_HOURS)}"
_STAMP = re.compile(
    rf"(?:[^\W\d]{{2,10}}\.?,? )??(?P<date>{_DATE})(?:(?:t|[,:_ ]*| - )(?P<clock>{_CLOCK})(?: uhr)?)?"
    rf"(?: ?\(?(?P<zone>{_ZONE})\)?)?(?P<rest>(?: ?[-\u2013/] ?| to | bis )\d.*)?",
    re.IGNORECASE,
)
_CLOCK_ALONE = re.compile(r"\d\d?[:h]\d\d(:\d\d(\.\d+)?)?( ?[ap]m| uhr)?( ?[-\u2013+] ?\d\d?:\d\d.*)?", re.I)
_PLAIN_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d[T ]\d\d:\d\d(?::00)?", re.ASCII)
_ORDERS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}
"""Where the year, the month and the day stand."""
_EPOCH = date(1970, 1, 1).toordinal()
_CENTURY_PIVOT = 70


@dataclass(frozen=True)
class Stamps:
    wall: np.ndarray
    """Seconds since 1970 as the file's clock shows them; NaN where a cell holds no time."""
    offset: np.ndarray
    """Seconds ahead of UTC; NaN where a cell doesn't say."""
    marks: str | None = None
    """`start` or `end`, where the spelling shows it."""
    note: str | None = None


def looks_like_stamp(text: str) -> bool:
    return len(text) > 5 and _match(text) is not None


def has_clock(text: str) -> bool:
    match = _match(text)
    return bool(match and match["clock"] and _clock_seconds(match["clock"]))


def has_offset(text: str) -> bool:
    match = _match(text)
    return bool(match and match["zone"])


def looks_like_clock(text: str) -> bool:
    return len(text) < MAX_CELL_LENGTH and _CLOCK_ALONE.fullmatch(text.strip()) is not None


def date_part(text: str) -> str:
    match = _match(text)
    return match["date"] if match else text


def parse_stamps(place: str, texts: Sequence[str], order: str | None) -> Stamps:
    return _plain_iso(texts) or _spelled(place, texts, order)


def _match(text: str) -> re.Match[str] | None:
    if len(text) > MAX_CELL_LENGTH:
        return None
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    return _STAMP.fullmatch(" ".join(text.split()).lstrip("'"))


def _plain_iso(texts: Sequence[str]) -> Stamps | None:
    if not texts or not all(map(_PLAIN_ISO.fullmatch, texts)):
        return None
    try:
        times = np.array(texts, "datetime64[s]")
    except ValueError:
        return None
    if times.min() < np.datetime64(str(FIRST_YEAR)) or times.max() >= np.datetime64(str(LAST_YEAR)):
        return None
    return Stamps(times.astype(np.int64).astype(float), np.full(len(texts), np.nan))


def _spelled(place: str, texts: Sequence[str], order: str | None) -> Stamps:
    parts = [match.groups("") if match else ("", "", "", "") for match in map(_match, texts)]
    dates, clocks, zones, rests = ([row[i] for row in parts] for i in range(4))
    seconds = {clock: _clock_seconds(clock) for clock in set(clocks)}
    days, note = _days(place, list(filter(None, dict.fromkeys(dates))), order, len(set(seconds.values())) > 1)
    wall = np.array([days.get(day, np.nan) * DAY + seconds[c] for day, c in zip(dates, clocks, strict=True)])
    offsets = {zone: _offset_seconds(zone) for zone in set(zones)}
    # In 00:00-01:00, 01:00-02:00, ... what looks like an offset is the interval's end.
    ranges = sum(zone.startswith("-") and ":" in zone for zone in offsets) > 2
    offset = np.array([np.nan if ranges else offsets[zone] for zone in zones])
    marks = None
    if ranges or any(rests):
        marks = "start"
    elif DAY in seconds.values() and not any(clock and value == 0 for clock, value in seconds.items()):
        marks = "end"
    return Stamps(_without_jitter(wall), offset, marks, note)


def _without_jitter(wall: np.ndarray) -> np.ndarray:
    """Spreadsheets store times as fractions of a day, which come back as 00:59:59.997."""
    minutes = np.round(wall / MINUTE) * MINUTE
    return np.round(wall) if (np.abs(wall - minutes) > 1).any() else minutes


def _clock_seconds(text: str) -> float:
    fields = re.findall(r"\d+", text)
    if fields and len(fields[0]) > 2:
        fields = re.findall(r"\d\d", fields[0])
    hour, minute, second, fraction = (*fields, "0", "0", "0", "0")[:4]
    hours = int(hour)
    half = re.search("[ap]", text.lower())
    if half and hours <= 12:
        hours = hours % 12 + (12 if half[0] == "p" else 0)
    total = hours * HOUR + int(minute) * MINUTE + float(f"{second}.{fraction}")
    return total if total <= DAY and int(minute) < 60 and int(second) < 60 else np.nan


def _offset_seconds(text: str) -> float:
    match = re.search(r"([+-])(\d\d?)(?::?(\d\d))?$", text)
    if match is None:
        return _OFFSET_HOURS.get(text.lower(), np.nan) * HOUR
    digits = match[0][1:].replace(":", "")
    hours, minutes = divmod(int(digits), 100) if len(digits) > 2 else (int(digits), 0)
    return (hours * HOUR + minutes * MINUTE) * (-1 if match[1] == "-" else 1)


def _day(text: str, order: str) -> float:
    """Days since 1970, or NaN. `order` counts only where the spelling leaves it open."""
    fields = re.findall(r"\d+", text)
    named = next(
        (i for i, month in enumerate(_MONTHS, 1) if re.search(rf"(?<![a-z])({month})", text, re.I)), 0
    )
    if named:
        year_first = len(fields[0]) == 4
        year, month, day = fields[0 if year_first else 1], str(named), fields[1 if year_first else 0]
    elif len(fields) == 1:
        year, month, day = text[:4], text[4:6], text[6:]
    elif len(fields[0]) == 4:
        year, month, day = (*fields, "1")[:3]
    else:
        year, month, day = (fields[position] for position in _ORDERS[order])
    full_year = int(year) + (0 if len(year) != 2 else 1900 if int(year) >= _CENTURY_PIVOT else 2000)
    try:
        ordinal = date(full_year, int(month), int(day)).toordinal()
    except ValueError:
        return np.nan
    return ordinal - _EPOCH if FIRST_YEAR <= full_year < LAST_YEAR else np.nan


def _days(
    place: str, dates: list[str], order: str | None, timed: bool
) -> tuple[dict[str, float], str | None]:
    """Each date's day, and a note if the order of day and month had to be inferred."""
    open_dates = [text for text in dates if re.fullmatch(r"\d\d?\W+\d\d?\W+\d+", text)]
    if order or not open_dates:
        return {text: _day(text, order or "dmy") for text in dates}, None
    readings = {name: np.array([_day(text, name) for text in dates]) for name in _ORDERS}
    fewest = min(np.isnan(days).sum() for days in readings.values())
    readings = {name: days for name, days in readings.items() if np.isnan(days).sum() == fewest}
    first = next(iter(readings))
    if all(np.array_equal(days, readings[first], equal_nan=True) for days in readings.values()):
        return dict(zip(dates, readings[first], strict=True)), None
    # Twelve dates without times may as well be the firsts of the months.
    likely = [name for name, days in readings.items() if _is_dense(days)] if timed or len(dates) > 12 else []
    reason = "the only order in which the days follow each other"
    if len(likely) != 1 and "dmy" in (likely or readings) and re.fullmatch(r"\d+\.\d+\.\d{4}", open_dates[0]):
        likely, reason = ["dmy"], "as is the rule for dates with points"
    if len(likely) != 1:
        keys = " or ".join(f"`date_order: {name}`" for name in readings)
        raise InputError(
            f"{place}: the order of day and month in {quote(open_dates[0])} is ambiguous, and no other date "
            f"in the file settles it; set {keys} for this table"
        )
    note = f"dates like {quote(open_dates[0])} read as `date_order: {likely[0]}`, {reason}"
    return dict(zip(dates, readings[likely[0]], strict=True)), note


def _is_dense(days: np.ndarray) -> bool:
    """Whether at least half of the days in the span are there. A wrong order spreads them thirtyfold."""
    present = np.unique(days[~np.isnan(days)])
    return len(present) > 0 and 2 * len(present) >= present[-1] - present[0] + 1


def show_time(seconds: float) -> str:
    return str(np.datetime64(int(seconds), "s")).replace("T", " ").removesuffix(":00")


def show_length(seconds: float) -> str:
    for size, unit in ((DAY, "d"), (HOUR, "h"), (MINUTE, "min")):
        if seconds % size == 0:
            return f"{int(seconds // size)}{unit}"
    return f"{int(seconds)}s"
