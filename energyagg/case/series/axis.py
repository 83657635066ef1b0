"""The one regular time axis of a scenario, and each series' values on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd

import numpy as np

from energyagg.case.series.limits import MAX_ROWS, MAX_VALUES, check_size
from energyagg.case.series.spec import SeriesRules
from energyagg.case.series.stamps import DAY, HOUR, show_length, show_time
from energyagg.case.series.track import Track
from energyagg.errors import InputError

_SHORTEST_MONTH = 28 * DAY
_SHIFT_HINT = (
    ". These times are on the common clock; if they look shifted, check `time.zone`, "
    "and each table's `zone` and `stamps`"
)


@dataclass(frozen=True)
class Axis:
    start: int
    end: int
    step: int

    @property
    def borders(self) -> np.ndarray:
        return np.arange(self.start, self.end + 1, self.step)


def find_axis(
    tracks: Sequence[Track], rules: SeriesRules, start: int | None, end: int | None, notes: list[str]
) -> Axis:
    first, last = _span(tracks, rules, start, end, notes) if tracks else (start, end)
    if first is None or last is None:
        raise InputError("a scenario without `series` needs `time.start` and `time.end`")
    step = rules.step_seconds or _default_step(tracks, first, last)
    begin = first
    starts_a_step = any(((track.start == first) & (track.length == step)).any() for track in tracks)
    if first != start and not starts_a_step:
        begin += -first % gcd(step, HOUR)
    count = (last - begin) // step
    span = f"the time from {show_time(first)} to {show_time(last)}"
    if count < 1:
        raise InputError(
            f"{span} holds no whole step of {show_length(step)}; "
            "check `time.start`, `time.end` and `time.step`"
        )
    place = f"{span} in steps of {show_length(step)}"
    check_size(place, count, MAX_ROWS, "steps")
    check_size(place, count * len(tracks), MAX_VALUES, "values")
    axis = Axis(begin, begin + count * step, step)
    if (axis.start, axis.end) != (first, last):
        notes.append(
            f"kept the whole {show_length(step)} steps, {show_time(axis.start)} to {show_time(axis.end)}"
        )
    return axis


def _span(
    tracks: Sequence[Track], rules: SeriesRules, start: int | None, end: int | None, notes: list[str]
) -> tuple[int, int]:
    """The time that is asked for, or else the time that the series cover."""
    trim = rules.overlap == "trim"
    spans = np.array([_covered(track, trim) for track in tracks])

    def covers(i: int) -> str:
        return f"{tracks[i].where()} covers {show_time(spans[i, 0])} to {show_time(spans[i, 1])}"

    latest, earliest = int(spans[:, 0].argmax()), int(spans[:, 1].argmin())
    if spans[latest, 0] >= spans[earliest, 1]:
        raise InputError(
            f"{covers(earliest)}, but {covers(latest)}: they do not overlap; "
            "use data of the same year, or move one table with `year`"
        )
    whole = np.array([_covered(track, False) for track in tracks])
    first = int(whole[:, 0].min()) if start is None else start
    last = int(whole[:, 1].max()) if end is None else end
    common = max(first, int(spans[latest, 0])), min(last, int(spans[earliest, 1]))
    short = latest if spans[latest, 0] > first else earliest
    if common[0] >= common[1]:
        asked = " and ".join(
            f"`time.{key}` is {show_time(time)}"
            for key, time in (("start", start), ("end", end))
            if time is not None
        )
        raise InputError(f"{covers(short)}, but {asked}; change these, or move the table with `year`")
    if common == (first, last):
        return common
    if trim:
        notes.append(f"kept {show_time(common[0])} to {show_time(common[1])}, the time that all series cover")
        return common
    if short == latest and spans[latest, 0] > first:
        other = covers(int(spans[:, 0].argmin())) if start is None else f"`time.start` is {show_time(start)}"
    else:
        other = covers(int(spans[:, 1].argmax())) if end is None else f"`time.end` is {show_time(end)}"
    shifted = max(common[0] - first, last - common[1]) < DAY
    raise InputError(
        f"{covers(short)}, but {other}; set `time.start` and `time.end` within all series, "
        "or `time.overlap: trim`" + (_SHIFT_HINT if shifted else "")
    )


def _covered(track: Track, numbers_only: bool) -> tuple[int, int]:
    rows = ~np.isnan(track.value)
    # An unreadable cell is an error to report, not an end to trim.
    rows |= np.isin(track.start, [time for time, _ in track.faults])
    if not (numbers_only and rows.any()):
        rows = np.ones(len(track.start), bool)
    return int(track.start[rows][0]), int(track.end[rows].max())


def _default_step(tracks: Sequence[Track], start: int, end: int) -> int:
    """Quarter-hours beside hours become hours, but daily prices don't make an hourly case daily."""
    lengths = {int(n) for track in tracks for n in np.unique(track.length[track.touching(start, end)])}
    if not lengths:
        return HOUR
    if min(lengths) >= _SHORTEST_MONTH:
        return DAY
    return max((length for length in lengths if length <= HOUR), default=min(lengths))


def values_on(axis: Axis, track: Track, notes: list[str]) -> np.ndarray:
    """The mean over each step, each row weighted by its time in it. This conserves energy."""
    track = track.take(np.flatnonzero(track.touching(axis.start, axis.end)))
    borders = axis.borders
    if np.array_equal(track.start, borders[:-1]):
        return track.value
    if track.header:
        lengths = np.unique(track.length)
        steps = "a month" if lengths[0] >= _SHORTEST_MONTH else " and ".join(map(show_length, lengths[:3]))
        verb = "repeated" if lengths[0] > axis.step else "averaged"
        notes.append(f"{track.where()}: values for {steps} {verb} over steps of {show_length(axis.step)}")
    cuts = np.union1d(borders, track.start[1:])
    pieces = track.value[np.searchsorted(track.start, cuts[:-1], "right") - 1]
    firsts = np.searchsorted(cuts, borders[:-1])
    means = np.add.reduceat(pieces * (np.diff(cuts) / axis.step), firsts)
    # Rounding must not lift a mean of availabilities above 1.
    return np.clip(means, np.minimum.reduceat(pieces, firsts), np.maximum.reduceat(pieces, firsts))
