"""Read the series in use from one file, still on the file's own clock."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo

import numpy as np

from energyagg.case.series.formats import open_sheets
from energyagg.case.series.layout import Body, Layout, find_layout, gather
from energyagg.case.series.limits import HEAD_ROWS
from energyagg.case.series.numbers import Conventions, looks_like_number, parse_numbers
from energyagg.case.series.sheet import Request, Sheet, fold, quote, requests_for, suggest
from energyagg.case.series.spec import ColumnSpec, TableSpec
from energyagg.case.series.stamps import Stamps
from energyagg.case.series.time_column import TimeColumn, find_time_column, read_stamps
from energyagg.case.series.zones import stated_zone
from energyagg.errors import InputError

TIME_ONLY = ""
"""The name of the series of zeros that carries the time axis of a case without columns."""


@dataclass(frozen=True)
class Column:
    """One series in one file, oldest row first."""

    name: str
    header: str
    spec: ColumnSpec
    rows: np.ndarray
    """Its positions among the table's rows."""
    values: np.ndarray
    faults: dict[int, str]
    """Row of the table → the message to raise if that row's time is used."""


@dataclass(frozen=True)
class Table:
    spec: TableSpec
    place: str
    sha256: str
    headers: list[str]
    guessed_encoding: bool
    columns: list[Column] = field(default_factory=list)
    lines: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    stamps: Stamps = field(default_factory=lambda: Stamps(np.zeros(0), np.zeros(0)))
    zone: tzinfo | None = None
    """The zone that the header or a note states."""
    notes: list[str] = field(default_factory=list)


def read_table(spec: TableSpec, names: Collection[str]) -> Table:
    requests = requests_for(spec, names)
    sheets, sha256 = open_sheets(spec, requests)
    layout = _choose_sheet(sheets, spec, requests)
    headers, place = layout.headers, layout.sheet.place
    table = Table(spec, place, sha256, headers.names, layout.sheet.guessed_encoding)
    found = headers.locate(requests) if layout.sheet.positions is None else layout.sheet.positions
    for request in requests:
        if request.name in spec.columns and request.name not in found:
            raise InputError(missing_column(request.header, [table]))
    if names and not found:
        return replace(table, notes=[f"{place}: not used, as it has none of the columns in use"])

    requests = [request for request in requests if request.name in found]
    selecting = requests if layout.sheet.positions is None else []
    filters = {key: headers.require(key, "select") for request in selecting for key in request.spec.select}
    time = find_time_column(headers, layout.sample, spec, layout.notes)
    body = gather(layout, [*time.positions, *found.values(), *filters.values()])
    stamps = read_stamps(place, time, headers, [body.columns[i] for i in time.positions], spec.date_order)
    timed = np.flatnonzero(np.isfinite(stamps.wall))
    notes = [f"{place}: {stamps.note}"] if stamps.note else []
    _check_repeated_headers(layout, body, time, stamps)
    untimed = _untimed_rows(place, body, time, stamps, list(found.values()), notes)

    others = [cell for row in layout.sample for i, cell in enumerate(row) if i not in time.positions]
    conventions = Conventions(spec.decimal, spec.missing, layout.sheet.separator == ",", others)
    columns = [] if names else [Column(TIME_ONLY, "", ColumnSpec(), timed, np.zeros(len(timed)), untimed)]
    for request in requests:
        rows = _selected(place, timed, body, filters, request) if filters else timed
        column = _read_column(place, request, body, found[request.name], rows, conventions, notes)
        columns.append(replace(column, faults=untimed | column.faults))
    zone = stated_zone(" ".join(headers.names[i] for i in time.positions), layout.notes)
    columns = [_oldest_first(column, stamps.wall) for column in columns]
    return replace(table, columns=columns, lines=np.array(body.lines), stamps=stamps, zone=zone, notes=notes)


def missing_column(header: str, tables: Sequence[Table]) -> str:
    known = [name for table in tables for name in (*table.spec.columns, *table.headers)]
    renamed = [
        name
        for table in tables
        for name, spec in table.spec.columns.items()
        if spec.column and spec.column == header and header in table.headers
    ]
    advice = f"`columns` renames it to {renamed[0]!r}" if renamed else suggest(header, known)
    if any(table.guessed_encoding for table in tables) and not header.isascii():
        advice += " (the file is not UTF-8; if its names look garbled, set `encoding`)"
    return f"{' and '.join(table.place for table in tables)}: no column {header!r}; {advice}"


def _choose_sheet(sheets: list[Sheet], spec: TableSpec, requests: Sequence[Request]) -> Layout:
    """The one sheet with a time column and names in use."""
    if len(sheets) == 1:
        return find_layout(sheets[0], spec, requests)
    layouts = []
    for sheet in sheets:
        try:
            layout = find_layout(sheet, spec, requests)
            find_time_column(layout.headers, layout.sample, spec, layout.notes)
        except InputError:
            continue
        layouts.append(layout)
    holding = [layout for layout in layouts if any(layout.headers.matches(r.header) for r in requests)]
    if not layouts:
        raise InputError(
            f"{spec.file}: found no sheet with a header and one time column; name it with `sheet`"
        )
    if len(holding) > 1:
        places = " and ".join(layout.sheet.place.removeprefix(f"{spec.file}, ") for layout in holding)
        raise InputError(
            f"{spec.file}: {places} hold columns in use; choose with `sheet`, and list the file once for each"
        )
    return (holding or layouts)[0]


def _check_repeated_headers(layout: Layout, body: Body, time: TimeColumn, stamps: Stamps) -> None:
    """Exports pasted one below the other are one table only if their columns are in the same order."""
    names = layout.headers.names
    time_name = fold(names[time.positions[0]])
    for row in np.flatnonzero(np.isnan(stamps.wall)).tolist():
        repeats = time_name and fold(body.columns[time.positions[0]][row]) == time_name
        below_data = repeats and np.isfinite(stamps.wall[max(row - HEAD_ROWS, 0) : row]).any()
        if below_data and any(fold(cells[row]) != fold(names[i]) for i, cells in body.columns.items()):
            raise InputError(
                f"{layout.sheet.place}, line {body.lines[row]}: a second header, with other columns than "
                "the first; put each table in a file of its own"
            )


def _untimed_rows(
    place: str, body: Body, time: TimeColumn, stamps: Stamps, positions: list[int], notes: list[str]
) -> dict[int, str]:
    """Faults for the rows of data whose time is unreadable. Units, notes and totals are passed over."""
    is_timed = np.isfinite(stamps.wall)
    timed = np.flatnonzero(is_timed)
    faults = {}
    for row in np.flatnonzero(~is_timed).tolist():
        label = " ".join(str(body.columns[i][row]) for i in time.positions).strip()
        numbers = any(looks_like_number(body.columns[i][row]) for i in positions)
        dated = re.match(r"\W*\d+\W+\w+\W+\d", label) is not None
        if not (numbers or dated or not len(timed)):
            continue
        at_edge = len(timed) > 0 and not timed[0] < row < timed[-1]
        if at_edge and label[:1].isalpha() and len(re.findall(r"\d+", label)) < 2:
            notes.append(
                f"{place}, line {body.lines[row]}: left out the row {quote(label)}, which has no time"
            )
        else:
            cause = f"{quote(label)} is not a date and time" if label else "the row has numbers but no time"
            faults[row] = (
                f"{place}, line {body.lines[row]}: {cause}; write one like 2030-01-31 14:00, "
                "or check `time_column` and `date_order`"
            )
    if not len(timed):
        raise InputError(next(iter(faults.values()), f"{place}: no rows of data below the header"))
    return faults


def _selected(
    place: str, rows: np.ndarray, body: Body, filters: dict[str, int], request: Request
) -> np.ndarray:
    for key, label in request.spec.select.items():
        cells = body.columns[filters[key]]
        fitting = {cell for cell in set(cells) if fold(cell) == fold(label)}
        rows = np.array([row for row in rows.tolist() if cells[row] in fitting], int)
        if not len(rows):
            labels = [str(cell) for cell in dict.fromkeys(cells)]
            raise InputError(
                f"{place}: no row to `select` has {label!r} in {key!r}; {suggest(label, labels)}"
            )
    return rows


def _read_column(
    place: str,
    request: Request,
    body: Body,
    position: int,
    rows: np.ndarray,
    conventions: Conventions,
    notes: list[str],
) -> Column:
    cells = body.columns[position]
    if len(rows) < len(cells):
        cells = [cells[row] for row in rows.tolist()]
    where = f"{place}, column {request.header!r}"
    numbers = parse_numbers(where, cells, conventions)
    if numbers.unit:
        meaning = "read as hundredths" if numbers.unit == "%" else "left out, with no conversion"
        notes.append(f"{where}: the {numbers.unit!r} beside each number was {meaning}")
    faults = {
        int(rows[i]): f"{place}, line {body.lines[rows[i]]}, column {request.header!r}: {cause}"
        for i, cause in numbers.faults.items()
    }
    ragged = np.isin(rows, list(body.faults))
    # A short row that holds no number for this series is a plain gap.
    for row in rows[ragged & ~np.isnan(numbers.values)].tolist():
        faults[row] = f"{place}, line {body.lines[row]}: {body.faults[row]}"
    return Column(request.name, request.header, request.spec, rows, numbers.values, faults)


def _oldest_first(column: Column, wall: np.ndarray) -> Column:
    """Only the order of the rows tells the two passes through autumn's repeated hour apart."""
    if np.sign(np.diff(wall[column.rows])).sum() >= 0:
        return column
    return replace(column, rows=column.rows[::-1], values=column.values[::-1])
