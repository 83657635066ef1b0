"""A case file just long enough for the default method to decompose it, and commands run on it."""

from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from typer.testing import CliRunner, Result

from energyagg_cli.main import app


def write_small_case(folder: Path, steps: int = 1460, scenarios: int = 1) -> Path:
    random, hours = np.random.default_rng(7), np.arange(steps)
    for number in range(scenarios):
        gusts = np.convolve(random.normal(size=steps + 47), np.ones(48) / 48**0.5, "valid")
        columns = {"wind": np.clip(0.35 + 0.25 * gusts, 0, 1), "load": 100 + 20 * np.sin(hours * np.pi / 12)}
        frame = pd.DataFrame(columns, pd.date_range("2030-01-01", periods=steps, freq="h"))
        frame.round(3).to_csv(folder / f"weather{number}.csv", index_label="time")
    case = {
        "version": 1,
        "scenarios": {f"year{number}": {"series": f"weather{number}.csv"} for number in range(scenarios)},
        "carriers": {"power": {"unit": "MWh"}},
        "technologies": {
            "wind": {"kind": "generator", "carrier": "power", "annual_cost": 130e3, "availability": "wind"},
            "gas": {"kind": "generator", "carrier": "power", "annual_cost": 60e3, "variable_cost": 150},
            "lake": {"kind": "storage", "carrier": "power", "annual_cost": 900, "charge_efficiency": 0.7},
            "diesel": {"kind": "generator", "carrier": "power", "annual_cost": 20e3, "variable_cost": 400},
        },
    }
    case["nodes"] = {
        "town": {"demand": {"power": "load"}, "technologies": {name: {} for name in case["technologies"]}}
    }
    (folder / "case.yaml").write_text(yaml.safe_dump(case, sort_keys=False))
    return folder / "case.yaml"


def command(*words: object) -> Result:
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
