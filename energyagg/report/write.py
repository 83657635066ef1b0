"""Writes a page, and beside it a folder with the data of its figures."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from energyagg.errors import InputError
from energyagg.report.comparison import comparison_page
from energyagg.report.front import front_page, is_front
from energyagg.report.parts import Page
from energyagg.report.render import render
from energyagg.report.run_page import run_page
from energyagg.report.study import open_study
from energyagg.results.folder import WriteError
from energyagg.results.tables import ESCAPED_STARTS

WRITTEN = ".written"
"""Lists the files of the last report in its data folder, so that the next removes those and no others."""


def write_report(folders: Sequence[Path], out: Path | None = None) -> Path:
    """The page of one run or front, or the comparison of several runs. Returns its path."""
    out = out or folders[0] / ("report.html" if len(folders) == 1 else "comparison.html")
    if out.suffix.lower() not in (".html", ".htm") or os.path.isdir(out):
        raise InputError(f"--out: {out} is no name for a page. Give a file that ends in .html.")
    if len({os.path.realpath(folder) for folder in folders}) < len(folders):
        raise InputError(
            "A run is named twice. Name one run for its report, or different runs to compare them."
        )
    page = _page(folders)
    tables = {f"{name}.csv": table for section in page.sections for name, table in section.data.items()}
    data = data_folder(out)
    text = render(page, data.name)
    try:
        data.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=data, prefix=".staging-") as name:
            staging = Path(name)
            (staging / out.name).write_text(text, encoding="utf-8", errors="replace")
            for file, table in tables.items():
                _write_csv(table, staging / file)
            _remove_earlier(data)
            (data / WRITTEN).write_text("\n".join(tables))
            for file in tables:
                os.replace(staging / file, data / file)
            os.replace(staging / out.name, out)
    except OSError as error:
        cause = error.strerror or error
        raise WriteError(
            f"{error.filename or out}: cannot write the report: {cause}. Try another --out."
        ) from None
    return out


def data_folder(page: Path) -> Path:
    return page.with_name(f"{page.stem}_data")


def _page(folders: Sequence[Path]) -> Page:
    if len(folders) == 1:
        return front_page(folders[0]) if is_front(folders[0]) else run_page(open_study(folders[0]))
    if front := next(filter(is_front, folders), None):
        raise InputError(f"{front} is a front. Name it alone, or name the folders of its points to compare.")
    return comparison_page([open_study(folder) for folder in folders])


def _remove_earlier(data: Path) -> None:
    listing = data / WRITTEN
    earlier = listing.read_text(errors="replace").splitlines() if listing.is_file() else []
    for path in data.glob("*.csv"):
        if path.name in earlier:
            path.unlink()


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    """Arrow, because pandas takes ten times as long over the millions of numbers in a dispatch."""
    columns = [
        pa.array(column.map(_as_text, na_action="ignore") if pd.api.types.is_string_dtype(column) else column)
        for _, column in table.items()
    ]
    with path.open("wb") as file:
        pyarrow.csv.write_csv(pa.table(columns, names=[_as_text(name) for name in table.columns]), file)


def _as_text(cell: str) -> str:
    return f"'{cell}" if cell.startswith(ESCAPED_STARTS) else cell
