"""Duplicates and gaps: refused, or mended as the case says."""

from dataclasses import replace

import numpy as np
import pandas as pd

from energyagg.case.series.limits import MAX_ROWS, check_size
from energyagg.case.series.spec import SeriesRules, parse_duration
from energyagg.case.series.stamps import DAY, HOUR, show_length, show_time
from energyagg.case.series.track import NO_LINE, Track
from energyagg.errors import InputError

_FILLED = {"interpolate": "by interpolation", "previous": "with the value before", "zero": "with zero"}


def repair(track: Track, start: int, end: int, rules: SeriesRules, notes: list[str]) -> Track:
    """A track with exactly one number for every moment from `start` to `end`."""
    faults = list(
        dict.fromkeys(message for time, message in track.faults if _is_used(track, time, start, end))
    )
    if faults:
        raise InputError(faults[0] + (f" (and {len(faults) - 1} more like it)" if len(faults) > 1 else ""))
    track = _without_duplicates(track, start, end, rules, notes)
    track = _with_leap_days(track, start, end, rules, notes)
    return _without_gaps(_with_holes(track, start, end), start, end, rules, notes)


def _is_used(track: Track, time: float, start: int, end: int) -> bool:
    row = min(int(np.searchsorted(track.start, time)), len(track.start) - 1)
    return bool(start - track.length[row] < time < end)


def _clock_hint(seconds: int) -> str:
    time = pd.Timestamp(seconds, unit="s")
    if time.day_of_week == 6 and time.hour < 4 and time.month in (3, 4, 9, 10, 11):
        return ". If the clocks changed then, give the table its `zone`, such as Europe/Berlin"
    return ""


def _without_duplicates(track: Track, start: int, end: int, rules: SeriesRules, notes: list[str]) -> Track:
    repeats = np.r_[False, np.diff(track.start) == 0]
    used = np.flatnonzero(repeats & track.touching(start, end))
    if len(used):
        row = int(used[0])
        when = show_time(track.start[row])
        if rules.duplicates == "error":
            other, hint = f"line {track.line[row - 1]}", _clock_hint(track.start[row])
            if track.source[row] != track.source[row - 1]:
                other = f"{track.places[track.source[row - 1]]}, {other}"
                hint = ". If these are different series, rename one under `columns`"
            elif 2 * repeats.sum() >= len(repeats):
                hint = ". If another column tells the rows apart, use `select` or `time_column`"
            raise InputError(
                f"{track.where(row)}: the time {when} is a duplicate of {other} ({len(used)} in all); "
                f"remove one, or set `time.duplicates` to first, last or mean{hint}"
            )
        notes.append(
            f"{track.where()}: took the {rules.duplicates} value for {len(used)} duplicate(s), from {when}"
        )
    if repeats.any():
        how = "first" if rules.duplicates == "error" else rules.duplicates
        values = pd.Series(track.value).groupby(track.start).agg(how).to_numpy()
        track = replace(track.take(np.flatnonzero(~repeats)), value=values)
    overlaps = np.flatnonzero((track.end[:-1] > track.start[1:]) & track.touching(start, end)[1:])
    if len(overlaps):
        row = int(overlaps[0])
        raise InputError(
            f"{track.where(row + 1)}: {show_time(track.start[row + 1])} lies inside the interval of "
            f"{track.where(row)}; files with different steps must not overlap"
        )
    return track


def _with_leap_days(track: Track, start: int, end: int, rules: SeriesRules, notes: list[str]) -> Track:
    ends = track.end[:-1]
    for hole in ends[(track.start[1:] - ends == DAY) & (ends + DAY > start) & (ends < end)].tolist():
        # Noon of the missing day, wherever a change of zone has put its borders.
        noon = pd.Timestamp(hole + 12 * HOUR, unit="s")
        if (noon.month, noon.day) != (2, 29) or (rules.leap_day == "error" and rules.gaps != "error"):
            continue
        if rules.leap_day == "error":
            raise InputError(
                f"{track.where()}: 29 February {noon.year} is left out; add it, "
                "or set `time.leap_day: repeat` to fill it with 28 February"
            )
        eve = np.flatnonzero((track.start >= hole - DAY) & (track.start < hole))
        if not len(eve):
            continue
        after = eve[-1] + 1
        track = track.take(np.r_[np.arange(after), eve, np.arange(after, len(track.start))])
        track.start[after : after + len(eve)] += DAY
        notes.append(f"{track.where()}: filled 29 February {noon.year} with 28 February")
    return track


def _with_holes(track: Track, start: int, end: int) -> Track:
    """Add empty rows for the absent ones within the time in use, at the step of the row before."""
    first = np.maximum(track.end[:-1], start)
    last = np.minimum(track.start[1:], end)
    if not (last > first).any():
        return track
    counts = np.r_[np.maximum(-((first - last) // track.length[:-1]), 0), 0]
    check_size(track.where(), int(counts.sum()), MAX_ROWS, "missing rows")
    parents = np.repeat(np.arange(len(counts)), counts + 1)
    nth = np.arange(len(parents)) - np.searchsorted(parents, parents)
    grown, added = track.take(parents), np.flatnonzero(nth)
    grown.start[added] = first[parents[added]] + (nth[added] - 1) * grown.length[added]
    grown.length[added] = np.minimum(grown.length[added], last[parents[added]] - grown.start[added])
    grown.value[added] = np.nan
    grown.line[added] = NO_LINE
    return grown


def _without_gaps(track: Track, start: int, end: int, rules: SeriesRules, notes: list[str]) -> Track:
    empty = np.isnan(track.value)
    used = empty & track.touching(start, end)
    if not used.any():
        return track
    if empty.all():
        raise InputError(f"{track.where()}: the column holds no numbers")
    edges = np.diff(np.r_[0, used, 0])
    firsts, lasts = np.flatnonzero(edges == 1), np.flatnonzero(edges == -1) - 1
    lengths = track.end[lasts] - track.start[firsts]

    def describe(gap: int) -> str:
        row = int(firsts[gap])
        what = "no row" if track.line[row] == NO_LINE else "no number (empty, NaN or marked as missing)"
        when = show_time(track.start[row])
        return f"{track.where(row)}: a gap of {show_length(lengths[gap])} from {when} with {what}"

    if rules.gaps == "error":
        more = f", and {len(firsts) - 1} more gap(s)" if len(firsts) > 1 else ""
        hint = _clock_hint(track.start[firsts[0]]) if lengths[0] == HOUR else ""
        if empty[: firsts[0]].all() or empty[firsts[0] :].all():
            hint = ". To leave out empty rows at either end, set `time.overlap: trim`"
        raise InputError(
            f"{describe(0)}{more}; fill it, or set `time.gaps` to interpolate, previous or zero{hint}"
        )
    longest = int(lengths.argmax())
    if rules.max_gap and lengths[longest] > parse_duration(rules.max_gap).total_seconds():
        raise InputError(f"{describe(longest)}, longer than `time.max_gap: {rules.max_gap}`")
    notes.append(
        f"{track.where()}: filled {used.sum()} value(s) in {len(firsts)} gap(s) {_FILLED[rules.gaps]}; "
        f"the longest is {show_length(lengths[longest])} from {show_time(track.start[firsts[longest]])}"
    )
    return replace(track, value=_filled(track, empty, rules.gaps))


def _filled(track: Track, empty: np.ndarray, how: str) -> np.ndarray:
    """At either end of a series, the nearest number stands in for the neighbour that it lacks."""
    if how == "zero":
        return np.where(empty, 0.0, track.value)
    if how == "previous":
        return pd.Series(track.value).ffill().bfill().to_numpy()
    middle = track.start + track.length / 2
    return np.where(empty, np.interp(middle, middle[~empty], track.value[~empty]), track.value)
