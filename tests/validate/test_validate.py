import numpy as np
import pandas as pd
import pytest
from pytest import approx

import energyagg
from energyagg.operation.statistics import estimate_mean, estimate_rate
from energyagg.results.validation import read_validation

POLICIES = [{}, {"policy": "rule"}, {"horizon": "6h", "lookahead": "1d"}, {"foresight": "perfect"}]


def plant(cost, **keys):
    return {"kind": "generator", "carrier": "power", "variable_cost": cost, **keys}


def fixed(size):
    return {"existing": size, "max": size}


@pytest.mark.parametrize("options", POLICIES)
def test_a_design_passes_on_the_one_scenario_that_it_was_made_for(solve, options):
    validation = energyagg.validate(solve(), **options)
    assert validation.passed
    assert validation.summary["total_cost"] == {"mean": approx(2 * 100 + 12 * 10), "low": None, "high": None}


@pytest.mark.parametrize("options", POLICIES)
def test_a_dark_third_day_is_lost_whole(solve, weather, options):
    row = energyagg.validate(solve(), weather("dark", [2]), **options).scenarios.iloc[0]
    assert (row["result"], row["cause"], row["node"], row["carrier"]) == ("fail", "unserved", "A", "power")
    assert (row["unserved power [MWh]"], row["unserved_share"]) == approx((24, 0.25))
    if not options or "policy" in options:
        assert (row["first_failure"], row["loss_of_load_hours"]) == ("2030-01-03 00:00", 24)


def test_living_off_the_store_fails_though_all_is_served(solve, tmp_path):
    # The sun comes in the afternoon, so the plan starts and ends with a full store.
    sun = np.tile(np.repeat([0.0, 1.0], 12), 2)
    run = solve(series={"usual": {"sun": sun}})
    sun[36:] = 0.75
    times = pd.date_range("2030-01-01", periods=48, freq="h")
    pd.DataFrame({"time": times, "sun": sun}).to_csv(tmp_path / "dim.csv", index=False)
    row = energyagg.validate(run, tmp_path / "dim.csv").scenarios.iloc[0]
    assert (row["cause"], row["unserved_share"], row["storage_drop"]) == ("storage", 0, approx(0.5))
    assert energyagg.validate(run, tmp_path / "dim.csv", max_storage_drop=0.51).passed


def test_stores_start_at_the_highest_planned_level(solve):
    morning = np.repeat([1.0, 0.0], 12)
    run = solve(series={"early": {"sun": morning}, "late": {"sun": morning[::-1]}})
    series = energyagg.validate(run).series
    assert series["start_level"].values.ravel() == approx([12, 12])
    # The mean of the planned levels is 6 throughout, and the aim rises from there to 12.
    assert series["target_level"].values[0, [11, 23], 0] == approx([9, 12])


def test_foresight_saves_what_a_lookahead_saves(solve, tmp_path):
    # Planned for a flat price, the store stays empty. Filling it on the cheap day saves 12 MWh at 40 EUR.
    store = {"kind": "storage", "carrier": "power", "holding_cost": 1e-6, **fixed(12)}
    run = solve({"grid": plant("price", **fixed(2)), "store": store}, {"flat": {"price": [10] * 48}})
    times = pd.date_range("2030-01-01", periods=48, freq="h")
    pd.DataFrame({"time": times, "price": np.repeat([10, 50], 24)}).to_csv(tmp_path / "a.csv", index=False)
    perfect = energyagg.validate(run, tmp_path / "a.csv", foresight="perfect").summary
    assert perfect["cost_of_limited_foresight"]["mean"] == approx(12 * 40 * 8760 / 48, rel=1e-4)
    ahead = energyagg.validate(run, tmp_path / "a.csv", lookahead="1d").summary
    assert ahead["running_cost"]["mean"] == approx((36 * 10 + 12 * 50) * 8760 / 48, rel=1e-4)


@pytest.mark.parametrize("policy", ["rolling", "rule"])
def test_hydrogen_carries_the_night_at_the_cost_on_paper(solve, policy):
    converter = {"kind": "converter", "annual_cost": 1}
    technologies = {
        "pv": plant(0, availability="sun", annual_cost=100),
        "maker": converter | {"input": "power", "outputs": {"gas": 0.5}, "variable_cost": 1},
        "burner": converter | {"input": "gas", "outputs": {"power": 0.5}, "variable_cost": 3},
        "tank": {"kind": "storage", "carrier": "gas", "annual_cost": 1},
    }
    validation = energyagg.validate(
        solve(technologies, more={"carriers": {"power": {}, "gas": {}}}), policy=policy
    )
    assert validation.passed
    assert validation.summary["running_cost"]["mean"] == approx(365 * (48 * 1 + 24 * 3))


def test_an_emission_cap_is_kept_if_possible_and_fails_the_scenario_if_not(solve, weather):
    technologies = {"pv": plant(0, availability="sun", **fixed(1)), "gas": plant(1, emissions=1, **fixed(1))}
    run = solve(technologies, more={"emissions": {"cap": 0.6 * 8760}})
    table = energyagg.validate(run, [weather("usual"), weather("dark", [0, 1])]).scenarios
    assert list(table["cause"]) == ["", "emission_cap"]
    with pytest.raises(energyagg.InputError, match="no rule for emission cap"):
        energyagg.validate(run, policy="rule")


def test_a_minimum_up_time_reaches_into_the_next_window(solve, tmp_path):
    engine = {
        "kind": "converter",
        "input": "gas",
        "outputs": {"power": 1},
        "min_load": 0.5,
        "min_up_time": "3h",
    }
    technologies = {"well": plant(1, **fixed(9)) | {"carrier": "gas"}, "engine": engine | fixed(2)}
    run = solve(
        technologies,
        {"s": {"load": [0, 1, 1, 1, 0, 0, 0, 0]}},
        "load",
        more={"carriers": {"power": {}, "gas": {}}},
    )
    assert energyagg.validate(run, horizon=2).passed
    times = pd.date_range("2030-01-01", periods=8, freq="h")
    pd.DataFrame({"time": times, "load": [0, 1, 0, 0, 0, 0, 0, 0]}).to_csv(tmp_path / "a.csv", index=False)
    row = energyagg.validate(run, tmp_path / "a.csv", horizon=2).scenarios.iloc[0]
    assert (row["result"], row["first_failure"]) == ("fail", "2030-01-01 02:00")


def test_the_design_of_a_relaxation_fails_in_the_first_night(solve):
    # On daily totals no store is needed.
    row = energyagg.validate(solve(resolution="24h")).scenarios.iloc[0]
    assert (row["first_failure"], row["loss_of_load_hours"]) == ("2030-01-01 12:00", 48)


def test_the_exit_status_follows_the_thresholds(solve, weather, command):
    folder, files = solve().folder, [weather("fine"), weather("dark", [2])]
    failed = command("validate", folder, "--scenarios", *files)
    assert failed.exit_code == 3
    assert "1 of 2 scenarios failed" in failed.stdout
    for pattern, option in (("", ("--max-failure-rate", "50%")), ("*.csv", ("--max-unserved", "0.26"))):
        assert command("validate", folder, "--scenarios", files[0].parent / pattern, *option).exit_code == 0
    assert list(read_validation(folder).scenarios["scenario"]) == ["dark", "fine"]


def test_a_validation_knows_when_the_design_has_moved_on(solve, command):
    run = solve(resolution="24h")
    energyagg.validate(run)
    assert read_validation(run.folder).is_about(energyagg.open_run(run.folder))
    assert "of an earlier design" in command("refine", run.folder).stderr
    assert not read_validation(run.folder).is_about(energyagg.open_run(run.folder))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--horizon", "90min"], "no whole multiple"),
        (["--horizon", "0"], "at least one step"),
        (["--lookahead", "soon"], "cannot read 'soon'"),
        (["--policy", "luck"], "Choose from rolling, rule"),
        (["--policy", "rule", "--horizon", "2h"], "takes no --horizon"),
        (["--max-unserved", "5"], "share from 0 to 1"),
        (["--scenarios", "windy.csv"], "no column 'sun'"),
        (["--scenarios", "coarse.csv"], "its step is 2 h"),
        (["--scenarios", "*.parquet"], "no table of series"),
        (["windy.csv"], "Put --scenarios before"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(solve, command, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "windy.csv").write_text("time,wind\n2030-01-01 00:00,1\n2030-01-01 01:00,1\n")
    (tmp_path / "coarse.csv").write_text("time,sun\n2030-01-01 00:00,1\n2030-01-01 02:00,1\n")
    result = command("validate", solve().folder, *words)
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr
    assert read_validation(tmp_path / "run") is None


def test_intervals_match_the_tables():
    mean = estimate_mean(np.array([1.0, 2, 3, 4, 5]), np.full(5, 0.2))
    assert (mean.low, mean.high) == approx((3 - 2.776 * 0.5**0.5, 3 + 2.776 * 0.5**0.5), abs=1e-3)
    tenth = np.full(10, 0.1)
    assert estimate_rate(np.zeros(10, dtype=bool), tenth).high == approx(1 - 0.025**0.1)
    rate = estimate_rate(np.arange(10) < 2, tenth)
    assert (rate.mean, rate.low, rate.high) == approx((0.2, 0.0252, 0.5561), abs=1e-4)
