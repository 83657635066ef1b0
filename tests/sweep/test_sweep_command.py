"""`energyagg sweep` on a case whose optimum is a sum on paper, with its points on threads."""

import csv
import json
import threading

import pytest

import energyagg
from energyagg.executor.workers import Threads
from energyagg.sweep import overview, study
from tests.support.small_case import command

# 10 MW all year: 10 * annual_cost + 87,600 * variable_cost.
CASE = """
version: 1
scenarios: {one: {series: load.csv}}
carriers: {power: {unit: MWh}}
technologies:
  $\\gas^$: {kind: generator, carrier: power, annual_cost: 100, variable_cost: 1}
nodes:
  town: {demand: {power: load}, technologies: {$\\gas^$: {}}}
"""
GAS = "technologies.$\\gas^$"
PLOT = overview._plot


@pytest.fixture
def sweep(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(study, "workers_for_runs", lambda control, count, scheduler: Threads(control, count))
    monkeypatch.setattr(overview, "_plot", lambda grid, entries, path: path.touch())
    (tmp_path / "load.csv").write_text("time,load\n2030-01-01 00:00,10\n2030-01-01 01:00,10\n")
    (tmp_path / "town.yaml").write_text(CASE)
    return lambda *words: command("sweep", "town.yaml", "--threads=1", *words)


def rows():
    with open("town-sweep/sweep.csv", newline="") as file:
        return list(csv.DictReader(file))


def column(name):
    return [row[name] for row in rows()]


def test_a_grid_gives_a_run_for_each_point_one_table_and_one_plot(sweep, tmp_path, monkeypatch):
    monkeypatch.setattr(overview, "_plot", PLOT)
    result = sweep(f"--vary={GAS}.annual_cost=200,100", f"--vary={GAS}.variable_cost=1,2", "--json")
    costs = [88_600, 176_200, 89_600, 177_200]
    assert result.exit_code == 0
    assert [row["upper_bound"] for row in json.loads(result.stdout)] == pytest.approx(costs)
    assert list(map(float, column("total $\\gas^$ [MW]"))) == pytest.approx([10] * 4)
    assert [energyagg.open_run(f"town-sweep/{run}").lower_bound for run in column("run")] == pytest.approx(
        costs
    )
    assert (tmp_path / "town-sweep/sweep.png").read_bytes().startswith(b"\x89PNG")


def test_points_that_fail_are_named_and_the_others_are_solved(sweep):
    result = sweep(f"--vary={GAS}.max=20,5,=1+1")
    assert column("status") == ["optimal", "infeasible", "bad_input"]
    assert column(f"{GAS}.max")[2] == "'=1+1"
    assert result.exit_code == 2
    assert f"at {GAS}.max=5: " in result.stderr
    assert "--set" not in result.stderr


def test_a_misspelt_key_is_refused_before_anything_is_written(sweep, tmp_path):
    result = sweep(f"--vary={GAS}.anual_cost=1,2")
    assert (result.exit_code, "annual_cost" in result.stderr) == (2, True)
    assert not (tmp_path / "town-sweep").exists()


def test_a_second_call_solves_only_what_is_missing(sweep, monkeypatch):
    vary, solved, solve = f"--vary={GAS}.annual_cost=1,2", [], study.solve_point
    monkeypatch.setattr(
        study, "solve_point", lambda job, control: solved.append(job.folder.name[0]) or solve(job, control)
    )
    assert (sweep(vary, "--time-limit=0").exit_code, column("status")) == (4, ["pending"] * 2)
    assert (sweep(vary, "--share=2/2").exit_code, column("status")) == (0, ["pending", "optimal"])
    assert (sweep(f"{vary},3").exit_code, column("status")) == (0, ["optimal"] * 3)
    assert solved == ["2", "1", "3"]


def test_the_runs_of_a_case_that_has_changed_are_neither_reused_nor_lost(sweep, tmp_path):
    vary = f"--vary={GAS}.annual_cost=100"
    sweep(vary)
    (tmp_path / "load.csv").write_text("time,load\n2030-01-01 00:00,20\n2030-01-01 01:00,20\n")
    result = sweep(vary)
    assert (result.exit_code, "--force" in result.stderr) == (2, True)
    assert energyagg.open_run(f"town-sweep/{column('run')[0]}").upper_bound == pytest.approx(88_600)
    assert sweep(vary, "--force").exit_code == 0
    assert float(column("upper_bound")[0]) == pytest.approx(177_200)


def test_points_share_the_cores_without_exceeding_them(sweep, monkeypatch):
    grants, both = [], threading.Barrier(2, timeout=60)

    def solve(job, control):
        grants.append(job.settings.threads)
        if job.neighbours:
            both.wait()

    monkeypatch.setattr(study, "solve_point", solve)
    sweep(f"--vary={GAS}.annual_cost=1,2,3", "--threads=5")
    assert (grants[0], sorted(grants[1:]), both.broken) == (5, [2, 3], False)
