"""The commands with the real methods, real processes and real signals."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import energyagg
from energyagg.audit.run import audit_run

HERE = Path(__file__).parent
CASE = HERE.parents[1] / "cases" / "island.yaml"
COMMAND = [sys.executable, "-c", "from energyagg_cli.main import main; main()"]


@pytest.mark.parametrize(
    ("number", "code", "status"),
    [(signal.SIGINT, 4, "interrupted"), (signal.SIGTERM, 4, "interrupted"), (signal.SIGKILL, -9, "running")],
)
def test_refine_goes_on_after_a_signal(out, number, code, status):
    words = [*COMMAND, "solve", CASE, "--out", out, "--gap=0"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr.readline().startswith("iteration 1 ")
            with pytest.raises(energyagg.InputError, match="another process"):
                energyagg.refine(out)
            process.send_signal(number)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, "Traceback" in errors) == (code, False)
    stopped = energyagg.open_run(out)
    assert (stopped.status, audit_run(stopped).violations) == (status, [])
    resumed = energyagg.refine(out, iterations=2)
    assert len(resumed.iterations) > len(stopped.iterations)
    pd.testing.assert_frame_equal(resumed.iterations[: len(stopped.iterations)], stopped.iterations)
    assert resumed.lower_bound >= stopped.lower_bound


def test_a_time_limit_that_is_over_at_once_leaves_a_run_to_go_on_from(case_file, out):
    run = energyagg.solve(case_file, out, time_limit=0)
    assert (run.status, run.lower_bound, run.upper_bound) == ("time_limit", None, None)
    assert energyagg.refine(run, gap=0.1).gap <= 0.1


@pytest.mark.parametrize("options", [{}, {"method": "full"}, {"resolution": "4h"}])
def test_a_run_of_any_method_passes_the_audit_and_can_be_refined(case_file, out, options):
    first = energyagg.solve(case_file, out, gap=0.1, **options)
    assert audit_run(energyagg.open_run(out)).violations == []
    refined = energyagg.refine(out)
    assert refined.gap <= 0.1
    assert refined.lower_bound >= first.lower_bound
    assert audit_run(energyagg.open_run(out)).violations == []


def test_the_same_input_gives_the_same_design(case_file, tmp_path):
    one, other = (energyagg.solve(case_file, tmp_path / name, gap=0.1) for name in ("one", "other"))
    assert one.upper_bound == other.upper_bound
    pd.testing.assert_frame_equal(one.capacities, other.capacities, check_exact=True)


def test_a_run_in_format_1_still_opens_and_goes_on(tmp_path):
    folder = shutil.copytree(HERE / "format_1" / "paper", tmp_path / "run")
    refined = energyagg.refine(folder, gap=0.1)
    assert refined.gap <= 0.1
    assert list(refined.iterations["lower_bound"][:2]) == [1000, 2000]
    assert audit_run(energyagg.open_run(folder)).violations == []
