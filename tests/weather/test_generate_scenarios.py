import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import energyagg
from energyagg.case.load import load_case
from energyagg.weather import generate as generating
from energyagg_cli.main import app
from tests.weather.known_weather import COLUMNS, known_history

CASE = """
version: 1
name: Drawn weather
scenarios: out/scenario_*.csv
carriers: {power: {unit: MWh, lost_load_cost: 1000}}
technologies: {wind: {kind: generator, carrier: power, annual_cost: 1, availability: north}}
nodes: {here: {demand: {power: demand}, technologies: {wind: {}}}}
"""
SAVED = {"model": "out/fit/model.nc", "history": None, "columns": None}


def generate(folder, *options, out="out", **keys):
    config = {"history": ["history.csv"], "columns": COLUMNS, "count": 3, "seed": 7} | keys
    (folder / "weather.yaml").write_text(json.dumps(config, indent=1))
    arguments = ["generate-scenarios", str(folder / "weather.yaml"), "--out", str(folder / out), *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def contents(folder):
    return {
        file.relative_to(folder).as_posix(): file.read_bytes() for file in folder.rglob("*") if file.is_file()
    }


def assert_refused(result, *words):
    assert result.exit_code == 2
    for word in words:
        assert word in result.stderr


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("weather")
    known_history(2001, 3).to_csv(folder / "history.csv")
    assert generate(folder).exit_code == 0
    return folder


@pytest.fixture
def folder(first_run, tmp_path):
    """A history, and three scenarios from it in `out`."""
    return shutil.copytree(first_run, tmp_path / "work")


def test_the_output_is_scenarios_a_model_and_a_comparison(folder):
    files = contents(folder / "out")
    scenarios = [f"scenario_00{number}.csv" for number in (1, 2, 3)]
    assert sorted(files) == ["fit/comparison.csv", "fit/comparison.png", "fit/model.nc", *scenarios]
    assert files["scenario_001.csv"].startswith(b"time,north,south,sun,demand\n2003-01-01 00:00:00,")
    table = pd.read_csv(folder / "out/fit/comparison.csv").query("statistic == 'mean'")
    written = pd.concat([pd.read_csv(folder / "out" / name, index_col=0) for name in scenarios])
    assert table["scenarios"].tolist() == pytest.approx(written.mean().tolist(), rel=1e-5)


def test_json_gives_the_counts_and_the_largest_differences(folder):
    printed = json.loads(generate(folder, "--json", "--force").stdout, parse_constant=pytest.fail)
    assert (printed["count"], printed["history_years"]) == (3, 3)
    assert "mean" in {row["statistic"] for row in printed["largest_differences"]}


def test_a_case_names_the_scenarios_in_one_line(folder):
    (folder / "case.yaml").write_text(CASE)
    assert list(load_case(folder / "case.yaml").spec.scenarios) == [f"scenario_00{n}" for n in (1, 2, 3)]


def test_a_scenario_depends_on_its_seed_and_not_on_the_count(folder):
    generate(folder, out="fewer", count=2)
    generate(folder, out="other", count=1, seed=8)
    out, fewer, other = (contents(folder / name) for name in ("out", "fewer", "other"))
    assert fewer["scenario_002.csv"] == out["scenario_002.csv"] != out["scenario_001.csv"]
    assert other["scenario_001.csv"] not in out.values()


@pytest.mark.parametrize("method", ["joint", "paper"])
def test_a_saved_model_gives_the_same_output_without_the_history(folder, method):
    generate(folder, "--force", method=method)
    (folder / "history.csv").unlink()
    assert generate(folder, out="again", **SAVED).exit_code == 0
    out, again = contents(folder / "out"), contents(folder / "again")
    for name in ("scenario_001.csv", "scenario_003.csv", "fit/comparison.csv"):
        assert again[name] == out[name]


def test_nothing_is_replaced_without_force(folder):
    before = contents(folder / "out")
    assert_refused(generate(folder, seed=8), "scenario_001.csv", "--force")
    assert contents(folder / "out") == before


def test_force_removes_stale_scenarios_and_keeps_other_files(folder):
    (folder / "out/notes.txt").write_text("mine")
    assert generate(folder, "--force", count=1, format="parquet", year=2032).exit_code == 0
    assert sorted(path.name for path in (folder / "out").iterdir()) == [
        "fit",
        "notes.txt",
        "scenario_001.parquet",
    ]
    assert len(pd.read_parquet(folder / "out/scenario_001.parquet")) == 366 * 4


def test_force_spares_a_file_of_the_users_that_looks_like_a_scenario(folder):
    (folder / "out/scenario_cold.csv").write_text("mine")
    assert_refused(generate(folder, "--force"), "scenario_cold.csv")
    assert (folder / "out/scenario_cold.csv").read_text() == "mine"


def test_force_spares_the_history(folder):
    history = [f"out/scenario_00{number}.csv" for number in (1, 2, 3)]
    assert_refused(generate(folder, "--force", history=history), "part of the history")


def test_an_interrupted_run_leaves_the_earlier_output_whole(folder, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    before = contents(folder / "out")
    monkeypatch.setattr(generating, "compare", interrupt)
    assert generate(folder, "--force", seed=8).exit_code == 4
    assert contents(folder / "out") == before


def test_a_year_may_be_joined_from_tables_with_other_headers(folder):
    frame = known_history(2001, 3)
    frame[["north", "south", "sun"]].to_csv(folder / "factors.csv")
    frame[["demand"]].rename(columns={"demand": "Load [MW]"}).to_csv(folder / "load.csv")
    history = [["factors.csv", {"file": "load.csv", "columns": {"demand": "Load [MW]"}}]]
    assert generate(folder, out="joined", history=history).exit_code == 0
    assert contents(folder / "joined")["scenario_001.csv"] == contents(folder / "out")["scenario_001.csv"]


def test_a_gap_is_refused_unless_the_config_says_how_to_fill_it(folder):
    known_history(2001, 3).drop(pd.Timestamp("2002-03-04 12:00")).to_csv(folder / "history.csv")
    assert_refused(generate(folder, out="new"), "history.csv", "2002-03-04")
    result = generate(folder, out="new", time={"gaps": "interpolate"})
    assert result.exit_code == 0
    assert "series: " in result.stderr


def test_one_daily_column_with_an_odd_name_is_enough(folder):
    name = r"$\wind$, [b]Süd"
    known_history(2001, 3, 24)[["north"]].rename(columns={"north": name}).to_csv(folder / "history.csv")
    result = generate(folder, out="new", columns={name: "wind"}, count=1)
    assert name in result.stdout
    assert list(pd.read_csv(folder / "new/scenario_001.csv")) == ["time", name]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"count": 0}, ["weather.yaml:", "count: "]),
        ({"count": True}, ["count: expected a whole number"]),
        ({"seed": None}, ["seed: this key is missing"]),
        ({"seed": -1}, ["seed: "]),
        ({"methd": "paper"}, ["Did you mean 'method'?"]),
        ({"columns": {"sun": "solar"}}, ["columns.sun", "'wind', 'pv' or 'load'"]),
        ({"columns": {}}, ["columns: map each"]),
        ({"columns": {"east": "wind"}}, ["history.csv", "'east'"]),
        ({"columns": {"demand": "wind"}}, ["history.csv", "'demand'", "from 0 to 1"]),
        ({"columns": {"=1+1": "wind"}}, ["would misread the header"]),
        ({"history": []}, ["history: list the tables"]),
        ({"history": ["absent.csv"]}, ["absent.csv"]),
        ({"capacities": {"nort": 5}}, ["capacities.nort", "Did you mean 'north'?"]),
        (SAVED | {"method": "paper"}, ["method: ", "already fitted"]),
        (SAVED | {"model": "absent.nc"}, ["no model file", "absent.nc"]),
        (SAVED | {"model": "history.csv"}, ["history.csv is no weather model"]),
    ],
)
def test_a_bad_config_is_refused_before_anything_is_written(folder, keys, words):
    assert_refused(generate(folder, out="new", **keys), *words)
    assert not (folder / "new").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda model: model.assign_attrs(format_version=2), "has format version 2"),
        (lambda model: model.drop_vars("quantiles"), "is damaged"),
    ],
)
def test_a_newer_or_incomplete_model_is_refused(folder, change, message):
    change(xr.load_dataset(folder / "out/fit/model.nc")).to_netcdf(folder / "changed.nc")
    assert_refused(generate(folder, out="new", **SAVED | {"model": "changed.nc"}), message)


def test_a_file_is_no_output_folder(folder):
    assert_refused(generate(folder, "--force", out="history.csv"), "history.csv is a file")


def test_a_model_that_was_saved_in_format_1_still_draws_the_same_year(tmp_path):
    model = Path(__file__).parent / "format_1" / "model.nc"
    assert generate(tmp_path, **SAVED | {"model": str(model), "count": 1, "seed": 1}).exit_code == 0
    drawn = pd.read_csv(tmp_path / "out" / "scenario_001.csv")
    # As release 0.1.0 drew them when it fitted the model.
    assert drawn["north"][:3].tolist() == pytest.approx([0.2168, 0.265, 0.1483], abs=2e-4)
    assert drawn["demand"][:3].tolist() == pytest.approx([103.019, 102.683, 101.918], abs=2e-3)


def test_a_design_for_drawn_years_is_validated_on_a_drawn_leap_year(folder):
    assert generate(folder, out="leap", **SAVED, count=1, year=2032).exit_code == 0
    (folder / "case.yaml").write_text(CASE)
    run = energyagg.solve(folder / "case.yaml", folder / "run", method="full")
    leap = pd.read_csv(folder / "leap" / "scenario_001.csv")
    unserved = 6 * (leap["demand"] - run.capacities["total"][0] * leap["north"]).clip(lower=0).sum()
    validation = energyagg.validate(run, folder / "leap", horizon="30d")
    assert validation.series.sizes["step"] == 366 * 4
    assert validation.scenarios["unserved power [MWh]"][0] == pytest.approx(unserved, abs=1e-3)

    leap.drop(columns="north").to_csv(folder / "calm.csv", index=False)
    with pytest.raises(energyagg.InputError, match=r"calm\.csv: no column 'north'"):
        energyagg.validate(run, folder / "calm.csv")
