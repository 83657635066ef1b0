"""A real Dask scheduler with two worker processes on loopback. The last test kills one of them."""

import itertools
import json
import os
import socket
import subprocess
import sys
from contextlib import closing
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import dask
import distributed
import pandas as pd
import pytest

import energyagg
from energyagg.control import Control
from energyagg.executor import choice
from energyagg.executor.cluster import Cluster
from energyagg.executor.workers import Threads
from energyagg.sweep import overview, study
from tests.support.small_case import command, write_small_case
from tests.support.tasks import wait_until, work_until_stopped

ANY_PORT = "127.0.0.1:0"
# Dask would try a dead worker for 30 s.
PATIENCE = "5s"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": ANY_PORT, "scheduler_kwargs": {"dashboard": False}}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": PATIENCE}),
        distributed.LocalCluster(n_workers=0, **options) as local,
    ):
        words = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address, "--nthreads=1"]
        words += ["--host=127.0.0.1", "--no-nanny", "--no-dashboard", f"--dashboard-address={ANY_PORT}"]
        words += [f"--local-directory={tmp_path_factory.mktemp('dask')}"]
        environment = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": PATIENCE}
        processes = [
            subprocess.Popen(words, cwd=Path(__file__).parents[2], env=environment) for _ in range(2)
        ]
        try:
            wait_until(lambda: len(local.scheduler.workers) == 2)
            yield SimpleNamespace(
                address=local.scheduler_address, scheduler=local.scheduler, workers=processes
            )
        finally:
            for process in processes:
                process.kill()
                process.wait()


@pytest.fixture(scope="module")
def case_file(tmp_path_factory):
    return write_small_case(tmp_path_factory.mktemp("case"), steps=1168, scenarios=2)


@pytest.fixture(scope="module")
def local_run(case_file):
    return energyagg.solve(case_file, case_file.parent / "local", iterations=2)


def assert_same(run, other):
    pd.testing.assert_frame_equal(
        *(r.iterations.drop(columns="seconds") for r in (run, other)), check_exact=True
    )
    pd.testing.assert_frame_equal(run.capacities, other.capacities, check_exact=True)


def test_a_run_on_the_cluster_equals_a_local_one(cluster, case_file, local_run, tmp_path):
    before = cluster.scheduler.n_tasks
    result = command("solve", case_file, "--out", tmp_path, "--scheduler", cluster.address, "--iterations=2")
    assert result.exit_code in (0, 4)
    assert_same(energyagg.open_run(tmp_path), local_run)
    assert cluster.scheduler.n_tasks > before + 20


def test_a_validation_on_the_cluster_equals_a_local_one(cluster, local_run):
    before = cluster.scheduler.n_tasks
    remote = energyagg.validate(local_run, horizon="4w", scheduler=cluster.address)
    pd.testing.assert_frame_equal(remote.scenarios, energyagg.validate(local_run, horizon="4w").scenarios)
    assert cluster.scheduler.n_tasks >= before + 2


def test_a_sweep_on_the_cluster_equals_a_local_one(cluster, tmp_path, monkeypatch):
    case_file = write_small_case(tmp_path)

    def bounds(out, *options):
        vary = "--vary=technologies.wind.annual_cost=120000,130000"
        result = command("sweep", case_file, vary, "--gap=20%", "--json", "--out", tmp_path / out, *options)
        assert result.exit_code == 0
        return [(row["lower_bound"], row["upper_bound"]) for row in json.loads(result.stdout)]

    monkeypatch.setattr(overview, "_plot", lambda grid, entries, path: path.touch())
    before = cluster.scheduler.n_tasks
    remote = bounds("remote", "--scheduler", cluster.address)
    assert cluster.scheduler.n_tasks == before + 2
    monkeypatch.setattr(study, "workers_for_runs", lambda control, count, scheduler: Threads(control, count))
    assert remote == bounds("local")


def test_an_interrupt_reaches_a_task_on_a_worker(cluster, tmp_path):
    with closing(Cluster(Control(), cluster.address)) as workers:
        running = workers.submit(partial(work_until_stopped, tmp_path / "sign", workers.control))
        wait_until((tmp_path / "sign").exists)
        workers.control.interrupt()
        assert running.result(timeout=120) == "interrupted"


def test_a_scheduler_that_does_not_answer_is_bad_input():
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.1s"}):
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(energyagg.InputError, match="cannot reach"):
            Cluster(Control(), f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_without_dask_the_message_says_what_to_install(cluster, case_file, tmp_path, monkeypatch):
    monkeypatch.setattr(choice, "find_spec", lambda name: None)
    result = command("solve", case_file, "--out", tmp_path, "--scheduler", cluster.address)
    assert (result.exit_code, "energyagg[dask]" in result.stderr) == (2, True)


def test_refine_never_connects_to_the_address_in_a_run_folder(cluster, case_file, tmp_path):
    energyagg.solve(case_file, tmp_path, scheduler=cluster.address, time_limit=0)
    assert energyagg.refine(tmp_path, time_limit=0).summary["calls"][-1]["settings"]["scheduler"] is None


def test_killing_a_worker_midway_changes_no_result(cluster, case_file, local_run, tmp_path, monkeypatch):
    count, submit = itertools.count(1), Cluster.submit

    def submit_and_kill(workers, task):
        future = submit(workers, task)
        if next(count) == 16:
            cluster.workers[0].kill()
        return future

    monkeypatch.setattr(Cluster, "submit", submit_and_kill)
    assert_same(energyagg.solve(case_file, tmp_path, scheduler=cluster.address, iterations=2), local_run)
    assert len(cluster.scheduler.workers) == 1
