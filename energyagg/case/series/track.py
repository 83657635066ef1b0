"""A series as intervals with values, and how a column's stamps become intervals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from energyagg.case.series.clock import Placed
from energyagg.case.series.stamps import DAY, FIRST_YEAR, HOUR, LAST_YEAR, show_length, show_time
from energyagg.case.series.zones import show_offset
from energyagg.errors import InputError

NO_LINE = -1
_RUN_OF_SHORT_STEPS, _RUN_OF_LONG_STEPS = 3, 24
"""So many equal distances in a row make a step, not gaps. Only steps up to an hour commonly change."""


@dataclass(frozen=True)
class Track:
    """Rows in order of their starts, in seconds since 1970 on the case's clock."""

    header: str
    places: tuple[str, ...]
    start: np.ndarray
    length: np.ndarray
    value: np.ndarray
    source: np.ndarray
    """Each row's position in `places`."""
    line: np.ndarray
    faults: tuple[tuple[float, str], ...]
    """A time, and the message to raise if it is used."""

    @property
    def end(self) -> np.ndarray:
        return self.start + self.length

    def take(self, rows: np.ndarray) -> "Track":
        arrays = {name: getattr(self, name)[rows] for name in ("start", "length", "value", "source", "line")}
        return replace(self, **arrays)

    def touching(self, start: int, end: int) -> np.ndarray:
        return (self.end > start) & (self.start < end)

    def where(self, row: int | None = None) -> str:
        place = " and ".join(self.places) if row is None else self.places[self.source[row]]
        line = "" if row is None or self.line[row] == NO_LINE else f", line {self.line[row]}"
        return place + line + (f", column {self.header!r}" if self.header else "")


def join(tracks: Sequence[Track]) -> Track:
    """One series from several files. Rows with the same start stay in the order of the files."""
    if len(tracks) == 1:
        return tracks[0]
    start, length, value, line = (
        np.concatenate([getattr(track, name) for track in tracks])
        for name in ("start", "length", "value", "line")
    )
    source = np.repeat(np.arange(len(tracks)), [len(track.start) for track in tracks])
    places = tuple(track.places[0] for track in tracks)
    faults = tuple(fault for track in tracks for fault in track.faults)
    joined = Track(tracks[0].header, places, start, length, value, source, line, faults)
    return joined.take(np.argsort(start, kind="stable"))


def make_track(placed: Placed, clock: int | None, lone_step: int | None, notes: list[str]) -> Track:
    """`lone_step` is the length of a row that has no neighbour to tell it."""
    table, column = placed.table, placed.column
    shift = 0 if clock is None or placed.offset is None else clock - placed.offset
    if shift and placed.offset is not None and clock is not None:
        notes.append(
            f"{table.place}: times moved from {show_offset(placed.offset)} "
            f"to the common clock, {show_offset(clock)}"
        )
    order = np.argsort(placed.times, kind="stable")[: np.isfinite(placed.times).sum()]
    rows, times = column.rows[order], placed.times[order].astype(np.int64)
    distinct, inverse = np.unique(times, return_inverse=True)
    if len(distinct) < (1 if lone_step else 2):
        raise InputError(f"{table.place}: a single time does not show the step; add rows, or set `time.step`")
    starts, lengths, irregular = _intervals(distinct, placed.marks_end, lone_step or 0)
    if placed.marks_end and not table.spec.stamps:
        notes.append(
            f"{table.place}: its times read as the ends of intervals, as their header or 24:00 shows"
        )
    starts = _onto_grid(table.place, starts, lengths, shift, placed.marks_end, notes) + shift
    start, length = starts[inverse], lengths[inverse]
    with np.errstate(over="ignore"):
        value = column.values[order] * column.spec.scale
        if column.spec.per_interval:
            value = value * (HOUR / length)
    lines = table.lines[rows]
    faults = _fault_times(column.faults, rows, start)
    for i in np.flatnonzero(irregular[inverse]):
        cause = f"{show_time(table.stamps.wall[rows[i]])} is out of step with the times around it"
        faults.append((start[i], f"{table.place}, line {lines[i]}: {cause}; the rows need an even step"))
    for i in np.flatnonzero(np.isinf(value)):
        faults.append((start[i], f"{table.place}, line {lines[i]}: the value overflows; check `scale`"))
    track = Track(
        column.header, (table.place,), start, length, value, np.zeros_like(start), lines, tuple(faults)
    )
    return track if table.spec.year is None else _moved_to_year(track, table.spec.year, notes)


def _fault_times(faults: dict[int, str], rows: np.ndarray, start: np.ndarray) -> list[tuple[float, str]]:
    """A row without a time of its own counts as used if one of its neighbours in the file is."""
    if not faults:
        return []
    order = np.argsort(rows)
    in_file, starts = rows[order], start[order]
    faulty = sorted(faults)
    before = np.maximum(np.searchsorted(in_file, faulty, "right") - 1, 0)
    after = np.minimum(np.searchsorted(in_file, faulty), len(rows) - 1)
    return [
        (starts[i], faults[row]) for row, *near in zip(faulty, before, after, strict=True) for i in set(near)
    ]


def _intervals(
    times: np.ndarray, marks_end: bool, lone_step: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Starts, lengths, and which rows are out of step."""
    regular = np.zeros(len(times), bool)
    if len(times) == 1:
        return times - lone_step * marks_end, np.array([lone_step]), regular
    months = times.astype("datetime64[s]").astype("datetime64[M]") if not (times % DAY).any() else None
    if months is not None and (_seconds(months) == times).all():
        months = months - np.timedelta64(int(marks_end), "M")
        return _seconds(months), _seconds(months + np.timedelta64(1, "M")) - _seconds(months), regular
    if marks_end:
        lengths, irregular = _lengths(-times[::-1])
        return times - lengths[::-1], lengths[::-1], irregular[::-1]
    return times, *_lengths(times)


def _seconds(times: np.ndarray) -> np.ndarray:
    return times.astype("datetime64[s]").astype(np.int64)


def _lengths(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row lasts for the step in force around it; a longer distance to the next row leaves a gap."""
    distances = np.diff(times)
    firsts = np.flatnonzero(np.r_[True, distances[1:] != distances[:-1]])
    run_step, run_size = distances[firsts], np.diff(np.r_[firsts, len(distances)])
    sizes, counts = np.unique(distances, return_counts=True)
    usual = sizes[counts.argmax()]
    is_step = (run_step == usual) | (
        run_size >= np.where(HOUR % run_step == 0, _RUN_OF_SHORT_STEPS, _RUN_OF_LONG_STEPS)
    )
    in_force = np.maximum.accumulate(np.where(is_step, np.arange(len(firsts)), is_step.argmax()))
    steps = np.repeat(run_step[in_force], run_size)
    following = np.minimum.accumulate(np.where(is_step, np.arange(len(firsts)), in_force[-1])[::-1])[::-1]
    finer = np.minimum(steps, np.repeat(run_step[following], run_size))
    steps = np.where(distances % steps == 0, steps, finer)
    irregular = np.r_[False, distances % steps != 0]
    return np.r_[np.minimum(steps, distances), steps[-1]], irregular


def _onto_grid(
    place: str, starts: np.ndarray, lengths: np.ndarray, shift: int, marks_end: bool, notes: list[str]
) -> np.ndarray:
    """A value stamped 11 or 30 minutes past each hour is that hour's, unless the zone explains it."""
    step = int(lengths[0])
    late = starts % step
    if HOUR % step or not late[0] or not (late[0] + shift) % step or (late != late[0]).any():
        return starts
    notes.append(f"{place}: times {show_length(late[0])} into each {show_length(step)} stand for all of it")
    return starts - late + step * marks_end


def _moved_to_year(track: Track, year: int, notes: list[str]) -> Track:
    # A year that begins at midnight in one zone begins on 31 December in another.
    begin = min(track.start[0] + DAY, (track.start[0] + track.end[-1]) // 2)
    years = year - np.datetime64(int(begin), "s").item().year
    if not years:
        return track
    last = np.datetime64(int(track.start[-1]), "s").item().year
    if not FIRST_YEAR <= last + years < LAST_YEAR:
        raise InputError(f"{track.places[0]}: `year: {year}` moves the series past the year {LAST_YEAR}")

    def moved(seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        months = seconds.astype("datetime64[s]").astype("datetime64[M]")
        target = months + np.timedelta64(12 * years, "M")
        result = _seconds(target) + seconds - _seconds(months)
        return result, result < _seconds(target + np.timedelta64(1, "M"))

    start, exists = moved(track.start)
    length = np.where(track.length > DAY, moved(track.end)[0] - start, track.length)
    fault_times = moved(np.array([time for time, _ in track.faults], np.int64))[0]
    faults = tuple(zip(fault_times.tolist(), (message for _, message in track.faults), strict=True))
    dropped = "" if exists.all() else ", without 29 February"
    notes.append(f"{track.places[0]}: moved from {year - years} to {year}{dropped}")
    if not exists.any():
        raise InputError(f"{track.places[0]}: it holds only 29 February, which `year: {year}` doesn't have")
    return replace(track, start=start, length=length, faults=faults).take(np.flatnonzero(exists))
