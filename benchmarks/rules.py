"""The lower bound against iteration and time, for each rule of refinement under one time limit."""

import argparse
import subprocess
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

import energyagg
from benchmarks.measure import ENERGYAGG

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = {"random": "#999999", "rho": "#0072B2", "rolling": "#E69F00", "prices": "#009E73"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", default="cases/hydrogen-grid.yaml")
    parser.add_argument("--time-limit", default="120", help="seconds for each rule")
    parser.add_argument("--out", type=Path, default=Path("runs/rules"))
    parser.add_argument("--plot", type=Path, default=Path("docs/rules.png"))
    parser.add_argument("--plot-only", action="store_true", help="use the runs that --out holds")
    options = parser.parse_args()

    for rule in () if options.plot_only else COLOURS:
        command = [ENERGYAGG, "solve", options.case, "--out", str(options.out / rule), "--rule", rule]
        command += ["--time-limit", options.time_limit, "--threads", "1", "--force", "--quiet"]
        if subprocess.run(command, stdout=subprocess.DEVNULL, check=False).returncode not in (0, 4):
            raise SystemExit(f"--rule {rule} failed")
    runs = {rule: energyagg.open_run(options.out / rule) for rule in COLOURS}
    for rule, run in runs.items():
        print(
            f"{rule}: {run.status} after {len(run.iterations)} iterations, {run.summary['seconds']:.0f} s, "
            f"lower {run.lower_bound}, upper {run.upper_bound}, gap {run.gap}"
        )
    plot(runs).savefig(options.plot)


def plot(runs: dict[str, energyagg.Run]) -> Figure:
    best = max(run.lower_bound for run in runs.values() if run.lower_bound is not None)
    figure = Figure(figsize=(9, 3.6), dpi=100, layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, column in zip(panels, ("iteration", "seconds"), strict=True):
        for rule, run in runs.items():
            rows = run.iterations
            axes.plot(rows[column], rows["lower_bound"] / best, ".-", color=COLOURS[rule], label=rule)
        axes.set_xlabel(column)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("lower bound, as a share of the best")
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    panels[1].legend(frameon=False)
    return figure


if __name__ == "__main__":
    main()
