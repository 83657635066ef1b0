"""Solve a case whole with PyPSA and HiGHS: the command that the benchmark times."""

import argparse
import json
import logging
import math
from pathlib import Path

SETTINGS = {
    "simplex": {"solver": "simplex"},
    "ipx": {"solver": "ipx", "run_crossover": "off"},
    "ipx-crossover": {"solver": "ipx", "run_crossover": "on"},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("--out", type=Path, required=True, help="JSON file for the status and the cost")
    parser.add_argument("--setting", choices=SETTINGS, default="simplex")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--threads", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=math.inf)
    options = parser.parse_args()

    # Imported late: the runner reads SETTINGS, and its memory would count toward each command's peak.
    from benchmarks.pypsa_model import NotSolvedError, optimum
    from energyagg.case.build import build_system
    from energyagg.case.load import load_case

    logging.disable(logging.WARNING)
    system = build_system(load_case(options.case, options.set))
    limits = {"threads": options.threads, "time_limit": options.time_limit}
    try:
        cost = optimum(system, **SETTINGS[options.setting], **limits)
        result = {"status": "optimal", "lower_bound": cost, "upper_bound": cost, "gap": 0.0}
    except NotSolvedError as error:
        result = {"status": str(error)}
    options.out.write_text(json.dumps(result))


if __name__ == "__main__":
    main()
