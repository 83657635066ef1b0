"""Put the tables of a scenario on one clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timezone, tzinfo

import numpy as np

from energyagg.case.series.spec import SeriesRules, parse_zone
from energyagg.case.series.stamps import DAY, HOUR, show_time
from energyagg.case.series.table import Column, Table
from energyagg.case.series.zones import detect_summer_time, offsets_in, show_offset, standard_offset
from energyagg.errors import InputError


@dataclass(frozen=True)
class Placed:
    """A column's times in its table's standard time."""

    table: Table
    column: Column
    times: np.ndarray
    """NaN for the empty rows of an hour that doesn't exist."""
    offset: int | None
    """Of that standard time from UTC, if it is known."""
    marks_end: bool


def place_column(table: Table, column: Column, rules: SeriesRules, notes: list[str]) -> Placed:
    wall, offsets = table.stamps.wall[column.rows], table.stamps.offset[column.rows]
    filled = ~np.isnan(column.values)
    marks_end = table.stamps.marks != "start" and (table.spec.stamps or table.stamps.marks) == "end"
    unstated = np.isnan(offsets)
    if not unstated.any():
        standard = int(offsets.min())
        if table.spec.zone:
            standard = standard_offset(parse_zone(table.spec.zone), wall[len(wall) // 2])
        return Placed(
            table, column, _standard_times(table, wall, offsets, standard, notes), standard, marks_end
        )

    zone, is_known = _zone_of(table, wall, filled, rules, notes)
    if not unstated.all() and not (zone and is_known):
        line = table.lines[column.rows[unstated.argmax()]]
        raise InputError(
            f"{table.place}, line {line}: this time has no offset from UTC, while others have; set `zone`"
        )
    if zone is None:
        return Placed(table, column, wall, None, marks_end)
    standard = standard_offset(zone, wall[len(wall) // 2])
    if _is_daily(wall):
        return Placed(table, column, wall, standard, marks_end)
    offsets = np.where(unstated, _local_offsets(zone, wall, filled, marks_end), offsets)
    impossible = np.isnan(offsets) & filled
    if impossible.any():
        row = column.rows[impossible.argmax()]
        raise InputError(
            f"{table.place}, line {table.lines[row]}: {show_time(table.stamps.wall[row])} does not exist in "
            f"{zone}, where the clocks go forward then. If the file keeps one time all year, say which, "
            f"with `zone: UTC` or `zone: {show_offset(standard)}` for this table"
        )
    times = _standard_times(table, wall, offsets, standard, notes)
    return Placed(table, column, times, standard if is_known else None, marks_end)


def _is_daily(wall: np.ndarray) -> bool:
    """A day's value belongs to its date, though summer time makes some days 23 or 25 hours long."""
    return len(wall) > 1 and not (wall % DAY).any()


def _standard_times(
    table: Table, wall: np.ndarray, offsets: np.ndarray, standard: int, notes: list[str]
) -> np.ndarray:
    shifts = offsets - standard
    if _is_daily(wall) and np.abs(shifts).max() <= HOUR:
        return wall
    if np.nansum(np.abs(shifts)):
        notes.append(f"{table.place}: times in summer time were put back to standard time")
    return wall - shifts


def _zone_of(
    table: Table, wall: np.ndarray, filled: np.ndarray, rules: SeriesRules, notes: list[str]
) -> tuple[tzinfo | None, bool]:
    """The zone of times without an offset, and whether it is more than a rule for summer time."""
    if table.spec.zone:
        zone = parse_zone(table.spec.zone)
        if table.zone and standard_offset(zone, wall[0]) != standard_offset(table.zone, wall[0]):
            notes.append(
                f"{table.place}: read in `zone: {table.spec.zone}`, though the file says {table.zone}"
            )
        return zone, True
    if table.zone and not isinstance(table.zone, timezone):
        return table.zone, True
    case_zone = parse_zone(rules.zone) if rules.zone else None
    summer = detect_summer_time(wall, filled)
    # A file that says UTC and lacks an hour has a gap; one that says GMT+1 often means the zone.
    if table.zone and not (summer and _is_same_zone(summer.zone, table.zone, wall[0])):
        return table.zone, True
    if summer is None:
        return case_zone, True
    if summer.fixes_offset:
        offset = show_offset(standard_offset(summer.zone, wall[0]))
        notes.append(f"{table.place}: its clock changes show European time, {offset} in winter; read as such")
        return summer.zone, True
    if isinstance(case_zone, timezone):
        raise InputError(
            f"{table.place}: its times follow summer time, which `time.zone: {rules.zone}` does not; "
            "give this table its `zone`, such as America/Chicago"
        )
    return case_zone or summer.zone, case_zone is not None


def _is_same_zone(summer: tzinfo, fixed: tzinfo, at: float) -> bool:
    return standard_offset(summer, at) == standard_offset(fixed, at) != 0


def _local_offsets(zone: tzinfo, wall: np.ndarray, filled: np.ndarray, marks_end: bool) -> np.ndarray:
    """An interval that ends at a clock change may be stamped by the old clock or by the new one."""
    readings = [offsets_in(zone, wall - lag) for lag in ((0, 1) if marks_end else (0,))]

    def clashes(offsets: np.ndarray) -> int:
        instants = (wall - offsets)[filled]
        return len(instants) - len(np.unique(instants[~np.isnan(instants)]))

    return min(readings, key=clashes)


def case_offset(placed: Sequence[Placed], rules: SeriesRules) -> int | None:
    """The offset of the case's clock from UTC; None if no table says what its clock is."""
    if rules.zone:
        return standard_offset(parse_zone(rules.zone), float(np.nanmax(placed[0].table.stamps.wall)))
    known = {item.offset: item.table.place for item in placed if item.offset is not None}
    unknown = [item.table.place for item in placed if item.offset is None]
    if known and unknown:
        offset, place = next(iter(known.items()))
        raise InputError(
            f"{unknown[0]}: its time zone is not stated, so it cannot be lined up with {place} "
            f"({show_offset(offset)}); give it a `zone`, such as UTC or Europe/Berlin"
        )
    if not known:
        return None
    # The same instants must give the same case, in whichever zone they are written.
    stated = any(_states_zone(item.table) for item in placed)
    return 0 if stated or len(known) > 1 else next(iter(known))


def _states_zone(table: Table) -> bool:
    return bool(table.spec.zone or table.zone or np.isfinite(table.stamps.offset).any())
