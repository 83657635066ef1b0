"""Each method for a MILP beside the whole model in HiGHS, on one core: `python -m benchmarks.sites`.

A measurement that the folder holds already is not repeated, so that a stopped benchmark can go on.
"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from benchmarks.measure import measure_energyagg

CASES = Path(__file__).parents[1] / "cases"
METHODS = ["full", "refine-and-fix", "relax-and-fix", "hierarchical", "typical-days"]
STORES = {"site": "hydrogen_store", "chp": "tank", "district": "hydrogen_store"}
PEAK = "grid peak"


def measure(case: str, method: str, options: list[str], out: Path) -> dict:
    folder = out / method
    result = folder / f"{case}.json"
    if not result.exists():
        folder.mkdir(parents=True, exist_ok=True)
        chosen = ["--method", method, "--threads", "1", "--force", *options]
        row = asdict(measure_energyagg(CASES / f"{case}.yaml", chosen, folder)) | {"method": method}
        if row["upper_bound"] is not None:
            total = pd.read_csv(folder / case / "capacities.csv").groupby("technology")["total"].sum()
            row |= {"store": total[STORES[case]], "peak": total[PEAK]}
        result.write_text(json.dumps(row, indent=2))
    return json.loads(result.read_text())


def compared(rows: list[dict]) -> pd.DataFrame:
    """One case's rows, with errors in percent against its cheapest plan."""
    table = pd.DataFrame(rows).set_index("method")
    shown = table[["status", "audit", "seconds", "cpu_seconds", "peak_gb", "upper_bound"]].copy()
    shown["gap %"] = 100 * table["gap"].astype(float)
    if "full" in table.index:
        shown["speed-up"] = table.at["full", "cpu_seconds"] / table["cpu_seconds"]
    if table["upper_bound"].notna().any():
        best = table.loc[table["upper_bound"].astype(float).idxmin()]
        for name, column in (("cost", "upper_bound"), ("store", "store"), ("peak", "peak")):
            shown[f"{name} %"] = 100 * (table[column].astype(float) / best[column] - 1)
    return shown


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=STORES, default=list(STORES))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--time-limit", default="1200", metavar="SECONDS")
    parser.add_argument("--iterations", metavar="N", help="As for solve.")
    parser.add_argument("--out", type=Path, default=Path("runs/sites"))
    given = parser.parse_args()
    options = [
        "--time-limit",
        given.time_limit,
        *(["--iterations", given.iterations] if given.iterations else []),
    ]
    for case in given.cases:
        rows = [measure(case, method, options, given.out) for method in given.methods]
        print(f"{case}\n{compared(rows).to_string(float_format='{:,.2f}'.format)}\n", flush=True)


if __name__ == "__main__":
    main()
