"""`solve --write-model`, read back by HiGHS alone; and the `--json` of the commands that solve nothing."""

import json
from pathlib import Path

import highspy
import pytest
from typer.testing import CliRunner

from energyagg_cli.main import app

CASE = """
scenarios: {only: {series: series.csv}}
carriers: {power: {unit: kWh}}
technologies:
  wind park:
    {kind: generator, carrier: power, availability: wind, annual_cost: 100, existing: 1000, unit_size: 700}
  wind-park: {kind: generator, carrier: power, existing: 500, max: 500, variable_cost: 0.5}
nodes:
  "Öl: 1": {demand: {power: 2000}, technologies: {wind park: {}, wind-park: {}}}
"""
# At half wind, 2,000 kW need 4,000 kW: four more units and 100 kW of the other plant half the time, or five.
OPTIMUM = min(4 * 700 * 100 + 100 * 4380 * 0.5, 5 * 700 * 100)


@pytest.fixture
def case(tmp_path):
    (tmp_path / "series.csv").write_text("time,wind\n2030-01-01 00:00,1\n2030-01-01 01:00,0.5\n")
    (tmp_path / "case.yaml").write_text(CASE, encoding="utf-8")
    return tmp_path / "case.yaml"


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def solved(path):
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    return highs.getObjectiveValue(), values


@pytest.mark.parametrize("name", ["model.lp", "model.MPS"])
def test_the_file_has_the_optimum_on_paper_in_the_users_units(case, name):
    assert invoke("solve", case, "--write-model", case.parent / name).exit_code == 0
    cost, values = solved(case.parent / name)
    assert cost == pytest.approx(OPTIMUM)
    assert values["capacity(wind_park@_l__1#0)"] == pytest.approx(4500)
    assert values["generation(wind_park@_l__1#0,1)"] == pytest.approx(2000)
    assert {path.name for path in case.parent.iterdir()} == {"case.yaml", "series.csv", name}


@pytest.mark.parametrize(("name", "options"), [("chp.lp", []), ("island.mps", ["--resolution", "6h"])])
def test_the_file_has_the_optimum_of_the_model_that_is_solved(tmp_path, name, options):
    file = tmp_path / name
    case = Path(__file__).parents[2] / "cases" / f"{file.stem}.yaml"
    window = ["--set", "time={start: 2030-05-01, end: 2030-05-02}", *(options or ["--method", "full"])]
    result = invoke("solve", case, "--out", tmp_path / "run", "--write-model", file, "--json", *window)
    assert solved(file)[0] == pytest.approx(json.loads(result.stdout)["lower_bound"], rel=1e-6)


def test_with_the_goal_of_least_emissions_they_are_the_objective(case):
    changes = ["goal=emissions", "technologies.wind park.max=3800", "technologies.wind-park.emissions=0.001"]
    options = [word for change in changes for word in ("--set", change)]
    assert invoke("solve", case, "--write-model", case.parent / "model.lp", *options).exit_code == 0
    assert solved(case.parent / "model.lp")[0] == pytest.approx(100 * 4380 * 0.001)


def test_a_wrong_ending_or_a_file_in_the_way_is_refused(case):
    assert ".lp or .mps" in invoke("solve", case, "--write-model", case.parent / "model.txt").stderr
    file = case.parent / "mine.lp"
    file.write_text("mine")
    assert invoke("solve", case, "--write-model", file).exit_code == 2
    assert file.read_text() == "mine"
    assert invoke("solve", case, "--write-model", file, "--force").exit_code == 0
    assert "--out" in invoke("solve", case).stderr


def test_check_and_audit_print_strict_json(case):
    def parsed(*arguments):
        result = invoke(*arguments, "--json")
        return result.exit_code, json.loads(result.stdout, parse_constant=pytest.fail)

    assert len(parsed("check", case)[1]["technologies"]) == 2
    run = case.parent / "run"
    summary = parsed("solve", case, "--out", run, "--method", "full")[1]
    status, audit = parsed("audit", run)
    assert (status, audit["passed"], audit["cost"]) == (0, True, pytest.approx(OPTIMUM))
    (run / "summary.json").write_text(json.dumps(summary | {"upper_bound": 1.0}))
    status, audit = parsed("audit", run)
    assert (status, audit["passed"]) == (3, False)
