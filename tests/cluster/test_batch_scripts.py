"""The documented batch scripts, in bash, with an `energyagg` that only prints its arguments."""

import os
import subprocess
from pathlib import Path

import pytest
import typer

from energyagg_cli.main import app

SCRIPTS = Path(__file__).parents[2] / "docs" / "clusters"
SLURM = {"SLURM_CPUS_PER_TASK": "8", "SLURM_ARRAY_TASK_ID": "2", "SLURM_ARRAY_TASK_COUNT": "4"}


@pytest.fixture
def job(tmp_path):
    """Gives the command that a script runs, and its options as the real program reads them."""
    (tmp_path / "energyagg").write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    (tmp_path / "energyagg").chmod(0o755)

    def run(script, *words):
        environment = SLURM | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
        printed = subprocess.check_output(["bash", SCRIPTS / script, *words], env=environment, text=True)
        name, *rest = printed.splitlines()
        return name, typer.main.get_command(app).commands[name].make_context(name, rest).params

    return run


def test_the_script_for_one_node_solves_first_and_refines_later(job, tmp_path):
    name, options = job("one-node.sbatch", "my case.yaml", tmp_path, "--gap=2%")
    assert (name, str(options["case"]), options["gap"]) == ("solve", "my case.yaml", 0.02)
    (tmp_path / "summary.json").touch()
    name, options = job("one-node.sbatch", "my case.yaml", tmp_path)
    assert (name, Path(options["folder"]), options["threads"]) == ("refine", tmp_path, 8)


def test_a_task_of_the_array_takes_its_share(job):
    name, options = job("array.sbatch", "case.yaml", "--vary", "a.b={c: 1},2")
    assert (name, list(options["vary"]), options["share"]) == ("sweep", ["a.b={c: 1},2"], "2/4")
