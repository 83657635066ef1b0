"""From the times that a file shows to a clock without summer time."""

import re
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np
import pandas as pd

from energyagg.case.series.spec import parse_zone
from energyagg.case.series.stamps import DAY, HOUR, MINUTE

_ABBREVIATIONS = {
    "Europe/Brussels": r"ces?t|mes?z",
    "Europe/Athens": r"ees?t",
    "Europe/Lisbon": r"wet\W+west|gmt\W+bst",
}
_ZONE_NAME = re.compile(
    r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific)/[\w/-]+"
    r"|(?i:(?<![a-z])(?:utc|gmt)(?: ?[+-]\d\d?(?::?\d\d)?)?(?![a-z]))"
)
_SUMMER_TIME_RULES = {
    # Europe changes its clocks at one instant, so the hour of the change gives the zone away.
    "Europe/Brussels": True,
    "Europe/London": True,
    "Europe/Athens": True,
    "America/New_York": False,
    "Australia/Sydney": False,
    "Pacific/Auckland": False,
}
"""A zone for each common rule, and whether following the rule fixes the offset from UTC."""


@dataclass(frozen=True)
class SummerTime:
    zone: tzinfo
    fixes_offset: bool


def stated_zone(header: str, notes: str) -> tzinfo | None:
    """The zone in a time column's header, or in a note such as `time in UTC` or `Time zone: UTC`."""
    column = rf"(?<!\w){re.escape(header)} in |" if header else ""
    note = re.search(
        rf"(?:{column}time ?zone\W{{1,5}}|(?:times|timestamps)(?: are)? in )([^\s,;]+)", notes, re.I
    )
    for text in (header, note[1] if note else ""):
        for zone, pattern in _ABBREVIATIONS.items():
            if re.search(rf"(?<![a-z])({pattern})(?![a-z])", text, re.IGNORECASE):
                return parse_zone(zone)
        name = _ZONE_NAME.search(text)
        if name:
            try:
                return parse_zone(name[0])
            except ValueError:
                continue
    return None


def standard_offset(zone: tzinfo, seconds: float) -> int:
    """The zone's winter offset in the year of a time."""
    year = np.datetime64(int(seconds), "s").item().year
    offsets = [zone.utcoffset(datetime(year, month, 1)) for month in (1, 7)]
    return int(min(offset.total_seconds() for offset in offsets if offset is not None))


def show_offset(seconds: float) -> str:
    hours, minutes = divmod(int(abs(seconds)) // MINUTE, HOUR // MINUTE)
    sign = "-" if seconds < 0 else "+"
    return "UTC" + (f"{sign}{hours}" if seconds else "") + (f":{minutes:02}" if minutes else "")


def offsets_in(zone: tzinfo, wall: np.ndarray) -> np.ndarray:
    """Each time's offset; NaN in the hour that spring skips. In autumn's, summer time comes first."""
    times = pd.DatetimeIndex(wall.astype("datetime64[s]"))
    return _offsets(zone, times, ~times.duplicated())


def _offsets(zone: tzinfo, times: pd.DatetimeIndex, summer: np.ndarray) -> np.ndarray:
    instants = times.tz_localize(zone, ambiguous=summer, nonexistent="NaT").tz_convert(None)
    return np.asarray((times - instants).total_seconds(), float)


def detect_summer_time(wall: np.ndarray, filled: np.ndarray) -> SummerTime | None:
    """The rule that the times follow: every change in their span is there, as a skipped or repeated hour."""
    steps = np.diff(wall[filled])
    if len(steps) < 2 or (steps == steps[0]).all() or not 0 < np.median(steps) <= HOUR:
        return None
    used, counts = np.unique(wall[filled], return_counts=True)
    hours = np.arange(used[0] // HOUR * HOUR, min(used[-1], used[0] + 100 * 366 * DAY) + 1, HOUR)
    rows_in_hour = (
        pd.Series(counts).groupby(used // HOUR * HOUR).max().reindex(hours, fill_value=0).to_numpy()
    )
    times = pd.DatetimeIndex(hours.astype("datetime64[s]"))
    # Only an hour that differs from both of its neighbours can show a change.
    single = np.r_[False, (rows_in_hour[:-2] == 1) & (rows_in_hour[2:] == 1), False]
    odd = single & (rows_in_hour != 1)
    # Every rule changes the clocks on a Sunday.
    sundays = np.asarray(times.day_of_week == 6)
    if not (odd & sundays).any():
        return None
    times, rows_in_hour, odd = times[sundays], rows_in_hour[sundays], odd[sundays]
    for name, fixes_offset in _SUMMER_TIME_RULES.items():
        zone = parse_zone(name)
        early, late = (_offsets(zone, times, np.full(len(times), summer)) for summer in (True, False))
        skipped = np.isnan(early)
        repeated = ~skipped & (early != late)
        shown = (odd & skipped).any() or (odd & repeated & (rows_in_hour == 2)).any()
        if shown and not rows_in_hour[skipped].any() and (rows_in_hour[repeated] != 1).all():
            return SummerTime(zone, fixes_offset)
    return None
