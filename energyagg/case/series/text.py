"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from energyagg.case.series.limits import HEAD_ROWS, MAX_COLUMNS, MAX_ROWS, check_size
from energyagg.case.series.numbers import looks_like_number
from energyagg.case.series.sheet import Request, Row, Sheet
from energyagg.case.series.spec import TableSpec
from energyagg.case.series.stamps import looks_like_stamp
from energyagg.errors import InputError

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "mac-roman",
    "cp932",
    "gbk",
    "cp949",
)
_SEPARATORS = ",;\t|"
_HEAD_BYTES = 2**16


def text_sheet(data: bytes, table: TableSpec, requests: Sequence[Request]) -> Sheet:
    place = str(table.file)
    text, guessed = _decode(data, table, requests)
    if "\0" in text:
        raise InputError(f"{place}: not a text, xlsx, Parquet or NetCDF file; if it is text, set `encoding`")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    check_size(place, text.count("\n"), MAX_ROWS, "rows")
    lines = text.split("\n")
    separator = table.separator or _detect_separator(place, lines)
    return Sheet(place, _rows(place, lines, separator), separator, guessed)


def _decode(data: bytes, table: TableSpec, requests: Sequence[Request]) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess. A guess can garble names, but no digits."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), table.encoding)
    head = data[:_HEAD_BYTES]
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff"), False
    except LookupError:
        raise InputError(f"{table.file}: `encoding: {encoding}` is unknown; write one like cp1250") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{table.file}: not {encoding} text ({error}); check `encoding`") from None
    names = [request.header.casefold() for request in requests]

    def names_found(page: str) -> int:
        text = head.decode(page, "replace").casefold()
        return sum(name in text for name in names)

    return data.decode(max(_CODE_PAGES, key=names_found), "replace"), True


def _detect_separator(place: str, lines: list[str]) -> str:
    """The separator that leaves the most times standing as cells, and then the most numbers."""
    head = list(islice(filter(str.strip, lines), HEAD_ROWS))
    declared = re.fullmatch(r'"?sep=(.)"?', head[0]) if head else None
    if declared:
        return declared[1]
    present = [mark for mark in _SEPARATORS if any(mark in line for line in head)]
    if len(present) == 1 and sum(present[0] in line for line in head) > len(head) / 2:
        return present[0]

    def score(separator: str) -> tuple[int, int]:
        rows = [[str(cell) for cell in _split(place, line, separator)] for line in head]
        timed = sum(len(row) > 1 and any(map(looks_like_stamp, row)) for row in rows)
        return timed, sum(sum(map(looks_like_number, row)) for row in rows)

    best = max(present, key=score, default=",")
    in_most_rows = sum(best in line for line in head) > len(head) / 2
    if in_most_rows or score(best)[0] or any(map(looks_like_stamp, head)):
        return best
    return " "


def _split(place: str, line: str, separator: str) -> list[str]:
    check_size(place, line.count(separator), MAX_COLUMNS, "columns")
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except (csv.Error, ValueError):
        return [line]


def _rows(place: str, lines: list[str], separator: str) -> Iterator[Row]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if len(line) > MAX_COLUMNS:
            check_size(place, line.count(separator), MAX_COLUMNS, "columns")
        if '"' not in line:
            yield number, line.split() if separator == " " else line.split(separator)
            continue
        extra = _lines_inside_quotes(lines, number, separator)
        line = " ".join([line, *(following for _, following in islice(numbered, extra))])
        yield number, _split(place, line, separator)


def _lines_inside_quotes(lines: list[str], number: int, separator: str, most: int = 10) -> int:
    """How many more lines the row at line `number` takes. A stray quote must not swallow rows of data."""
    if lines[number - 1].count('"') % 2 == 0:
        return 0
    text = io.StringIO("\n".join(lines[number - 1 : number + most]))
    try:
        reader = csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True)
        next(reader)
    except (csv.Error, ValueError):
        return 0
    return reader.line_num - 1
