"""Run an energyagg command on Dask workers that Slurm starts on several nodes.

Usage: python jobqueue.py sweep CASE --vary KEY=A,B,C --out DIR
"""

import subprocess
import sys

from dask_jobqueue import SLURMCluster

NODES = 4
CORES = 16


def main() -> int:
    with SLURMCluster(
        cores=CORES,
        # One thread to a process, since a whole point spends much of its time in Python.
        processes=CORES,
        memory="64GB",
        walltime="01:00:00",
        scheduler_options={"dashboard": False},
    ) as cluster:
        cluster.scale(jobs=NODES)
        command = ["energyagg", *sys.argv[1:], "--scheduler", cluster.scheduler_address]
        if sys.argv[1:2] == ["sweep"]:
            # The workers are still in the queue, so the sweep cannot count them.
            command += ["--jobs", str(NODES * CORES)]
        return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main())
