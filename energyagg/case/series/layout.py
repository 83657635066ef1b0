"""Find the header among titles and notes, and gather the columns in use."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter

from energyagg.case.series.limits import HEAD_ROWS, MAX_VALUES, check_size
from energyagg.case.series.numbers import looks_like_number
from energyagg.case.series.sheet import Cell, Headers, Request, Row, Sheet, fold
from energyagg.case.series.spec import TableSpec
from energyagg.case.series.stamps import looks_like_stamp
from energyagg.errors import InputError

_SAMPLE_ROWS = 50


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    headers: Headers
    notes: str
    """The text above the header and the units below it."""
    first_rows: list[Row]
    """Those below the header that were already taken from `sheet.rows`."""
    sample: list[Sequence[Cell]]


@dataclass(frozen=True)
class Body:
    lines: list[int]
    columns: dict[int, Sequence[Cell]]
    faults: dict[int, str]
    """Position → why a row's cells cannot be matched to the header."""


def _is_filled(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(cell.strip())


def _is_data(cells: Sequence[Cell]) -> bool:
    """Whether a row holds a time, or else mostly numbers."""
    if isinstance(cells[0], str) and cells[0].startswith("#") and not cells[0].startswith("#N"):
        return False
    if any(isinstance(cell, str) and looks_like_stamp(cell) for cell in cells):
        return True
    filled = list(filter(_is_filled, cells))
    return len(filled) > 1 and 2 * sum(map(looks_like_number, filled)) > len(filled)


def find_layout(sheet: Sheet, table: TableSpec, requests: Sequence[Request]) -> Layout:
    head = list(islice((row for row in sheet.rows if any(map(_is_filled, row[1]))), HEAD_ROWS))
    if not head:
        raise InputError(f"{sheet.place}: empty; a table needs a header and a row for each time")
    is_data = [_is_data(cells) for _, cells in head]
    wanted = {fold(name) for name in chain(table.time_column, (request.header for request in requests))}
    at = _header_row(sheet.place, head, is_data, wanted)
    below = head[at + 1 :]
    if not below:
        raise InputError(f"{sheet.place}: no rows of data below the header in line {head[at][0]}")
    sample = [cells for (_, cells), data in zip(below, is_data[at + 1 :], strict=True) if data]
    names = _names(head[at][1], head[at - 1][1] if at else [])
    first_data = is_data.index(True, at + 1) if sample else at + 1
    notes = "\n".join(" ".join(map(str, cells)) for _, cells in head[:first_data])
    sample = sample or [cells for _, cells in below]
    return Layout(sheet, Headers(sheet.place, names), notes, below, sample[:_SAMPLE_ROWS])


def _header_row(place: str, head: list[Row], is_data: list[bool], wanted: set[str]) -> int:
    """The row above the longest run of data that has the most names in use, or else the most cells."""
    start = longest = run = 0
    for position, data in enumerate(is_data):
        run = run + 1 if data else 0
        if run >= max(longest, 1):
            start, longest = position - run + 1, run
    above = range(start + 1 if longest else len(head))

    def score(position: int) -> tuple[int, bool, int, int, int]:
        cells = head[position][1]
        named = {fold(cell).lstrip("# ") for cell in cells} & wanted
        # A row of units repeats itself more than the header above it does.
        distinct = len(set(filter(_is_filled, cells)))
        if is_data[position]:
            # Columns may be called 2019 or 2020, but no header holds a time.
            timed = any(isinstance(cell, str) and looks_like_stamp(cell) for cell in cells)
            return 0 if timed else len(named), not timed and position == start, 0, distinct, -position
        # A title may name a column too, but the header stands closer to the data.
        distance = [*is_data, True].index(True, position) - position if named else 0
        return len(named), position < start or not longest, -distance, distinct, -position

    at = max(above, key=score)
    if not any(score(at)[:2]):
        raise InputError(
            f"{place}: line {head[0][0]} already holds data; add a header that names the columns"
        )
    return at


def _names(cells: Sequence[Cell], groups: Sequence[Cell]) -> list[str]:
    """A name that comes twice is told apart by the group above it: `DE load`, `FR load`."""
    names = [cell.strip() if isinstance(cell, str) else fold(cell) for cell in cells]
    names[0] = names[0].removeprefix("#").strip()
    counts = Counter(names)
    group = ""
    for position, name in enumerate(names):
        if position < len(groups) and _is_filled(groups[position]):
            group = str(groups[position]).strip()
        if name and counts[name] > 1 and sum(map(_is_filled, groups)) > 1:
            names[position] = f"{group} {name}".strip()
    return names


def gather(layout: Layout, positions: Sequence[int]) -> Body:
    """Read the rest of the sheet, keeping only the given columns."""
    sheet, width = layout.sheet, len(layout.headers.names)
    positions = sorted(set(positions))
    pick = itemgetter(*positions, positions[0])  # With two or more, it always returns a tuple.
    is_text = sheet.separator is not None
    shortest = _numeric_width(layout.sample) if is_text else 0
    needed = max(shortest, positions[-1] + 1)
    most_rows = MAX_VALUES // len(positions)
    lines: list[int] = []
    # One flat list, as a tuple kept for each row would keep the garbage collector busy.
    picked: list[Cell] = []
    faults = {}
    for line, cells in islice(chain(layout.first_rows, sheet.rows), most_rows + 1):
        if not needed <= len(cells) <= width or cells[0] == "":
            if not any(map(_is_filled, cells)):
                continue
            if is_text and (len(cells) < shortest or any(map(_is_filled, cells[width:]))):
                faults[len(lines)] = (
                    f"the row has {len(cells)} fields and the header {width}; look for a missing "
                    f"or stray {sheet.separator!r}, or a row cut short"
                )
            cells = [*cells, *[""] * (needed - len(cells))]
        if is_text and str(cells[0]).startswith("#") and not _is_data(cells):
            faults.pop(len(lines), None)
            continue
        lines.append(line)
        picked.extend(pick(cells))
    if next(sheet.rows, None) is not None:
        check_size(sheet.place, MAX_VALUES + 1, MAX_VALUES, "values")
    stride = len(positions) + 1
    return Body(lines, {position: picked[i::stride] for i, position in enumerate(positions)}, faults)


def _numeric_width(sample: Sequence[Sequence[Cell]]) -> int:
    """How far the numbers of most rows reach. In a shorter row they may have slipped a column."""
    reaches = sorted(
        next((i + 1 for i in reversed(range(len(cells))) if looks_like_number(cells[i])), 0)
        for cells in sample
    )
    return reaches[len(reaches) // 2]
