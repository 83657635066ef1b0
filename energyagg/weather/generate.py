"""Fit a weather model or load one, write scenarios from it, and compare them with history."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import xarray as xr

from energyagg.case.series.read import read_series
from energyagg.weather import folder
from energyagg.weather.comparison import compare
from energyagg.weather.config import Config, load_config
from energyagg.weather.history import cut_into_years
from energyagg.weather.model import WeatherModel, fit_model
from energyagg.weather.plots import plot_comparison
from energyagg.weather.statistics import measure_history, measure_year, residual_weights, stack_years
from energyagg.weather.store import load_model, save_model

PROGRESS_EVERY = 100


@dataclass(frozen=True, eq=False)
class Generated:
    count: int
    year: int
    history_years: int
    pattern: Path
    """Matches the scenarios and nothing else."""
    comparison: pd.DataFrame


def generate_scenarios(
    config_file: Path, out: Path, force: bool = False, tell: Callable[[str], None] = lambda _: None
) -> Generated:
    """`tell` hears of repairs to the history, and of progress."""
    config = load_config(config_file)
    folder.check_folder(out, force, config.files())
    model, history = load_model(config.model) if config.model else _fit(config, tell)
    year = config.year or model.last_year
    weights = history["residual_weights"].to_numpy()
    with folder.replacing(out, force, config.files()) as draft:
        save_model(model, history, draft / folder.MODEL)
        figures = []
        for number in range(1, config.count + 1):
            scenario = model.sample(config.seed, number, year)
            folder.write_scenario(scenario, draft, number, config.format)
            by_day = scenario.to_numpy().reshape(-1, model.parameters.sizes["step"], len(model.columns))
            figures.append(measure_year(by_day, model.columns, weights))
            if number % PROGRESS_EVERY == 0:
                tell(f"drew {number:,} of {config.count:,} scenarios")
        scenarios = stack_years(figures)
        table = compare(history, scenarios, list(model.columns))
        table.to_csv(draft / folder.COMPARISON_TABLE, index=False, float_format="%.6g", lineterminator="\n")
        plot_comparison(table, history, scenarios, model.columns).savefig(draft / folder.COMPARISON_PLOTS)
    return Generated(config.count, year, history.sizes["year"], out / f"scenario_*.{config.format}", table)


def _fit(config: Config, tell: Callable[[str], None]) -> tuple[WeatherModel, xr.Dataset]:
    tables = []
    for entry in config.history:
        read = read_series(entry, list(config.columns), config.time, None, None)
        tables.append((" + ".join(str(table.file) for table in entry), read.frame))
        for repair in read.repairs:
            tell(f"series: {repair}")
    history = cut_into_years(tables, config.columns)
    for note in history.notes:
        tell(f"note: {note}")
    tell(f"fitting the {config.method} model to {len(history.values)} years")
    weights = residual_weights(history, config.capacities)
    return fit_model(history, config.method), measure_history(history, weights)
