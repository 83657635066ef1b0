import shlex

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import energyagg
from energyagg.results.validation import read_validation


def test_the_worst_scenario_joins_the_case_with_the_weight_of_one_draw(solve, weather, command):
    before = solve()
    files = [weather("fine"), weather("dim", [0], 0.9), weather("dark", [0], 0.5)]
    result = command("refine", before.folder, "--against", *files)
    assert result.exit_code == 0, result.output
    assert "The case changed" in result.stdout

    run = energyagg.open_run(before.folder)
    # `fine` is the planned scenario over again, so there are three draws.
    assert run.summary["case_changes"][0]["weights"] == approx({"usual": 2 / 3, "dark": 1 / 3})
    assert run.lower_bound > before.upper_bound
    assert run.lower_bound <= run.upper_bound
    assert read_validation(run.folder).is_about(run)
    assert energyagg.validate(run, files).passed
    assert command("audit", run.folder).exit_code == 0
    earlier = energyagg.open_run(run.folder / "earlier" / "1")
    assert (list(earlier.case.series), earlier.upper_bound) == (["usual"], approx(320))
    assert energyagg.refine(run).summary["case_changes"] == run.summary["case_changes"]


def test_a_design_that_passes_is_left_alone(solve, weather):
    before = solve()
    run = energyagg.refine(before, against=weather("fine"))
    assert run.summary == before.summary
    assert not (run.folder / "earlier").exists()


def test_a_margin_ends_the_lost_load_that_a_plan_finds_cheaper(solve, weather, command):
    # Shedding a fifth on one day in eight is cheaper than the 1.25 MW that would serve it.
    pv = {"kind": "generator", "carrier": "power", "availability": "sun", "annual_cost": 1000}
    run = solve({"pv": pv}, {"usual": {"sun": np.ones(96)}}, carrier={"lost_load_cost": 0.5})
    file = weather("dim")
    pd.read_csv(file).assign(sun=np.repeat([1, 0.8, 1, 1], 24)).to_csv(file, index=False)
    run = energyagg.refine(run, against=file)
    assert run.lower_bound == approx(1000 + 0.2 * 0.5 * 8760 / 8)
    assert 1.25 <= run.capacities["total"][0] <= 1.28 + 1e-9
    assert "enlarged" in run.summary["note"]
    assert command("audit", run.folder).exit_code == 0


def test_weather_that_no_design_survives_leaves_the_run_as_it_was(solve, weather):
    before = solve()
    with pytest.raises(energyagg.InfeasibleError, match="With night added"):
        energyagg.refine(before, against=weather("night", range(4)))
    assert energyagg.open_run(before.folder).summary == before.summary
    assert not (before.folder / "earlier").exists()


def test_a_time_limit_keeps_the_old_case_and_says_that_it_stopped(solve, weather):
    run = energyagg.refine(solve(), against=weather("dark", [0]), time_limit=0)
    assert (run.status, list(run.case.series), run.upper_bound) == ("time_limit", ["usual"], approx(320))


def test_a_stopped_search_names_the_command_that_goes_on_with_it(solve, weather, command):
    run, file = solve(), weather("dark", [0])
    result = command("refine", run.folder, "--against", file, "--max-unserved", "1%", "--time-limit", 0)
    words = shlex.split(result.stderr.rpartition("To go on: energyagg ")[2])
    assert words == ["refine", str(run.folder), "--max-unserved=0.01", "--against", str(file)]
    assert command(*words).exit_code == 0
    assert len(energyagg.open_run(run.folder).case.series) == 2
