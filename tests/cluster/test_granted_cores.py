"""The least of all grants counts."""

import os

import pytest

from energyagg.executor.cores import granted_cores

V1 = "4:cpu,cpuacct:/job/step\n3:memory:/other\n"


@pytest.mark.parametrize(
    ("slurm", "groups", "limits", "cores"),
    [
        ({}, "", {}, 16),
        ({"SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "8"}, "", {}, 4),
        ({"SLURM_CPUS_PER_TASK": "", "SLURM_CPUS_ON_NODE": "8"}, "", {}, 8),
        ({"SLURM_CPUS_PER_TASK": "64"}, "", {}, 16),
        ({}, "0::/job/step\n", {"job/step/cpu.max": "max 100000", "job/cpu.max": "350000 100000"}, 3),
        ({}, "0::/seen/from/the/host\n", {"cpu.max": "50000 100000"}, 1),
        ({}, "0::/job\n", {"other/cpu.max": "100000 100000"}, 16),
        ({}, V1, {"cpu,cpuacct/job/cpu.cfs_quota_us": "600", "cpu,cpuacct/job/cpu.cfs_period_us": "100"}, 6),
        ({}, V1, {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 16),
    ],
)
def test_affinity_slurm_and_cgroups_each_limit_the_cores(tmp_path, monkeypatch, slurm, groups, limits, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(16)), raising=False)
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.setenv(name, slurm.get(name, ""))
    files = {"proc/self/cgroup": groups} | {
        f"sys/fs/cgroup/{name}": f"{text}\n" for name, text in limits.items()
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert granted_cores(tmp_path) == cores
