import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks import typical_days
from benchmarks.equal_time import true_cost
from benchmarks.measure import Measurement
from benchmarks.pypsa_model import optimum
from benchmarks.run import faults, find_cases
from energyagg.case.build import build_system
from energyagg.case.load import load_case

ROOT = Path(__file__).parents[2]


def test_the_benchmark_times_both_tools_and_saves_what_it_prints(tmp_path):
    options = [
        "--cases",
        "island",
        "--settings",
        "simplex",
        "--set",
        "time.end=2030-01-04",
        "--out",
        tmp_path,
    ]
    command = [sys.executable, "-m", "benchmarks.run", "cases", *options]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr

    (path,) = tmp_path.glob("*/results.json")
    saved = json.loads(path.read_text())
    peer, ours = saved["measurements"]
    assert (peer["tool"], ours["tool"], ours["audit"]) == ("PyPSA simplex", "energyagg", "passed")
    assert saved["yardstick_seconds"] == peer["seconds"]
    assert f"{ours['seconds'] / peer['seconds']:.3f}" in done.stdout
    assert 0.02 < ours["peak_gb"] < 2


def test_a_missing_folder_of_cases_is_named(tmp_path):
    with pytest.raises(SystemExit, match="absent: no such folder"):
        find_cases(tmp_path / "absent")


def test_a_file_of_defaults_is_not_a_case(tmp_path):
    (tmp_path / "costs.yaml").write_text("technologies: {}")
    (tmp_path / "study.yaml").write_text("extends: costs.yaml")
    assert list(find_cases(tmp_path)) == ["study"]


@pytest.mark.parametrize(
    ("change", "count"),
    [
        ({}, 0),
        ({"lower_bound": 100.1}, 1),
        ({"upper_bound": 99.9}, 1),
        ({"audit": "FAILED"}, 1),
        ({"status": "time_limit"}, 1),
    ],
)
def test_a_wrong_or_unfinished_run_fails_the_benchmark(change, count):
    peer = Measurement("study", "PyPSA", 9, 9, 1, "optimal", lower_bound=100, upper_bound=100, gap=0)
    ours = replace(peer, tool="energyagg", lower_bound=99.5, upper_bound=100.5, audit="passed")
    assert len(faults(replace(ours, **change), peer)) == count


def test_with_every_day_typical_the_baseline_finds_pypsas_optimum():
    system = build_system(load_case(ROOT / "cases/island.yaml", ["time.end=2030-01-05"]))
    low, high = true_cost(system, typical_days.design(system, count=4, time_limit=60))
    assert [low, high] == pytest.approx([optimum(system)] * 2, rel=1e-6)
