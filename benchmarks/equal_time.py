"""What shrinking time costs: designs from averaging and typical days beside ours, all run hour by hour.

Each design is timed in one process, without start-up. Its true cost is then bounded by solving the case
with that design as the only one allowed, so the case needs a price on lost load.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks import typical_days
from energyagg.case.build import build_system
from energyagg.case.load import load_case
from energyagg.case.system import System
from energyagg.control import Control
from energyagg.methods.registry import run_method
from energyagg.model.design import investment_cost
from energyagg.outcome import Outcome, Settings

AVERAGES = ("24h", "6h", "3h")
DAYS = (12, 24, 48, 96)
COLOURS = {"energyagg": "#009E73", "averaging": "#0072B2", "typical days": "#E69F00"}


def solve(system: System, time_limit: float | None = None, **settings) -> Outcome:
    *_, outcome = run_method(system, Settings(**settings), Control(time_limit))
    return outcome


def averaged(system: System, resolution: str, time_limit: float) -> np.ndarray | None:
    return solve(system, time_limit, method="aggregated", resolution=resolution).capacity


def true_cost(system: System, capacity: np.ndarray) -> tuple[float, float]:
    """Proven bounds on the design's cost at full resolution."""
    held = system.assets.assign(existing=("asset", capacity), max=("asset", capacity))
    operated = solve(replace(system, assets=held), iterations=12)
    investment = investment_cost(system, capacity)
    return investment + operated.lower_bound, investment + operated.upper_bound


def measure(case: Path, patience: float) -> pd.DataFrame:
    system, rows = build_system(load_case(case)), []
    optimum = solve(system, gap=0.001).lower_bound

    def add(method: str, label: str, find: Callable[[], np.ndarray | None], known_cost=np.inf) -> bool:
        start = time.perf_counter()
        capacity = find()
        row = {"case": case.stem, "method": method, "label": label, "seconds": time.perf_counter() - start}
        if capacity is not None:
            low, high = true_cost(system, capacity)
            high = min(high, known_cost)
            row |= {"excess_low": 100 * (low / optimum - 1), "excess_high": 100 * (high / optimum - 1)}
        rows.append(row)
        print(row, flush=True)
        return capacity is not None

    add("energyagg", "", lambda: solve(system).capacity, solve(system).upper_bound)
    limit = patience * rows[0]["seconds"]
    for resolution in AVERAGES:
        if not add("averaging", resolution, partial(averaged, system, resolution, limit)):
            break
    for days in DAYS:
        if not add("typical days", f"{days} d", partial(typical_days.design, system, days, limit)):
            break
    return pd.DataFrame(rows)


def plot(table: pd.DataFrame) -> Figure:
    """Doubt counts against us: our upper bound, and the others' lower bounds."""
    ours = table["method"] == "energyagg"
    cases = table.assign(excess=table["excess_high"].where(ours, table["excess_low"])).groupby(
        "case", sort=False
    )
    figure = Figure(figsize=(4.5 * len(cases), 3.8), dpi=100, layout="constrained")
    panels = figure.subplots(1, len(cases), sharey=True, squeeze=False)[0]
    for axes, (case, rows) in zip(panels, cases, strict=True):
        for method, own in rows.dropna(subset="excess").groupby("method", sort=False):
            axes.loglog(own["seconds"], own["excess"], "o", color=COLOURS[method], label=method)
            for row in own.dropna(subset="label").itertuples():
                axes.annotate(row.label, (row.seconds, row.excess), (5, 4), textcoords="offset points")
        axes.set(title=case, xlabel="seconds to find the design")
        axes.margins(0.15)
        axes.spines[["top", "right"]].set_visible(False)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
    panels[0].set_ylabel("true hourly cost above the optimum, %")
    panels[0].legend(loc="lower left")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", type=Path, help="of one scenario; none: plot the table in --out")
    parser.add_argument("--patience", type=float, default=20, help="the others' limit, in times of ours")
    parser.add_argument("--out", type=Path, default=Path("runs/equal-time.csv"))
    parser.add_argument("--plot", type=Path, default=Path("docs/performance.png"))
    options = parser.parse_args()
    if options.cases:
        # Loaded before any clock starts.
        import tsam.timeseriesaggregation  # noqa: F401

        options.out.parent.mkdir(parents=True, exist_ok=True)
        pd.concat(measure(case, options.patience) for case in options.cases).to_csv(options.out, index=False)
    plot(pd.read_csv(options.out)).savefig(options.plot)


if __name__ == "__main__":
    main()
