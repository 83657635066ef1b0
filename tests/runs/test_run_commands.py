"""`solve` and `refine` as a user meets them."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest
from paper_run import TOTAL, paper_outcomes
from typer.testing import CliRunner

from energyagg import InfeasibleError, SolverError
from energyagg_cli.main import app


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_results_go_to_stdout_and_progress_to_stderr(script, case_file, out):
    script(*paper_outcomes())
    result = command("solve", case_file, "--out", out)
    rows = [line.split() for line in result.stdout.splitlines()]
    assert ["wind", "A", "5", "15", "20", "MW", "3", "1,500"] in rows
    assert ["lost", "load", "cost", "2,920,000", "EUR/year"] in rows
    first, second = result.stderr.splitlines()
    assert first.startswith("iteration 1  lower 1,000  upper -  gap -  2 cells  20 variables")
    assert second.startswith("iteration 2  lower 2,000  upper 3,176,654  gap 99.94%  5 cells")


def test_json_prints_the_summary_and_quiet_silences_progress(script, case_file, out):
    script(*paper_outcomes())
    result = command("solve", case_file, "--out", out, "--json", "--quiet")
    assert json.loads(result.stdout) == json.loads((out / "summary.json").read_text())
    assert json.loads(result.stdout)["upper_bound"] == TOTAL
    assert result.stderr == ""


def test_a_design_without_an_upper_bound_is_labelled_and_not_rounded(script, case_file, out):
    method = script(replace(paper_outcomes()[0], status="completed"))
    result = command("solve", case_file, "--out", out, "--resolution", "4h")
    assert method.calls[0][0].method == "aggregated"
    assert "not shown to be operable" in result.stdout
    assert " 2.4 " in result.stdout


@pytest.mark.parametrize(
    ("status", "code"),
    {
        "optimal": 0,
        "converged": 0,
        "completed": 0,
        "time_limit": 4,
        "iteration_limit": 4,
        "interrupted": 4,
    }.items(),
)
def test_the_exit_status_says_whether_the_work_was_cut_short(script, case_file, out, status, code):
    script(replace(paper_outcomes()[1], status=status))
    assert command("solve", case_file, "--out", out).exit_code == code
    assert command("refine", out).exit_code == code


@pytest.mark.parametrize(("error", "code"), [(InfeasibleError("why"), 3), (SolverError("why"), 1)])
def test_an_error_is_one_line_and_an_exit_status(script, case_file, out, error, code):
    script(error)
    result = command("solve", case_file, "--out", out)
    assert (result.exit_code, result.stdout, result.stderr) == (code, "", "error: why\n")


@pytest.mark.parametrize("gap", ["0.025", "2.5%", "2.5 %"])
def test_a_gap_is_a_share_or_a_percentage(script, case_file, out, gap):
    method = script(*paper_outcomes())
    command("solve", case_file, "--out", out, "--gap", gap)
    assert method.calls[0][0].gap == 0.025


@pytest.mark.parametrize(
    "option",
    [
        "--gap=5",
        "--gap=nan",
        "--gap=-1%",
        "--time-limit=-1",
        "--time-limit=soon",
        "--iterations=0",
        "--threads=0",
        "--method=guess",
        "--rule=guess",
        "--solver=guess",
        "--resolution=guess",
        "--set=nodes.A.colour=red",
    ],
)
def test_a_bad_option_exits_2_and_writes_nothing(case_file, out, option):
    result = command("solve", case_file, "--out", out, option)
    assert result.exit_code == 2
    assert option.split("=")[0].lstrip("-") in result.stderr
    assert not out.parent.exists()


def test_out_must_not_be_a_file(case_file):
    result = command("solve", case_file, "--out", case_file, "--force")
    assert (result.exit_code, "is a file" in result.stderr) == (2, True)


@pytest.mark.parametrize("name", ["refine", "audit"])
def test_a_folder_that_is_no_run_is_refused_untouched(tmp_path, name):
    result = command(name, tmp_path)
    assert (result.exit_code, "is not a run" in result.stderr) == (2, True)
    assert list(tmp_path.iterdir()) == []


def test_the_command_line_loads_no_numerical_library_to_show_its_help():
    code = "import sys, energyagg_cli.main; print({'numpy', 'pydantic', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
