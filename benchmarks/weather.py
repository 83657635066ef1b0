"""Reproduce the figures in docs/weather.md.

python benchmarks/weather.py EUROPE NETHERLANDS

EUROPE holds weather_YEAR.csv with REGION_load, REGION_wind and REGION_pv. NETHERLANDS holds
nl_SERIES_1980_2019.csv with a column for each year. The figures are worked out here from the scenarios
themselves, not taken from the product's own comparison.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from energyagg.weather.history import cut_into_years
from energyagg.weather.model import fit_model

COUNT = 100
HOURS = 8760
FORTNIGHT = 14 * 24
WIND_SHARE = 2 / 3
"""In the residual load, wind and PV meet the mean load, and wind supplies this share of it."""
NETHERLANDS = {"wind_onshore": "wind", "wind_offshore": "wind", "pv": "pv"}


def draw(tables, columns, method, seeds, count=COUNT):
    """For each seed, an array over scenario, hour and column."""
    model = fit_model(cut_into_years([(str(i), table) for i, table in enumerate(tables)], columns), method)
    for seed in seeds:
        yield np.stack([model.sample(seed, number, 2033).to_numpy() for number in range(1, count + 1)])


def worst_fortnight(residual):
    """The highest mean over 14 days in each year, from an array whose axes begin with year and hour."""
    return uniform_filter1d(residual, FORTNIGHT, axis=1)[:, FORTNIGHT // 2 : -FORTNIGHT // 2].max(axis=1)


def correlations(years):
    centred = years - years.mean(axis=(0, 1))
    variance = centred.var(axis=(0, 1))
    lagged = {f"{lag} h": (centred[:, lag:] * centred[:, :-lag]).mean(axis=(0, 1)) for lag in (1, 24, 168)}
    between = np.corrcoef(centred.reshape(-1, years.shape[2]).T)
    return {name: value / variance for name, value in lagged.items()} | {"columns": between}


def residual_load(years, history):
    """Over year, hour and region. Columns come as load, wind and PV of each region."""
    mean = history.mean(axis=(0, 1)).reshape(-1, 3)
    weights = mean[:, :1] / mean * [1, -WIND_SHARE, WIND_SHARE - 1]
    return np.einsum("yhrk,rk->yhr", years.reshape(len(years), HOURS, -1, 3), weights)


def differences(history, scenarios):
    """The largest difference in each statistic."""
    mean = history.mean(axis=(0, 1))
    row = {"mean %": 100 * np.abs(scenarios.mean(axis=(0, 1)) / mean - 1).max()}
    past, drawn = correlations(history), correlations(scenarios)
    row |= {name: np.abs(drawn[name] - past[name]).max() for name in past}
    past, drawn = residual_load(history, history), residual_load(scenarios, history)
    regions = worst_fortnight(drawn).mean(axis=0) / worst_fortnight(past).mean(axis=0)
    total = worst_fortnight(drawn.sum(axis=2)).mean() / worst_fortnight(past.sum(axis=2)).mean()
    return row | {"14 d, sum %": 100 * abs(total - 1), "14 d, region %": 100 * np.abs(regions - 1).max()}


def europe(folder, seeds):
    files = sorted(folder.resolve().glob("weather_*.csv"))
    tables = [pd.read_csv(file, index_col=0, parse_dates=True) for file in files]
    regions = [name.removesuffix("_load") for name in tables[0] if name.endswith("_load")]
    columns = {f"{region}_{kind}": kind for region in regions for kind in ("load", "wind", "pv")}
    time_command(files, columns)
    for method, years, tries in (("joint", 8, seeds), ("joint", 3, seeds), ("paper", 8, min(seeds, 3))):
        history = np.stack([table[list(columns)].to_numpy() for table in tables[:years]])
        sets = draw(tables[:years], columns, method, range(1, tries + 1))
        rows = pd.DataFrame([differences(history, scenarios) for scenarios in sets])
        print(f"\n{method} model on {years} years: largest difference from history, over {tries} seeds")
        print(rows.agg(["median", "max"]).round(3).to_string())
        worst = worst_fortnight(residual_load(history, history))
        error = 100 * worst.std(axis=0, ddof=1) / np.sqrt(years) / worst.mean(axis=0)
        print(f"Standard error of history's own 14 d, by region: {error.min():.0f} to {error.max():.0f}%")


def time_command(files, columns):
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "weather.yaml")
        config.write_text(
            json.dumps({"history": list(map(str, files)), "columns": columns, "count": COUNT, "seed": 1})
        )
        command = [Path(sys.executable).with_name("energyagg"), "generate-scenarios", config, "--out", folder]
        started = time.monotonic()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds = time.monotonic() - started
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = usage.ru_utime + usage.ru_stime
    print(f"Fit and {COUNT} scenarios: {seconds:.0f} s, {cpu:.0f} s of CPU, {usage.ru_maxrss / 1024:.0f} MiB")


def netherlands(folder, seeds):
    """Fit on each decade, and set the scenarios against the other 30 years."""
    wide = [pd.read_csv(folder / f"nl_{name}_1980_2019.csv", index_col=0) for name in NETHERLANDS]
    years = np.stack([table.to_numpy().T for table in wide], axis=2)
    tables = [
        pd.DataFrame(values, pd.date_range(f"{year}-01-01", periods=HOURS, freq="h"), list(NETHERLANDS))
        for year, values in zip(wide[0].columns, years, strict=True)
    ]
    shares = np.array([WIND_SHARE / 2, WIND_SHARE / 2, 1 - WIND_SHARE])
    weights = shares / years.mean(axis=(0, 1))
    measures = {
        "worst 14 days' supply": lambda values: -worst_fortnight(-values @ weights),
        "annual supply": lambda values: values.mean(axis=1) @ weights,
    }
    rows = []
    for first in range(0, 40, 10):
        decade = slice(first, first + 10)
        unseen = np.delete(years, decade, axis=0)
        for method in ("joint", "paper"):
            for scenarios in draw(tables[decade], NETHERLANDS, method, range(1, min(seeds, 5) + 1)):
                for name, measure in measures.items():
                    row = {"measure": name, "method": method, "decade": 1980 + first}
                    rows.append(row | foresight(measure(years[decade]), measure(scenarios), measure(unseen)))
    print("\nFitted on ten years, against the other 30; supply as a share of its mean; mean over seeds")
    print(pd.DataFrame(rows).groupby(["measure", "method", "decade"]).mean().round(3).to_string())


def foresight(seen, drawn, unseen):
    low, high = np.quantile(drawn, [0.05, 0.95])
    return {
        "mean drawn": drawn.mean(),
        "mean unseen": unseen.mean(),
        "sd drawn": drawn.std(ddof=1),
        "sd unseen": unseen.std(ddof=1),
        "unseen in middle 90%": ((low <= unseen) & (unseen <= high)).mean(),
        "unseen below 5%": (unseen < low).mean(),
        "years below all seen": (unseen < seen.min()).sum(),
        "years below all drawn": (unseen < drawn.min()).sum(),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("europe", type=Path)
    parser.add_argument("netherlands", type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    europe(arguments.europe, arguments.seeds)
    netherlands(arguments.netherlands, arguments.seeds)
