"""Solve every bundled case, audit it, and compare it with its committed reference."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.run import find_cases

COMMAND = [sys.executable, "-c", "from energyagg_cli.main import main; main()"]
STOPPED = 4
TIME_LIMIT = ["--time-limit", "120"]
# The narrower a reference's range, the more it shows. One that the limit stops is still proven.
TIGHTER = ["--gap", "0.01%", "--time-limit", "20"]


def energyagg(*arguments: object, quiet: bool = False) -> int:
    output = subprocess.DEVNULL if quiet else None
    return subprocess.run([*COMMAND, *map(str, arguments)], stdout=output).returncode


def passes(case: Path, run: Path, update: bool) -> bool:
    shortened = case.parent / "references" / case.name
    reference = shortened.with_suffix(".json")
    if not update and not reference.exists():
        print(
            f"{case} has no reference. Run `make references ONLY={case.stem}` and commit {reference}. If the "
            f"case takes over 15 s, first write {shortened}, which extends it with a shorter `time`."
        )
        return False
    if energyagg(
        "solve", shortened if shortened.exists() else case, "-q", "-o", run, *TIME_LIMIT, quiet=True
    ):
        return False
    if update and energyagg("refine", run, "-q", *TIGHTER, quiet=True) not in (0, STOPPED):
        return False
    return not energyagg("audit", run) and not energyagg("compare", run, reference, *["--update"] * update)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the cases, and their references in references/")
    parser.add_argument("names", nargs="*", help="file names without .yaml (default: all)")
    parser.add_argument("--update", action="store_true", help="rewrite the references")
    options = parser.parse_intermixed_args()
    cases = find_cases(options.folder)
    if unknown := set(options.names) - set(cases):
        sys.exit(f"{options.folder} has no case {min(unknown)}. Choose from {', '.join(cases)}.")
    failed = []
    with tempfile.TemporaryDirectory() as runs:
        for name in options.names or cases:
            print(f"\n== {name}", flush=True)
            if not passes(cases[name], Path(runs) / name, options.update):
                failed.append(name)
    if failed:
        advice = "" if options.update else " If an optimum is meant to change, run `make references`."
        sys.exit(f"Failed: {', '.join(failed)}.{advice}")


if __name__ == "__main__":
    main()
