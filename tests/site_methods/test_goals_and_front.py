"""Goals and the front, on a site whose every point can be worked out on paper.

A steady load of 1 is met by coal (10 a unit, emits 1), gas (30, emits 0.5) or panels that shine half of the
time (40 a unit of what they give). Panels serve the day and gas the night at least emissions, 0.25 for 35.
"""

import json
from pathlib import Path

import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

from energyagg_cli.main import app

YEAR = 8760


@pytest.fixture
def case(tmp_path):
    times = pd.date_range("2030", periods=4, freq="h", name="time")
    pd.DataFrame({"sun": [1, 0, 1, 0]}, times).to_csv(tmp_path / "year.csv")
    panels = {"kind": "generator", "carrier": "power", "availability": "sun", "annual_cost": 20 * YEAR}
    markets = {
        "coal": {"carrier": "power", "buy_price": 10, "emissions": 1},
        "gas": {"carrier": "power", "buy_price": 30, "emissions": 0.5},
    }
    data = {
        "version": 1,
        "scenarios": {"year": {"series": "year.csv"}},
        "carriers": {"power": {"unit": "MWh"}},
        "technologies": {"panels": panels},
        "nodes": {"here": {"demand": {"power": 1}, "technologies": {"panels": {}}, "markets": markets}},
    }
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(data))
    return tmp_path / "case.yaml"


def call(*words, status=0):
    result = CliRunner().invoke(app, [str(word) for word in words])
    assert result.exit_code == status, result.output
    return result


def solved(case, *options, status=0):
    return json.loads(
        call("solve", case, "-o", case.parent / "run", "--json", *options, status=status).stdout
    )


def test_least_emissions_are_bounded_and_their_cost_is_not(case):
    summary = solved(case, "--set", "goal=emissions")
    assert summary["emissions"]["annual"] == pytest.approx(0.25 * YEAR)
    assert summary["emissions"]["lower_bound"] == pytest.approx(0.25 * YEAR)
    assert summary["lower_bound"] is None
    call("audit", case.parent / "run")
    call("report", case.parent / "run")


@pytest.mark.parametrize("fixed_cost", [0, 1000])
def test_least_cost_at_least_emissions(case, fixed_cost):
    changes = ["goal=cost_at_least_emissions", f"technologies.panels.fixed_cost={fixed_cost}"]
    summary = solved(case, *(f"--set={change}" for change in [*changes, "technologies.panels.max=5"]))
    assert summary["method"] == ("refine-and-fix" if fixed_cost else "refine")
    assert summary["emissions"]["annual"] == pytest.approx(0.25 * YEAR)
    assert summary["upper_bound"] == pytest.approx(35 * YEAR + fixed_cost)
    assert summary["lower_bound"] == pytest.approx(35 * YEAR + fixed_cost)
    call("audit", case.parent / "run")


def test_refine_goes_on_from_least_emissions_to_their_least_cost(case):
    solved(case, "--set", "goal=cost_at_least_emissions", "--iterations", 1, status=4)
    summary = json.loads(call("refine", case.parent / "run", "--json").stdout)
    assert (summary["status"], summary["upper_bound"]) == ("optimal", pytest.approx(35 * YEAR))
    assert summary["emissions"]["lower_bound"] == pytest.approx(0.25 * YEAR)


def test_the_front_abates_the_cheapest_emissions_first(case):
    out = case.parent / "front"
    call("pareto", case, "--points", 4, "-o", out, "--threads", 1)
    front = pd.read_csv(out / "pareto.csv")
    # Panels abate the first half at 30 a unit of emissions, and gas the next quarter at 40.
    assert (front["emissions"] / YEAR).tolist() == pytest.approx([1, 0.75, 0.5, 0.25])
    assert (front["upper_bound"] / YEAR).tolist() == pytest.approx([10, 17.5, 25, 35])
    call("audit", out / "point_02")
    assert f"such as {out / 'point_01'}" in call("audit", out, status=2).output
    assert "--force" in call("pareto", case, "-o", out, status=2).output


def test_the_report_shows_a_front_from_its_folder_and_from_a_point(case):
    out = case.parent / "front"
    call("pareto", case, "--points", 3, "-o", out, "--threads", 1)
    for folder in (out, out / "point_02"):
        call("report", folder)
        front = pd.read_csv(folder / "report_data" / "front.csv")
        assert (front["emissions"] / YEAR).tolist() == pytest.approx([1, 0.625, 0.25])
        assert (front["upper_bound"] / YEAR).tolist() == pytest.approx([10, 21.25, 35])
        panels = pd.read_csv(folder / "report_data" / "front_capacities.csv")["total"]
        assert panels.tolist() == pytest.approx([0, 0.75, 1], abs=1e-6)
    assert "This run is point_02." in (out / "point_02" / "report.html").read_text(encoding="utf-8")
    assert "is a front" in call("report", out, out / "point_02", status=2).output

    (out / "point_02").rename(out / "kept")
    call("report", out)
    assert "for lack of a plan: point_02." in (out / "report.html").read_text(encoding="utf-8")
    call("report", out / "kept")
    assert not (out / "kept" / "report_data" / "front.csv").exists()


def test_a_front_needs_emissions(case):
    changes = [f"--set=nodes.here.markets.{name}.emissions=0" for name in ("coal", "gas")]
    assert "nothing emits" in call("pareto", case, "-o", case.parent / "front", *changes, status=2).output
    assert not (case.parent / "front").exists()


def test_a_pathway_has_no_front(tmp_path):
    pathway = Path(__file__).parents[2] / "cases" / "references" / "pathway.yaml"
    assert "`periods` has no single front" in call("pareto", pathway, "-o", tmp_path, status=2).output


def test_a_front_that_runs_out_of_time_says_so(case):
    result = call("pareto", case, "-o", case.parent / "front", "--time-limit", 0, "--threads", 1, status=4)
    assert "not_started" in result.output
