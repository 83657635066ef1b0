import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import energyagg
from energyagg.case.load import case_from_dict
from energyagg_cli.main import app

DAYS = 4
SUN = np.tile(np.repeat([1.0, 0.0], 12), DAYS)


def frame(**columns):
    table = pd.DataFrame(columns, dtype=float)
    return table.set_axis(pd.date_range("2030-01-01", periods=len(table), freq="h", name="time"))


@pytest.fixture
def solve(tmp_path):
    """Solves one node with a demand of 1. By default it has sun from 00:00 to 12:00 and a store.

    On paper that takes 2 MW of panels and 12 MWh of storage, which is empty each midnight.
    """

    def run(technologies=None, series=None, demand=1, carrier=None, more=None, **options):
        technologies = technologies or {
            "pv": {"kind": "generator", "carrier": "power", "availability": "sun", "annual_cost": 100},
            "store": {"kind": "storage", "carrier": "power", "annual_cost": 10},
        }
        data = {
            "version": 1,
            "name": "farm",
            "carriers": {"power": carrier or {}},
            "technologies": technologies,
            "nodes": {
                "A": {"demand": {"power": demand}, "technologies": {name: {} for name in technologies}}
            },
        }
        frames = {name: frame(**columns) for name, columns in (series or {"usual": {"sun": SUN}}).items()}
        case = case_from_dict(data | (more or {}), frames)
        return energyagg.solve(case, tmp_path / "run", **(options or {"method": "full"}))

    return run


@pytest.fixture
def weather(tmp_path):
    """Writes the usual sun, times `share` on the given days, counted from 0."""

    def write(name, days=(), share=0.0):
        sun = SUN * np.where(np.isin(np.arange(len(SUN)) // 24, days), share, 1.0)
        (tmp_path / "weather").mkdir(exist_ok=True)
        frame(sun=sun).to_csv(tmp_path / "weather" / f"{name}.csv")
        return tmp_path / "weather" / f"{name}.csv"

    return write


@pytest.fixture
def command():
    return lambda *words: CliRunner().invoke(app, [str(word) for word in words])
