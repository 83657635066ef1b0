"""What a report says, and the files that it writes."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
import yaml
from report_cases import COSTS, DAYS, NODE, SUN, solve_two_nodes
from typer.testing import CliRunner

import energyagg
from energyagg.case.load import case_from_dict
from energyagg.report.colours import assign_colours
from energyagg.report.comparison import comparison_page
from energyagg.report.costs import cost_table
from energyagg.report.flows import Balances
from energyagg.report.method import cells_per_day
from energyagg.report.parts import Plot
from energyagg.report.prices import SHARES, duration_curve
from energyagg.report.run_page import run_page
from energyagg.report.study import open_study
from energyagg.report.text import amount, percent
from energyagg.report.write import write_report
from energyagg.time.timeline import Timeline
from energyagg_cli.main import app
from tests.support.random_systems import LINEAR_FEATURES, random_draft

SITE = """
version: 1
emissions: {unit: t, price: 40}
carriers: {power: {unit: MWh}, gas: {unit: MWh}}
technologies:
  engine:
    {kind: converter, input: gas, outputs: {power: 0.5}, rated_on: power, existing: 10, max: 10,
     min_load: 0.5, start_cost: 7}
nodes:
  site:
    demand: {power: load}
    technologies: {engine: {}}
    markets:
      grid: {carrier: power, buy_price: 200, sell_price: sell, sell_limit: 2}
      supplier: {carrier: gas, buy_price: 10, emissions: 0.25}
"""


def report(*arguments):
    return CliRunner().invoke(app, ["report", *map(str, arguments)])


def cards(folder):
    return {card.title: card for card in run_page(open_study(folder)).sections[0].cards}


def data(folder, name):
    return pd.read_csv(folder / "report_data" / f"{name}.csv")


def test_the_answer_comes_first(two_nodes):
    answer = run_page(open_study(two_nodes)).sections[0]
    assert [card.value for card in answer.cards] == ["72,800 EUR", "Optimal", "Not validated"]
    built = {row[0]: (row[2], row[5]) for row in answer.tables[0].rows}
    assert built == {SUN: ("20", "MW"), "store": ("120", "MWh"), "line": ("10", "MW")}


def test_costs_and_flows_are_those_worked_out_on_paper(two_nodes):
    assert report(two_nodes).exit_code == 0
    costs = data(two_nodes, "costs").groupby("technology")["cost"].sum()
    assert costs.to_dict() == pytest.approx({f"'{SUN}": COSTS[SUN], "line": 46800, "store": 6000})
    megawatts = {f"'{SUN}": 10, "store discharge": 5, "store charge": -5, "line losses": -1, "demand": -9}
    assert (data(two_nodes, "flows").set_index("flow")["gain"] / 8760).to_dict() == pytest.approx(megawatts)
    dispatch = data(two_nodes, "dispatch")
    assert len(dispatch) == 24 * (DAYS + 2)
    assert dispatch["time"].iloc[-1] == "2041-06-02 23:00:00"
    np.testing.assert_allclose(dispatch["power@town: line import [MW]"], 9)
    np.testing.assert_allclose(dispatch[f"power@{NODE}: line export [MW]"], -10)


def test_markets_starts_and_emissions_are_charged_to_their_causes(tmp_path):
    # The engine makes power for 40. It is off in the second hour, and sells 2 MW in the first.
    series = pd.DataFrame(
        {"load": [6.0, 1.0], "sell": [100.0, 0.0]}, pd.date_range("2030", periods=2, freq="h")
    )
    energyagg.solve(case_from_dict(yaml.safe_load(SITE), {"year": series}), tmp_path, method="full", gap=0)
    write_report([tmp_path])
    costs = data(tmp_path, "costs").set_index(["technology", "cause"])["cost"] / 4380
    assert costs.to_dict() == pytest.approx(
        {
            ("grid", "purchases"): 200,
            ("grid", "sales"): -200,
            ("supplier", "purchases"): 160,
            ("supplier", "emissions"): 160,
            ("engine", "switching"): 7,
        }
    )
    flows = data(tmp_path, "flows").set_index("flow")["gain"] / 4380
    power = {"engine": 8, "grid purchases": 1, "grid sales": -2, "demand": -7}
    assert flows.to_dict() == pytest.approx(power | {"supplier purchases": 16, "engine input": -16})


def test_a_pathway_shows_each_period_and_counts_costs_as_present_values(tmp_path):
    plant = {
        "kind": "generator",
        "carrier": "power",
        "annual_cost": 100,
        "variable_cost": 2,
        "emissions": 0.5,
    }
    case = {
        "version": 1,
        "periods": {"years": [2030, 2040]},
        "carriers": {"power": {"unit": "MWh"}},
        "technologies": {"plant": plant},
        "nodes": {"town": {"demand": {"power": {2030: 1, 2040: 3}}, "technologies": {"plant": {}}}},
    }
    series = pd.DataFrame(index=pd.date_range("2030", periods=2, freq="h"))
    energyagg.solve(case_from_dict(case, {"year": series}), tmp_path, method="full")
    write_report([tmp_path])
    answer, pathway, *_ = run_page(open_study(tmp_path)).sections
    assert "present value in 2030" in answer.cards[0].title
    assert answer.tables[0].rows[0][2:5] == ["3", "0", "3"]
    assert pathway.tables[0].rows == [["plant", "MW", "1", "2"]]
    assert data(tmp_path, "emissions")["emissions"].tolist() == pytest.approx([4380, 13140])
    # Undiscounted, ten years of 1 MW and ten of 3 MW.
    assert data(tmp_path, "costs")["cost"].tolist() == pytest.approx([40 * 100, 40 * 2 * 8760])
    assert data(tmp_path, "flows")["gain"].tolist() == pytest.approx([2 * 8760, -2 * 8760])


@pytest.mark.parametrize("seed", range(5))
def test_every_flow_and_cost_of_a_random_case_is_explained(seed, tmp_path):
    run = energyagg.solve(random_draft(seed, LINEAR_FEATURES).case(), tmp_path, method="full")
    write_report([tmp_path])
    costs, flows = data(tmp_path, "costs"), data(tmp_path, "flows")
    assert costs["cost"].sum() == pytest.approx(run.upper_bound)
    assert "not allocated" not in set(costs["technology"])
    assert not flows["flow"].str.contains("unexplained").any()


def test_what_the_report_does_not_know_shows_as_unexplained(own_copy):
    study = open_study(own_copy)
    study.run.summary["costs"]["tolls"] = 123.0
    assert cost_table(study).iloc[-1].tolist() == ["not allocated", "tolls", 123.0]
    operation = study.operation.assign(generation=study.operation["generation"] * 0.75)
    flows = {flow.name: flow.rate.max() for flow in Balances(study, operation).at([0])}
    assert flows["unexplained supply"] == pytest.approx(5)


def test_every_figure_is_valid_plotly_with_titled_axes_and_data(own_copy, two_nodes):
    energyagg.validate(own_copy)
    study = replace(open_study(own_copy), cell=np.arange(24 * (DAYS + 2)) // 6)
    for page in (run_page(study), comparison_page([study, open_study(two_nodes)])):
        for section in page.sections:
            for figure in section.figures:
                assert len(section.data[figure.data])
                if isinstance(chart := figure.chart, Plot):
                    go.Figure(chart.traces, chart.layout)
                    axes = [chart.layout[name] for name in ("xaxis", "yaxis") if name in chart.layout]
                    assert all("title" in axis or axis["type"] == "category" for axis in axes)


def test_a_run_without_an_operation_claims_no_cost(tmp_path):
    solve_two_nodes(tmp_path, method=None, resolution="24h")
    assert [card.value for card in cards(tmp_path).values()][:2] == ["Not established", "Lower bound only"]
    text = write_report([tmp_path]).read_text()
    assert "What to build</caption>" not in text
    assert not (tmp_path / "report_data" / "dispatch.csv").exists()


def test_a_run_stopped_at_once_gets_a_page(tmp_path, two_nodes):
    solve_two_nodes(tmp_path, time_limit=0)
    assert [card.value for card in cards(tmp_path).values()][:2] == ["No design yet", "No bound proven"]
    assert "The time limit stopped the run" in write_report([tmp_path]).read_text()
    assert "has no established cost" in write_report([tmp_path, two_nodes]).read_text()


def test_a_validation_counts_only_for_the_design_that_it_tried(own_copy, tmp_path):
    energyagg.validate(own_copy, foresight="perfect")
    assert cards(own_copy)["Validation"].value == "Passed"
    dark = pd.DataFrame({"sun": 0.0}, pd.date_range("2030-01-01", periods=48, freq="h"))
    dark.to_csv(tmp_path / "dark.csv", index_label="time")
    energyagg.validate(own_copy, tmp_path / "dark.csv")
    assert cards(own_copy)["Validation"].value == "Failed"
    summary = json.loads((own_copy / "validation.json").read_text())
    summary["design"]["sha256"] = "of another design"
    (own_copy / "validation.json").write_text(json.dumps(summary))
    assert cards(own_copy)["Validation"].value == "Out of date"
    assert "Validation" not in [section.title for section in run_page(open_study(own_copy)).sections]


def test_a_comparison_ranks_cases_only_where_their_bounds_do(two_nodes, tmp_path):
    base, double = open_study(two_nodes), open_study(solve_two_nodes(tmp_path / "double", demand=18).folder)
    verdict = comparison_page([base, double]).sections[0].paragraphs[0]
    assert (
        "double costs 72,800 EUR/year (100%) more than that of base. Their bounds do not overlap" in verdict
    )
    double.run.summary["lower_bound"] = 70000.0
    assert "Their bounds overlap" in comparison_page([base, double]).sections[0].paragraphs[0]
    assert report(double.run.folder, two_nodes).exit_code == 0
    assert len(pd.read_csv(tmp_path / "double" / "comparison_data" / "capacities.csv")) == 6


def test_a_new_report_removes_the_last_ones_data_and_nothing_else(own_copy):
    write_report([own_copy])
    (own_copy / "report_data" / "mine.csv").write_text("kept")
    solve_two_nodes(own_copy, method=None, resolution="24h", force=True)
    write_report([own_copy])
    assert not (own_copy / "report_data" / "dispatch.csv").exists()
    assert (own_copy / "report_data" / "mine.csv").read_text() == "kept"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "nowhere is not a run"),
        (["copy", "--out", "copy/summary.json"], "ends in .html"),
        (["copy", "./copy"], "named twice"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(own_copy, monkeypatch, arguments, message):
    monkeypatch.chdir(own_copy.parent)
    result = report(*arguments)
    assert (result.exit_code, message in result.stderr) == (2, True)
    assert not list(Path().rglob("*.html"))


def test_rounding_keeps_a_proven_figure_true():
    assert amount(219.46e9, "EUR", math.floor) == "219.4 billion EUR"
    assert percent(0.007611, math.ceil) == "0.762%"
    assert amount(1.5e9, "MWh/year") == "1,500 TWh/year"


def test_no_two_technologies_share_a_colour():
    names = ["wind", "wind_2", "pv", *map(str, range(60))]
    assert len(set(assign_colours(names).values())) == len(names)


def test_a_duration_curve_follows_the_weights():
    curve = duration_curve(np.array([10.0, 50.0]), np.array([3.0, 1.0]))
    assert (set(curve[SHARES < 0.24]), set(curve[SHARES > 0.26])) == ({50}, {10})


def test_a_cell_is_shared_among_the_days_that_it_spans():
    timeline = Timeline(("a",), np.ones(1), np.array([0, 6]), np.zeros(6, "datetime64[ns]"), 12.0)
    assert cells_per_day(timeline, np.array([0, 0, 0, 0, 1, 2]))["cells"].tolist() == [0.5, 0.5, 2]
