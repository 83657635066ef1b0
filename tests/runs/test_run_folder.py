"""What a run folder holds, and what becomes of it when things go wrong."""

import csv
import hashlib
import json
import os
import shutil
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from paper_run import COSTS, TOTAL, paper_case, paper_outcomes, paper_plan

import energyagg
from energyagg import InfeasibleError, InputError, SolverError
from energyagg.audit.run import audit_run
from energyagg.outcome import Outcome


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_capacities_csv_has_the_promised_columns_and_whole_units(solved):
    assert (solved / "capacities.csv").read_text().splitlines() == [
        "technology,location,existing,built,total,unit,units",
        "wind,A,5.0,15.0,20.0,MW,3",
        "battery,A,0.0,10.0,10.0,MWh,",
        "electrolyser,B,0.0,40.0,40.0,kg/h,",
        "line,A-B,0.0,10.0,10.0,MW,",
    ]


def test_a_case_without_unit_size_has_no_units_column(script, case_file, out):
    script(*paper_outcomes())
    energyagg.solve(energyagg.load_case(case_file, ["nodes.A.technologies.wind.unit_size=null"]), out)
    assert (out / "capacities.csv").read_text().startswith("technology,location,existing,built,total,unit\n")


def test_the_summary_has_the_bounds_and_the_costs_worked_out_on_paper(solved):
    summary = json.loads((solved / "summary.json").read_text())
    assert (summary["format_version"], summary["status"], summary["method"]) == (1, "converged", "refine")
    assert (summary["lower_bound"], summary["upper_bound"]) == (2000, TOTAL)
    assert summary["gap"] == pytest.approx(1 - 2000 / TOTAL)
    assert summary["costs"] == pytest.approx(COSTS)


def test_a_run_records_its_inputs_settings_and_versions(script, case_file, out):
    script(*paper_outcomes())
    summary = energyagg.solve(case_file, out, seed=np.int64(7)).summary
    assert hashlib.sha256(case_file.read_bytes()).hexdigest() in summary["inputs"].values()
    assert summary["calls"][0]["settings"]["seed"] == 7
    assert summary["calls"][0]["versions"]["numpy"] == np.__version__


def test_the_solution_is_found_by_name_though_scenarios_differ_in_dates_and_length(solved):
    solution = xr.load_dataset(solved / "solution.nc")
    wind = solution["generation"].sel(generator="wind@A")
    np.testing.assert_array_equal(wind.sel(scenario="wet"), [15, 9.5, np.nan])
    np.testing.assert_array_equal(wind.sel(scenario="dry"), [5, 15, 9.5])
    assert wind["time"].sel(scenario="dry", step=1) == np.datetime64("2041-06-01T02:00")
    assert solution["lost_load"].sel(bus="power@B", scenario="dry", step=0) == 4
    assert (wind.units, solution["charge"].units, solution["state_of_charge"].units) == ("MW", "MW", "MWh")
    assert list(solution["lost_load_unit"].values) == ["MW", "MW", "kg/h"]


@pytest.mark.parametrize(
    "names", [("=1+1", "NA", "@sum"), ("007", "'x", '-a,"b"'), ("../Köln", "東京", "+1e6")]
)
def test_names_are_no_formulas_and_read_back_exactly(script, out, names):
    first, second, wind = names
    script(*paper_outcomes())
    energyagg.solve(paper_case(*names), out)
    with (out / "capacities.csv").open(encoding="utf-8") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(tuple("=+-@"))]
    run = energyagg.open_run(out)
    locations = [first, first, second, f"{first}-{second}"]
    assert list(run.capacities["location"]) == list(run.solution["asset_location"].values) == locations
    assert run.capacities["technology"][0] == wind
    assert audit_run(run).violations == []


def test_news_of_the_end_adds_no_row(solved):
    rows = energyagg.open_run(solved).iterations
    assert rows[["iteration", "lower_bound", "cells"]].values.tolist() == [[1, 1000, 2], [2, 2000, 5]]
    np.testing.assert_array_equal(rows["upper_bound"], [np.nan, TOTAL])


def test_the_solution_is_not_written_again_while_the_plan_stays(script, out):
    _, planned, _ = paper_outcomes()
    seen = []
    script(planned, lambda: seen.append(os.stat(out / "solution.nc")), replace(planned, lower_bound=2500.0))
    assert energyagg.solve(paper_case(), out).lower_bound == 2500
    assert os.path.samestat(seen[0], os.stat(out / "solution.nc"))


def test_refine_gets_back_all_that_the_method_left_even_in_a_moved_folder(script, out, tmp_path):
    _, planned, last = paper_outcomes()
    extra = planned.plan.operation.assign(spill=(("step", "period"), np.arange(10.0).reshape(5, 2)))
    script(replace(last, plan=replace(planned.plan, operation=extra)))
    energyagg.solve(paper_case(), out)
    method = script(last)
    energyagg.refine(shutil.move(out, tmp_path / "elsewhere"))
    [(_, previous)] = method.calls
    assert (previous.lower_bound, previous.upper_bound, previous.cells) == (2000, TOTAL, 5)
    np.testing.assert_array_equal(previous.capacity, paper_plan().capacity)
    xr.testing.assert_equal(previous.plan.operation, extra)
    xr.testing.assert_equal(previous.state, planned.state)


def test_refine_keeps_the_settings_appends_rows_and_adds_up_seconds(script, out):
    bound, planned, last = paper_outcomes()
    script(replace(bound, status="completed"))
    energyagg.solve(paper_case(), out, resolution="4h", gap=0.05, seed=3)
    summary = json.loads((out / "summary.json").read_text())
    (out / "summary.json").write_text(json.dumps(summary | {"seconds": 1000}))
    method = script(planned, last)
    run = energyagg.refine(out, threads=1)
    [(settings, _)] = method.calls
    assert (settings.method, settings.resolution) == ("refine", None)
    assert (settings.gap, settings.seed, settings.threads) == (0.05, 3, 1)
    assert list(run.iterations["iteration"]) == [1, 2]
    assert run.summary["seconds"] >= run.iterations["seconds"][1] >= 1000
    assert [call["settings"]["method"] for call in run.summary["calls"]] == ["aggregated", "refine"]


@pytest.mark.parametrize(
    "option",
    [{"gap": 5}, {"gap": "1%"}, {"iterations": 0}, {"seed": None}, {"threads": 1.5}, {"time_limit": -1}],
)
def test_a_number_out_of_range_is_refused_by_name(out, option):
    with pytest.raises(InputError, match=f"{next(iter(option))} must be"):
        energyagg.solve(paper_case(), out, **option)


def test_a_run_is_not_replaced_without_force(solved):
    before = contents(solved)
    with pytest.raises(InputError, match="--force"):
        energyagg.solve(paper_case(), solved)
    assert contents(solved) == before


def test_force_replaces_the_run_and_nothing_else(script, solved):
    (solved / "notes.txt").write_text("mine")
    script(Outcome("time_limit", None, None, None))
    energyagg.solve(paper_case(first="C"), solved, force=True)
    run = energyagg.open_run(solved)
    assert (run.upper_bound, len(run.capacities), list(run.solution.data_vars)) == (None, 0, [])
    assert list(run.case.spec.nodes) == ["C", "B"]
    assert (solved / "notes.txt").read_text() == "mine"


def test_force_replaces_a_damaged_run(solved):
    (solved / "summary.json").write_text("{")
    assert energyagg.solve(paper_case(), solved, force=True).upper_bound == TOTAL


def test_force_spares_a_file_that_only_shares_a_name_with_a_run(tmp_path):
    (tmp_path / "capacities.csv").write_text("mine")
    with pytest.raises(InputError, match="not part of a run"):
        energyagg.solve(paper_case(), tmp_path, force=True)
    assert contents(tmp_path) == {tmp_path / "capacities.csv": b"mine"}


def test_force_keeps_the_old_run_if_the_new_case_proves_infeasible(script, solved):
    before = contents(solved)
    script(paper_outcomes()[0], InfeasibleError("short"))
    with pytest.raises(InfeasibleError):
        energyagg.solve(paper_case(), solved, force=True)
    assert contents(solved) == before


@pytest.mark.parametrize(
    "steps", [[InfeasibleError()], [paper_outcomes()[0], InfeasibleError()], [SolverError()]]
)
def test_a_solve_that_has_nothing_to_show_leaves_no_folder(script, out, steps):
    script(*steps)
    with pytest.raises(type(steps[-1])):
        energyagg.solve(paper_case(), out)
    assert not out.parent.exists()


@pytest.mark.parametrize(
    ("error", "status"), [(SolverError("stuck"), "failed"), (KeyboardInterrupt(), "interrupted")]
)
def test_a_failure_keeps_the_best_result_so_far(script, out, error, status):
    script(paper_outcomes()[1], error)
    with pytest.raises(type(error)):
        energyagg.solve(paper_case(), out)
    run = energyagg.open_run(out)
    assert (run.status, run.upper_bound) == (status, TOTAL)


def test_a_run_can_be_read_but_not_written_while_it_is_being_written(script, out):
    bound, _, last = paper_outcomes()
    seen = []

    def meddle():
        seen.append(energyagg.open_run(out).lower_bound)
        with pytest.raises(InputError, match="another process"):
            energyagg.refine(out)
        with pytest.raises(InputError, match="another process"):
            energyagg.solve(paper_case(), out, force=True)

    script(meddle, bound, meddle, last)
    energyagg.solve(paper_case(), out)
    assert seen == [None, 1000]


def test_a_reader_overtaken_by_a_checkpoint_reads_again(script, out, monkeypatch):
    bound, _, last = paper_outcomes()
    script(replace(bound, status="completed"))
    energyagg.solve(paper_case(), out)
    script(last)
    read_case = energyagg.results.run.read_case

    def overtaken(folder):
        monkeypatch.setattr("energyagg.results.run.read_case", read_case)
        energyagg.refine(out)
        return read_case(folder)

    monkeypatch.setattr("energyagg.results.run.read_case", overtaken)
    assert energyagg.open_run(out).upper_bound == TOTAL


def test_a_newer_format_is_refused(solved):
    (solved / "summary.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match=r"format_version is 2.*Upgrade"):
        energyagg.open_run(solved)


@pytest.mark.parametrize("damage", [b"", b"\xff\x00 nonsense", None])
@pytest.mark.parametrize(
    "name", ["summary.json", "capacities.csv", "iterations.csv", "solution.nc", "state.nc"]
)
def test_a_damaged_or_missing_file_is_named(solved, name, damage):
    (solved / name).unlink()
    if damage is not None:
        (solved / name).write_bytes(damage)
    with pytest.raises(InputError, match=name):
        energyagg.refine(solved)
