"""Time one `sweep` against a separate `solve` for each of its points, start-up included."""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import ENERGYAGG
from energyagg.sweep.grid import make_grid


def timed(commands: list[list[str]]) -> tuple[list, float, float]:
    """What each command prints as JSON, and the wall and CPU seconds of them all."""

    def cpu() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    wall_before, cpu_before = time.perf_counter(), cpu()
    printed = [subprocess.check_output([ENERGYAGG, *words, "--json", "--quiet"]) for words in commands]
    return list(map(json.loads, printed)), time.perf_counter() - wall_before, cpu() - cpu_before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to both commands.")
    parser.add_argument("case")
    parser.add_argument("--vary", action="append", required=True)
    options, shared = parser.parse_known_args()
    points = make_grid(options.vary).points
    with tempfile.TemporaryDirectory() as name:
        common = [options.case, *shared, "--out"]
        vary = [f"--vary={text}" for text in options.vary]
        (swept,), sweep_wall, sweep_cpu = timed([["sweep", *common, str(Path(name, "sweep")), *vary]])
        separate, wall, cpu = timed(
            [["solve", *common, str(Path(name, p.name)), *(f"--set={c}" for c in p.changes)] for p in points]
        )
    print(f"{len(points)} points      wall s   CPU s")
    print(f"separate runs {wall:7.1f} {cpu:7.1f}")
    print(f"sweep         {sweep_wall:7.1f} {sweep_cpu:7.1f}")
    print(f"ratio         {wall / sweep_wall:7.2f} {cpu / sweep_cpu:7.2f}")
    for point, *both in zip(points, swept, separate, strict=True):
        if max(run["lower_bound"] for run in both) > min(run["upper_bound"] for run in both) * (1 + 1e-6):
            sys.exit(f"At {', '.join(point.changes)}, the two runs' bounds contradict each other.")


if __name__ == "__main__":
    main()
