"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from energyagg.case.series.limits import MAX_CELL_LENGTH
from energyagg.case.series.sheet import Cell, fold, quote
from energyagg.errors import InputError

_MISSING = frozenset(
    {"", "-", "--", "\u2013", "\u2014", ".", "?", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "nan"}
    | {"nd", "n/e", "null", "none"}
)
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[+-])? ?(?P<currency>[€$£¥])? ?(?P<inner_sign>-)?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?P<exponent>[eE][+-]?\d+)?(?P<late_sign>-)?"
    r" ?(?P<unit>[%€$£¥°]\S*|[^\W\d][^\s()]*)?(?(open)\))"
)
_SPELLINGS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ]\d{3})+)(,\d*)?"),
}
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": None})
_MULTIPLIERS = frozenset({"k", "m", "mn", "mio", "mio.", "bn", "mrd", "tsd"})
"""After a number these may change its size, so they don't pass as units."""


@dataclass(frozen=True)
class Numbers:
    values: np.ndarray
    faults: dict[int, str]
    """Position → what is wrong with a cell that is neither a number nor missing."""
    unit: str = ""


@dataclass(frozen=True)
class Conventions:
    """What the case and the rest of the file say about the spelling of numbers."""

    decimal: str | None
    missing: Collection[str]
    comma_separated: bool
    other_cells: Sequence[Cell]


def looks_like_number(cell: Cell) -> bool:
    return isinstance(cell, float) or _match(cell) is not None


def parse_numbers(place: str, cells: Sequence[Cell], conventions: Conventions) -> Numbers:
    numbers = _plain(cells, conventions) or _spelled(place, cells, conventions)
    for position in np.flatnonzero(np.isinf(numbers.values)).tolist():
        numbers.faults[position] = f"{quote(cells[position])} is not a finite number"
        numbers.values[position] = np.nan
    for mark in conventions.missing:
        if re.fullmatch(r"-?\d+(\.\d+)?(e[+-]?\d+)?", mark):
            numbers.values[numbers.values == float(mark)] = np.nan
    return numbers


def _plain(cells: Sequence[Cell], conventions: Conventions) -> Numbers | None:
    """The quick way, for a column that Python reads as it stands and whose points are surely decimal."""
    if conventions.decimal == ",":
        return None
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None
    if conventions.decimal is None:
        dotted = (cell for cell in cells if isinstance(cell, str) and "." in cell)
        first = next(dotted, None)
        if first is not None and _mark_of(_match(first)) != ".":
            return None
    return Numbers(values, {})


def _spelled(place: str, cells: Sequence[Cell], conventions: Conventions) -> Numbers:
    missing = _MISSING | set(map(fold, conventions.missing))
    texts = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str)]
    matches = {text: _match(text) for text in texts if fold(text) not in missing}
    decimal = conventions.decimal or _decimal_mark(place, matches, conventions)
    units = Counter(_unit(match) for match in matches.values() if match)
    units[""] += sum(isinstance(cell, float) for cell in cells)
    unit = units.most_common(1)[0][0]
    values: dict[Cell, float] = dict.fromkeys(texts, np.nan)
    wrong = {}
    for text, match in matches.items():
        if match is None or _unit(match).lower() in _MULTIPLIERS:
            wrong[text] = "is not a number; correct it, or list it under `missing`"
        elif _unit(match) != unit:
            wrong[text] = f"is not written like the rest of the column, which has {unit or 'no unit'}"
        elif not _SPELLINGS[decimal].fullmatch(match["digits"]):
            wrong[text] = f"is not a number with the decimal mark {decimal!r}; correct it, or set `decimal`"
        else:
            values[text] = _value(match, decimal)
    faults = {i: f"{quote(cell)} {wrong[str(cell)]}" for i, cell in enumerate(cells) if cell in wrong}
    return Numbers(np.array([values.get(cell, cell) for cell in cells], float), faults, unit)


def _match(text: str) -> re.Match[str] | None:
    if len(text) > MAX_CELL_LENGTH:
        text = text.strip()
        if len(text) > MAX_CELL_LENGTH:
            return None
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return _NUMBER.fullmatch(text.strip().lstrip("'"))


def _unit(match: re.Match[str]) -> str:
    return (match["currency"] or "") + (match["unit"] or "")


def _value(match: re.Match[str], decimal: str) -> float:
    whole, _, fraction = match["digits"].partition(decimal)
    size = float(f"0{''.join(filter(str.isdigit, whole))}.{fraction}{match['exponent'] or ''}")
    negative = match["open"] or match["inner_sign"] or match["late_sign"] or match["sign"] == "-"
    return (-size if negative else size) / (100 if match["unit"] == "%" else 1)


def _mark_of(match: re.Match[str] | None) -> str | None:
    """The decimal mark, if the number can be read with only one."""
    if match is None:
        return None
    digits = match["digits"]
    marks = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(digits)]
    if match["exponent"] and len(marks) > 1:
        marks = [mark for mark in marks if mark in digits]
    return marks[0] if len(marks) == 1 else None


def _votes(matches: Iterable[re.Match[str] | None]) -> Counter[str]:
    return Counter(filter(None, map(_mark_of, matches)))


def _decimal_mark(place: str, matches: dict[str, re.Match[str] | None], conventions: Conventions) -> str:
    own = _votes(matches.values())
    if own:
        return own.most_common(1)[0][0]
    marked = [text for text, match in matches.items() if match and re.search("[.,]", match["digits"])]
    if not marked:
        return "."
    # A mark that groups thousands in 1.234 would not leave 1234 without one.
    if any(match and re.match(r"\d{4}", match["digits"]) for match in matches.values()):
        return "." if "." in marked[0] else ","
    others = _votes(_match(cell) for cell in conventions.other_cells if isinstance(cell, str))
    if len(others) == 1:
        return next(iter(others))
    if conventions.comma_separated and not any("," in text for text in marked):
        return "."
    raise InputError(
        f"{place}: in {quote(marked[0])} the mark may set off decimals or thousands, and no other number "
        'in the file tells which; set `decimal: "."` or `decimal: ","` for this table'
    )
