"""Workbooks, Parquet, NetCDF, damaged files and limits."""

import hashlib
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

from energyagg.errors import InputError

TIMES = pd.date_range("2030-01-01", periods=3, freq="h")
VALUES = [1.234, 0.1, 3.0]


def workbook(path, *titles):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for title in titles:
        sheet = book.create_sheet(title)
        for row in [
            ["Export"],
            [],
            ["Date", "load"],
            *zip(TIMES, VALUES, strict=True),
            [],
            ["Filters: none"],
        ]:
            sheet.append(row)
    book.save(path)
    return path


def assert_clean(result):
    assert list(result.frame.index) == list(TIMES)
    assert result.frame["load"].tolist() == VALUES


def test_the_sheet_with_the_columns_is_found_and_the_file_hashed(read, tmp_path):
    path = workbook(tmp_path / "book.xlsx", "Data")
    assert_clean(read(path))
    assert read(path).hashes == {str(path): hashlib.sha256(path.read_bytes()).hexdigest()}


def test_two_fitting_sheets_need_the_key(read, tmp_path):
    path = workbook(tmp_path / "book.xlsx", "2030", "2040")
    with pytest.raises(InputError, match="choose with `sheet`"):
        read(path)
    assert_clean(read((path, {"sheet": 2040})))


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_parquet_keeps_values_and_zone(read, tmp_path, dtype):
    index = TIMES.tz_localize("UTC").tz_convert("Europe/Berlin")
    pd.DataFrame({"pv": 0.5, "load": VALUES}, index, dtype=dtype).to_parquet(tmp_path / "a.parquet")
    assert_clean(read(tmp_path / "a.parquet"))
    with pytest.raises(InputError, match="did you mean 'pv'"):
        read(tmp_path / "a.parquet", columns=["pvv"])


def test_a_netcdf_variable_with_another_dimension_needs_a_label(read, tmp_path):
    path = tmp_path / "a.nc"
    demand = (("node", "time"), np.array([[9, 9, 9], VALUES]))
    xr.Dataset({"demand": demand, "load": ("time", VALUES)}, {"time": TIMES, "node": ["A", "B"]}).to_netcdf(
        path
    )
    assert_clean(read(path))
    with pytest.raises(InputError, match=r"for each 'node'.*select"):
        read(path, columns=["demand"])
    assert_clean(read((path, {"columns": {"load": {"column": "demand", "select": {"node": "B"}}}})))


def test_a_netcdf_calendar_without_leap_years_is_read(read, tmp_path):
    time = ("time", [0, 1, 2], {"units": "days since 2024-02-27", "calendar": "noleap"})
    xr.Dataset({"load": ("time", [1.0, 2, 3])}, {"time": time}).to_netcdf(tmp_path / "a.nc")
    assert read(tmp_path / "a.nc", leap_day="repeat").frame["load"].tolist() == [1, 2, 2, 3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PAR1 cut short", "not a Parquet"),
        (b"\x89HDF cut short", "not a NetCDF"),
        (b"PK\x03\x04 cut short", "not a workbook"),
        (b"\xd0\xcf\x11\xe0", "save it as plain xlsx"),
        (b"<!DOCTYPE html>", "web page"),
        (bytes(range(256)), "not a text"),
        (b"\n" * 2_000_001, "limit of 2,000,000 rows"),
        (b"a," * 20_001, "limit of 20,000 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_or_oversized_file_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(read, tmp_path):
    path = workbook(tmp_path / "book.xlsx", "Data")
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("pad", "w") as pad,
    ):
        for _ in range(257):
            pad.write(bytes(2**20))
    with pytest.raises(InputError, match="when unpacked"):
        read(path)


def test_too_many_steps_are_refused(read):
    with pytest.raises(InputError, match="limit of 2,000,000 steps"):
        read(columns=[], start=datetime(2000, 1, 1), end=datetime(2100, 1, 1), step="1min")


def test_every_missing_file_is_named_at_once(read, tmp_path):
    (tmp_path / "weather.csv").touch()
    with pytest.raises(InputError, match=r"did you mean 'weather\.csv'\?\n.*nor its folder"):
        read(tmp_path / "wether.csv", tmp_path / "data" / "a.csv")
