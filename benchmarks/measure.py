"""Time whole commands, start-up included, and read what they found."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

ENERGYAGG = str(Path(sys.executable).with_name("energyagg"))
BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Measurement:
    case: str
    tool: str
    seconds: float
    cpu_seconds: float
    peak_gb: float
    status: str
    lower_bound: float | None
    upper_bound: float | None
    gap: float | None
    audit: str | None = None


def measure_pypsa(case: Path, setting: str, options: list[str], folder: Path) -> Measurement:
    result = folder / f"pypsa-{setting}.json"
    command = [sys.executable, "-m", "benchmarks.pypsa_solve", str(case), "--setting", setting]
    command += ["--out", str(result), *options]
    return _measure(case, f"PyPSA {setting}", command, result, result.with_suffix(".log"))


def measure_energyagg(case: Path, options: list[str], folder: Path) -> Measurement:
    run = folder / case.stem
    command = [ENERGYAGG, "solve", str(case), "--out", str(run), *options]
    measured = _measure(case, "energyagg", command, run / "summary.json", folder / f"{case.stem}.log")
    if measured.upper_bound is None:
        return measured
    with (folder / f"{case.stem}.audit.log").open("w") as log:
        audit = subprocess.run([ENERGYAGG, "audit", str(run)], stdout=log, stderr=log, check=False)
    return replace(measured, audit="passed" if audit.returncode == 0 else "FAILED")


def _measure(case: Path, tool: str, command: list[str], result: Path, log: Path) -> Measurement:
    with log.open("w") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=output)
        # Unlike Popen.wait, this reports the resources of that one process.
        _, wait_status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(wait_status)
    found = json.loads(result.read_text()) if result.exists() else {}
    crashed = not found or found["status"] == "running"
    return Measurement(
        case=case.stem,
        tool=tool,
        seconds=seconds,
        cpu_seconds=usage.ru_utime + usage.ru_stime,
        peak_gb=usage.ru_maxrss * BYTES_PER_RSS_UNIT / 1e9,
        status=f"exit {process.returncode}" if crashed else found["status"],
        lower_bound=found.get("lower_bound"),
        upper_bound=found.get("upper_bound"),
        gap=found.get("gap"),
    )
