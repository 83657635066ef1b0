"""Time energyagg on a folder of cases. The yardstick Y is PyPSA + HiGHS's best time on one of them."""

import argparse
import json
import os
import platform
import sys
import tempfile
import time
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import yaml

from benchmarks.measure import Measurement, measure_energyagg, measure_pypsa
from benchmarks.pypsa_solve import SETTINGS

USUAL_YARDSTICKS = ("europe-1x1", "island")
SOLVED = ("optimal", "converged")
AGREEMENT = 1e-6
"""How far, relatively, solver tolerances may put PyPSA's optimum outside our bounds."""

ROW = "{:<20} {:<20} {:>8} {:>8} {:>7} {:>7}  {:<11} {}"


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="folder of case files")
    add("--cases", nargs="+", metavar="NAME", help="file names without .yaml (default: all)")
    add("--gap", default="0.01")
    add("--threads", help="for both tools (default: each tool's own)")
    add("--time-limit", metavar="SECONDS", help="for each energyagg run")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="override a key of every case")
    add(
        "--yardstick-case",
        metavar="NAME",
        help=f"default: {', else '.join(USUAL_YARDSTICKS)}, else the first",
    )
    add(
        "--settings", nargs="+", choices=SETTINGS, default=["simplex", "ipx"], help="HiGHS settings for PyPSA"
    )
    add("--yardstick", type=float, metavar="SECONDS", help="a known Y; PyPSA is then not run")
    add("--out", type=Path, default=Path("runs/bench"), help="each benchmark gets a new folder in this one")
    options = parser.parse_args()
    if options.yardstick is not None and not options.yardstick > 0:
        parser.error("--yardstick must be above 0")
    return options


def find_cases(folder: Path) -> dict[str, Path]:
    """The folder's case files, less those that only hold defaults for others to extend."""
    if not folder.is_dir():
        sys.exit(f"{folder}: no such folder. Name a folder of case files: make bench CASES=FOLDER")
    documents = {path: yaml.safe_load(path.read_bytes()) for path in folder.glob("*.yaml")}
    cases = {
        path.stem: path
        for path, document in documents.items()
        if isinstance(document, dict) and {"scenarios", "extends"} & document.keys()
    }
    if not cases:
        sys.exit(f"{folder}: holds no case file. Name a folder that does: make bench CASES=FOLDER")
    return dict(sorted(cases.items()))


def time_pypsa(case: Path, settings: list[str], options: list[str], folder: Path) -> list[Measurement]:
    """Try each setting, giving up on one as soon as it is slower than the best so far."""
    tried: list[Measurement] = []
    for setting in settings:
        best = fastest(tried)
        limit = [] if best is None else ["--time-limit", str(best.seconds)]
        tried.append(measure_pypsa(case, setting, options + limit, folder))
        show(tried[-1], None)
    return tried


def fastest(measurements: list[Measurement]) -> Measurement | None:
    return min((m for m in measurements if m.status in SOLVED), key=lambda m: m.seconds, default=None)


def show(measured: Measurement, yardstick: float | None) -> None:
    gap = "-" if measured.gap is None else f"{measured.gap:.2%}"
    ratio = "-" if yardstick is None else f"{measured.seconds / yardstick:.3f}"
    figures = (f"{measured.seconds:.1f}", f"{measured.peak_gb:.2f}", gap, ratio)
    print(
        ROW.format(measured.case, measured.tool, *figures, measured.status, measured.audit or "-"), flush=True
    )


def faults(measured: Measurement, peer: Measurement | None) -> list[str]:
    if measured.status not in SOLVED or measured.audit != "passed":
        return [f"{measured.case}: status {measured.status}, audit {measured.audit or 'not run'}"]
    if peer is not None and peer.case == measured.case:
        slack = AGREEMENT * abs(peer.upper_bound)
        if not measured.lower_bound - slack <= peer.upper_bound <= measured.upper_bound + slack:
            return [f"{measured.case}: PyPSA's optimum, {peer.upper_bound:,.0f}, is outside the bounds"]
    return []


def save(path: Path, options: argparse.Namespace, yardstick: float, measurements: list[Measurement]) -> None:
    record = {
        "options": vars(options),
        "machine": {"platform": platform.platform(), "cores": os.cpu_count()},
        "versions": {name: version(name) for name in ("energyagg", "pypsa", "linopy", "highspy")},
        "yardstick_seconds": yardstick,
        "measurements": [asdict(measured) for measured in measurements],
    }
    path.write_text(json.dumps(record, indent=2, default=str))


def main() -> None:
    options = parse_options()
    cases = find_cases(options.folder)
    chosen = list(dict.fromkeys(options.cases or cases))
    reference = options.yardstick_case or next(
        (name for name in USUAL_YARDSTICKS if name in cases), chosen[0]
    )
    for name in (*chosen, reference):
        if name not in cases:
            sys.exit(f"{options.folder}: no case named {name}. There are: {', '.join(cases)}")

    shared = [f"--set={override}" for override in options.set]
    shared += ["--threads", options.threads] if options.threads else []
    ours = [
        *shared,
        "--gap",
        options.gap,
        *(["--time-limit", options.time_limit] if options.time_limit else []),
    ]
    options.out.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=time.strftime("%Y%m%d-%H%M%S-"), dir=options.out))
    print(f"Cases from {options.folder}; runs, logs and results.json go to {folder}")
    print(ROW.format("case", "tool", "wall s", "peak GB", "gap", "/ Y", "status", "audit"), flush=True)

    measurements = [] if options.yardstick else time_pypsa(cases[reference], options.settings, shared, folder)
    peer = fastest(measurements)
    if peer is None and not options.yardstick:
        sys.exit(f"PyPSA did not solve {reference}, so there is no yardstick. Its logs are in {folder}")
    yardstick = options.yardstick or peer.seconds

    found = []
    for name in chosen:
        measurements.append(measure_energyagg(cases[name], ours, folder))
        show(measurements[-1], yardstick)
        found += faults(measurements[-1], peer)
        save(folder / "results.json", options, yardstick, measurements)
    print(f"Y = {yardstick:.1f} s ({'given' if peer is None else f'{peer.tool} on {reference}'})")
    if found:
        sys.exit("\n".join(found))


if __name__ == "__main__":
    main()
