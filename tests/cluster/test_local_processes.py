"""Local processes, also when they die or are told to stop."""

import signal
import subprocess
import sys
from contextlib import closing
from functools import partial

import pandas as pd
import pytest

from energyagg.control import Control, Stopped
from energyagg.executor.processes import Processes
from energyagg.executor.workers import WorkerLost
from tests.support.small_case import command, write_small_case
from tests.support.tasks import die, wait_until, work_until_stopped


def test_a_process_that_dies_costs_only_its_own_task():
    with closing(Processes(Control(), 1)) as workers:
        with pytest.raises(WorkerLost, match="signal 9"):
            workers.submit(die).result()
        with pytest.raises(ValueError, match="seven"):
            workers.map(int, ["seven"])
        assert workers.map(abs, [-3, 2, -1]) == [3, 2, 1]


def test_an_interrupt_reaches_the_running_task_and_holds_back_the_next(tmp_path):
    with closing(Processes(Control(), 1)) as workers:
        running = workers.submit(partial(work_until_stopped, tmp_path / "sign", workers.control))
        waiting = workers.submit(die)
        wait_until((tmp_path / "sign").exists)
        workers.control.interrupt()
        assert running.result() == "interrupted"
        assert isinstance(waiting.exception(), Stopped)


def test_a_sweep_that_gets_sigterm_keeps_its_work_and_goes_on_from_it(tmp_path):
    out = tmp_path / "sweep"
    words = ["sweep", write_small_case(tmp_path), "--vary=technologies.gas.annual_cost=5e4,6e4", "--out", out]
    start = [sys.executable, "-c", "from energyagg_cli.main import main; main()"]
    with subprocess.Popen(
        [*start, *words, "--gap=0"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            wait_until(
                lambda: any(path.read_text().count("\n") > 1 for path in out.glob("*/*/iterations.csv"))
            )
            process.send_signal(signal.SIGTERM)
            _, errors = process.communicate(timeout=120)
        finally:
            process.kill()
    assert (process.returncode, "Traceback" in errors) == (4, False)
    stopped = pd.read_csv(out / "sweep.csv")
    assert list(stopped["status"]) == ["interrupted", "pending"]

    before = (out / stopped["run"][0] / "iterations.csv").read_text()
    assert command(*words, "--gap=0.05", "--threads=1").exit_code == 0
    assert (pd.read_csv(out / "sweep.csv")["gap"] <= 0.05).all()
    assert (out / stopped["run"][0] / "iterations.csv").read_text().startswith(before)
