"""Open a file as what its first bytes say it is, whatever its name."""

import hashlib
import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import Any

from energyagg.case.series.limits import (
    MAX_FILE_BYTES,
    MAX_ROWS,
    MAX_SHEET_CELLS,
    MAX_TEXT_BYTES,
    check_size,
)
from energyagg.case.series.sheet import Cell, Headers, Request, Row, Sheet, suggest
from energyagg.case.series.spec import TableSpec
from energyagg.case.series.text import text_sheet
from energyagg.errors import InputError

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as plain xlsx or CSV",
    b"\x1f\x8b": "a gzip archive; unpack it",
    b"%PDF": "a PDF, not a table",
    b"<!doctype html": "a web page, as a failed download leaves; download the table again",
    b"<html": "a web page, as a failed download leaves; download the table again",
    b"version https://git-lfs": "a Git LFS pointer; fetch the data with `git lfs pull`",
}


def open_sheets(table: TableSpec, requests: Sequence[Request]) -> tuple[list[Sheet], str]:
    """The file's sheets, of which only a workbook has several, and its SHA-256."""
    path = table.file
    try:
        if not path.is_file():
            raise InputError(f"{path}: {_why_no_file(table)}")
        size = path.stat().st_size
        check_size(path, size, MAX_FILE_BYTES, "bytes")
        with path.open("rb") as file:
            magic = file.read(32)
            file.seek(0)
            if magic.startswith((b"PAR1", *_NETCDF)):
                from energyagg.case.series.columnar import netcdf_sheet, parquet_sheet

                kind, read = ("Parquet", parquet_sheet) if magic[:4] == b"PAR1" else ("NetCDF", netcdf_sheet)
                with _library_errors(path, kind):
                    return [read(table, requests)], hashlib.file_digest(file, "sha256").hexdigest()
            check_size(path, size, MAX_TEXT_BYTES, "bytes")
            data = file.read()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    for start, what in _UNREADABLE.items():
        if magic.lower().startswith(start.lower()):
            raise InputError(f"{path}: this is {what}")
    sheets = (
        _workbook_sheets(data, table) if magic[:4] == b"PK\x03\x04" else [text_sheet(data, table, requests)]
    )
    return sheets, hashlib.sha256(data).hexdigest()


def _why_no_file(table: TableSpec) -> str:
    if table.file.exists():
        return "a folder or a device, not a file"
    if not table.file.parent.is_dir():
        return "no such file, nor its folder"
    return f"no such file; {suggest(table.file.name, sorted(p.name for p in table.file.parent.iterdir()))}"


@contextmanager
def _library_errors(place: object, kind: str) -> Iterator[None]:
    """The readers of binary formats raise errors of any type on a damaged file, and warn about styles."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{place}: damaged, or not a {kind} file ({error}); save or fetch it again"
        ) from None


def _workbook_sheets(data: bytes, table: TableSpec) -> list[Sheet]:
    with _library_errors(table.file, "workbook"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile stops at a member's declared size, so the declared sizes bound the work.
            unpacked = sum(member.file_size for member in archive.infolist())
            check_size(table.file, unpacked, MAX_TEXT_BYTES, "bytes when unpacked")
            if "[Content_Types].xml" not in archive.namelist():
                raise InputError(f"{table.file}: a zip archive, but no xlsx; unpack it, or save it as xlsx")
        import openpyxl

        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    if table.sheet is not None:
        titles = [sheet.title for sheet in sheets]
        chosen = Headers(str(table.file), titles).find(table.sheet)
        if chosen is None:
            raise InputError(f"{table.file}: no sheet {table.sheet!r}; {suggest(table.sheet, titles)}")
        sheets = [sheets[chosen]]
    places = [f"{table.file}, sheet {sheet.title!r}" for sheet in sheets]
    return [Sheet(place, _workbook_rows(place, sheet)) for place, sheet in zip(places, sheets, strict=True)]


def _workbook_rows(place: str, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Exporters often declare a wrong extent, which would cut rows off.
    rows = sheet.iter_rows(values_only=True)
    number = cells = 0
    while True:
        with _library_errors(place, "workbook"):
            row = next(rows, None)
        if row is None:
            return
        number, cells = number + 1, cells + len(row)
        check_size(place, number, MAX_ROWS, "rows")
        check_size(place, cells, MAX_SHEET_CELLS, "cells")
        yield number, ["" if value is None else _workbook_cell(value) for value in row]


def _workbook_cell(value: object) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value)
