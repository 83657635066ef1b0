"""The spellings of `time.start` and `time.end`."""

import re
from datetime import date, datetime

from energyagg.case.problems import shown
from energyagg.case.schema.fields import name_text

YEARS = range(1700, 2201)
"""What nanosecond time stamps can hold, with a margin."""
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
CLOCK = re.compile(r"(.*?)(?:[T, ]+(\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[-+]\d\d:?\d\d)?)?")
DATES = (
    re.compile(r"(?P<year>\d{4})(?:[-/.](?P<month>\d\d?)(?:[-/.](?P<day>\d\d?))?)?"),
    re.compile(r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})"),
    re.compile(r"(?P<day>\d\d?)[-. ]+(?P<month>[A-Za-z]{3})[a-z]*[-., ]+(?P<year>\d{4})"),
    re.compile(r"(?P<month>[A-Za-z]{3})[a-z]*[. ]+(?P<day>\d\d?)[, ]+(?P<year>\d{4})"),
)
EITHER_ORDER = re.compile(r"(\d\d?)[-/](\d\d?)[-/](\d{4})")
MAX_LENGTH = 60


def parse_moment(value: object) -> datetime | None:
    if value is None:
        return None
    text = value.isoformat() if isinstance(value, date) else name_text(value)
    match = CLOCK.fullmatch(text) if len(text) <= MAX_LENGTH else None
    day = _day(match[1]) if match else None
    if match is None or day is None or day[0] not in YEARS:
        raise ValueError(f"expected a time like 2030, 2030-03-01 or 2030-03-01 06:00, not {shown(value)}.")
    _, hour, minutes, offset = match.groups()
    clock = f"{hour or 0:0>2}{minutes or ':00'}{offset or ''}"
    try:
        return datetime.fromisoformat(f"{date(*day)}T{clock}")
    except ValueError as error:
        raise ValueError(f"{shown(value)} is not in the calendar: {error}.") from None


def _day(text: str) -> tuple[int, int, int] | None:
    """Year, month and day."""
    if either := EITHER_ORDER.fullmatch(text):
        first, second, year = map(int, either.groups())
        if first != second and max(first, second) <= len(MONTHS):
            readings = f"{year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}"
            raise ValueError(f"{text} may have the day or the month first. Write {readings}.")
        return year, min(first, second), max(first, second)
    for match in filter(None, (form.fullmatch(text) for form in DATES)):
        month = (match["month"] or "1").lower()
        if month.isdigit() or month in MONTHS:
            number = int(month) if month.isdigit() else MONTHS.index(month) + 1
            return int(match["year"]), number, int(match["day"] or 1)
    return None
