from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.pypsa_model import optimum
from cases.generate_series import FOLDER, bundled_series
from energyagg.case.build import build_system
from energyagg.case.load import load_case
from energyagg.outcome import Settings
from tests.support.solving import assert_brackets, solve

CASES = Path(__file__).parents[2] / "cases"
FOUR_DAYS = ["time.start=2030-03-01", "time.end=2030-03-05"]


def test_the_committed_series_are_what_the_script_generates():
    generated = bundled_series()
    assert {path.name for path in FOLDER.iterdir()} == set(generated)
    for name, expected in generated.items():
        path = FOLDER / name
        stored = pd.read_csv(path, parse_dates=["time"]) if path.suffix == ".csv" else pd.read_parquet(path)
        pd.testing.assert_frame_equal(
            stored.set_index("time"), expected, check_dtype=False, check_index_type=False, check_freq=False
        )


@pytest.mark.parametrize("path", sorted(CASES.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_bundled_case_loads_whole(path):
    """`make compare` solves it."""
    assert set(np.diff(build_system(load_case(path)).timeline.borders)) == {8760}


def test_the_demo_case_has_pypsas_optimum():
    system = build_system(load_case(CASES / "island.yaml", FOUR_DAYS))
    assert_brackets(solve(system, Settings()), optimum(system), gap=0.01)


def test_the_hydrogen_grid_has_the_papers_prices_for_a_turbine_and_a_panel():
    system = build_system(load_case(CASES / "hydrogen-grid.yaml", FOUR_DAYS))
    assets = system.assets.to_dataframe().groupby("technology").first()
    price = assets["annual_cost"] * assets["unit_size"]
    assert (price["wind"], price["pv"]) == pytest.approx((3_000_000, 400))
    assert system.buses["lost_load_cost"].isnull().all()
