import shutil
from pathlib import Path

import pytest
import xarray as xr

from energyagg.case.build import build_system
from energyagg.case.load import load_case
from energyagg.case.store import read_case, save_case, with_scenarios
from energyagg.errors import InputError


def assert_same_system(first, second):
    first, second = build_system(first), build_system(second)
    for name, value in vars(first).items():
        if isinstance(value, xr.Dataset):
            xr.testing.assert_identical(value, getattr(second, name))
    assert (first.name, first.currency) == (second.name, second.currency)
    for key in ("scenarios", "weights", "borders", "time"):
        assert list(getattr(first.timeline, key)) == list(getattr(second.timeline, key))


def test_a_saved_case_stands_alone_and_is_itself_a_case(version_1, tmp_path):
    shutil.copytree(version_1.parent, tmp_path / "source")
    case = load_case(tmp_path / "source/case.yaml")
    save_case(case, tmp_path / "saved")
    shutil.rmtree(tmp_path / "source")
    moved = (tmp_path / "saved").rename(tmp_path / "moved")
    assert_same_system(case, read_case(moved))
    assert_same_system(case, load_case(moved / "case.yaml"))
    assert read_case(moved).inputs == case.inputs


@pytest.mark.parametrize(
    "overrides",
    [
        ["time.end=2030-01-01 01:00"],
        ["time.zone=Europe/Berlin", "time.start=2030-01-01 01:00"],
        ["nodes.south.demand.power=0.1", "nodes.north.technologies.wind.availability=1e-7"],
        ["technologies.wind.max=.inf", "technologies.line.max=1e17"],
        ["scenarios={base: null, ../../up: {series: series.csv}, 1e6: {series: series.csv}}"],
        ["scenarios.base.series={file: series.csv, columns: {1e3: load}}", "nodes.south.demand.power='1e3'"],
        ["carriers.heat={}", "nodes.south.technologies.electrolyser.outputs={hydrogen: null, heat: 0.3}"],
        ["nodes.null={demand: {power: 1}}", "name='=1+1 # no'"],
    ],
)
def test_awkward_cases_survive_saving_twice(case_file, overrides):
    case = load_case(case_file, overrides)
    save_case(case, Path("first"))
    save_case(read_case(Path("first")), Path("second"))
    assert_same_system(case, read_case(Path("second")))
    assert_same_system(case, load_case("second/case.yaml"))


@pytest.mark.parametrize("file", ["series/001.parquet", "sources.json", "case.yaml"])
def test_a_damaged_copy_is_refused(case_file, file):
    save_case(load_case(case_file), Path("saved"))
    Path("saved", file).write_text("damaged")
    with pytest.raises(InputError, match="saved"):
        read_case(Path("saved"))


def test_other_files_are_windowed_only_if_they_cover_the_window(case_file):
    text = Path("series.csv").read_text()
    Path("same_year.csv").write_text(text.replace(",20,", ",21,"))
    Path("next_year.csv").write_text(text.replace("2030", "2031"))
    case = load_case(case_file, ["time={start: 2030, end: 2030-01-01 02:00}"])
    other = with_scenarios(case, ["same_year.csv", "next_year.csv"], [1, 3])
    loads = {name: list(frame["load"]) for name, frame in other.series.items()}
    assert loads == {"same_year": [10, 21], "next_year": [10, 20, 30, 20]}
    assert list(build_system(other).timeline.weights) == [0.25, 0.75]
    assert other.repairs == ("next_year.csv: used whole, since it does not cover time.start to time.end",)


def test_other_files_may_have_the_form_of_the_original_table_or_the_plain_one(case_file):
    text = Path("series.csv").read_text()
    Path("export.csv").write_text(text.replace("load", "Last"))
    table = "{file: export.csv, columns: {load: {column: Last, scale: 2}}}"
    save_case(load_case(case_file, [f"scenarios.base.series={table}"]), Path("saved"))
    other = with_scenarios(read_case(Path("saved")), ["export.csv", "series.csv"])
    assert [frame["load"].max() for frame in other.series.values()] == [60, 30]


def test_a_file_already_in_the_units_of_the_case_is_not_scaled_again(case_file):
    Path("in_kw.csv").write_text(
        Path("series.csv").read_text().replace("0,0.", "0000,0.").replace("30,1", "30000,1")
    )
    case = load_case(case_file, ["scenarios.base.series={file: in_kw.csv, columns: {load: {scale: 0.001}}}"])
    other = with_scenarios(case, ["in_kw.csv", "series.csv"])
    assert [list(frame["load"]) for frame in other.series.values()] == [[10, 20, 30, 20]] * 2


def test_another_file_must_keep_the_rules_of_its_columns(case_file):
    Path("storm.csv").write_text(Path("series.csv").read_text().replace("0.5", "1.5"))
    with pytest.raises(InputError, match=r"'breeze' is 1\.5 .* 'storm'"):
        with_scenarios(load_case(case_file), ["storm.csv"])
