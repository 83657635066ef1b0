"""The audit accepts a plan worked out on paper, and names each way of tampering with it.

The plan is that of tests/runs/paper_run.py, as format 1 stores it.
"""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

from energyagg import open_run
from energyagg.audit.run import audit_run
from energyagg_cli.main import app

PAPER = Path(__file__).parents[1] / "runs" / "format_1" / "paper"
WET, DRY = 0, 1
POWER_A, POWER_B, GAS_B = 0, 1, 2
WIND, BATTERY, ELECTROLYSER, LINE = 0, 1, 2, 3


@pytest.fixture(scope="module")
def run():
    return open_run(PAPER)


def changed(run, name, where, value):
    solution = run.solution.copy(deep=True)
    solution[name].values[where] = value
    return replace(run, solution=solution)


def findings(run):
    return "\n".join(audit_run(run).violations)


def test_the_plan_passes_at_the_cost_worked_out_on_paper(run):
    report = audit_run(run)
    assert report.violations == []
    assert report.cost == pytest.approx(3_176_653.5, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "where", "value", "finding"),
    [
        ("generation", (DRY, 0, 0), 6, "available by 1 in scenario dry at 2041-06-01 00:00"),
        ("generation", (WET, 1, 0), 10, "power at A: supply and use differ by 0.5 in scenario wet"),
        ("generation", (WET, 1, 0), 9, "power at A: supply and use differ by 0.5"),
        ("generation", (WET, 0, 0), -1, "wind at A: generation is below zero by 1"),
        ("generation", (WET, 0, 0), np.nan, "power at A: supply and use differ by inf"),
        ("generation", (WET, 0, 0), np.inf, "generation exceeds what is available by inf"),
        ("conversion", (WET, 0, 0), 60, "conversion exceeds the capacity by 20"),
        ("conversion", (WET, 0, 0), 20, "power at B: supply and use differ by 1 "),
        ("conversion", (WET, 0, 0), 20, "gas at B: supply and use differ by 20"),
        ("charge", (WET, 0, 0), 6, "charge exceeds capacity / hours by 1"),
        ("charge", (WET, 0, 0), 4, "its charge and its discharge by 1.6"),
        ("discharge", (WET, 1, 0), 7, "discharge exceeds capacity / hours by 2"),
        ("discharge", (WET, 1, 0), 1, "its charge and its discharge by 2"),
        ("state_of_charge", (DRY, 1, 0), 11, "state_of_charge exceeds the capacity by 1"),
        ("state_of_charge", (DRY, 0, 0), -1, "state_of_charge is below zero by 1"),
        ("flow_forward", (WET, 0, 0), 11, "line at A-B: flow_forward exceeds the capacity by 1"),
        ("flow_forward", (WET, 0, 0), 9, "power at B: supply and use differ by 0.8"),
        ("flow_backward", (WET, 0, 0), 12, "flow_backward exceeds the capacity by 2"),
        ("flow_backward", (WET, 0, 0), 1, "power at A: supply and use differ by 0.8"),
        ("lost_load", (WET, 0, POWER_B), 7, "power at B: lost_load exceeds the demand by 1"),
        ("lost_load", (WET, 0, POWER_A), 1, "power at A: lost_load exceeds the demand by 1"),
        ("lost_load", (WET, 0, POWER_B), -1, "lost_load is below zero by 1"),
        ("lost_load", (WET, 0, GAS_B), 1, "gas at B: lost_load has no price"),
        ("capacity", WIND, 45, "capacity 45 exceeds max (40)"),
        ("capacity", WIND, 0, "capacity 0 is below existing (5)"),
        ("capacity", WIND, 22, "3.4 units are built"),
        ("capacity", BATTERY, 11, "capacities.csv gives total as 10, not 11"),
        ("capacity", ELECTROLYSER, 50, "costs.capacity is 1920.0, but solution.nc gives 1950"),
        ("capacity", LINE, np.nan, "line at A-B: capacity nan"),
        ("weight", WET, 0.5, "the weights are not the case's"),
        ("time", (DRY, 2), np.datetime64("2041-06-02"), "the times are not the case's"),
        ("link_location", 0, "B-A", "no flow_forward for line at A-B"),
    ],
)
def test_a_changed_quantity_is_named(run, name, where, value, finding):
    assert finding in findings(changed(run, name, where, value))


def test_a_level_must_end_each_scenario_where_it_began(run):
    # One more MWh at the start, decaying as it should: only the wrap from last step to first is wrong.
    tampered = changed(run, "state_of_charge", (DRY, slice(None), 0), [1, 8.25, 0.0625])
    assert "its discharge by 0.984375 in scenario dry at 2041-06-01 00:00" in findings(tampered)


def test_the_tolerance_is_about_a_millionth_of_the_carriers_peak_flow(run):
    assert findings(changed(run, "generation", (WET, 0, 0), 15 + 1e-5)) == ""
    assert "supply and use differ" in findings(changed(run, "generation", (WET, 0, 0), 15 + 2e-5))


def test_a_missing_variable_or_step_is_a_violation(run):
    assert "has no charge" in findings(replace(run, solution=run.solution.drop_vars("charge")))
    assert "does not cover" in findings(replace(run, solution=run.solution.isel(step=[0, 1])))


@pytest.mark.parametrize(
    ("changes", "finding"),
    [
        ({"upper_bound": 3_176_600.0}, "upper_bound is 3176600.0, but solution.nc gives 3176653.5"),
        ({"lower_bound": 4e6}, "is above upper_bound"),
        ({"lower_bound": 2001.0}, "the last lower_bound is 2000"),
        ({"gap": 0.01}, "gap is 0.01"),
        ({"gap": None}, "gap is None"),
        ({"costs": None}, "costs.holding is None, but solution.nc gives 3212"),
    ],
)
def test_a_changed_summary_is_named(run, changes, finding):
    assert finding in findings(replace(run, summary=run.summary | changes))


@pytest.mark.parametrize("column", ["existing", "built", "total", "units"])
def test_a_changed_capacity_table_is_named(run, column):
    table = run.capacities.copy()
    table.loc[WIND, column] += 1
    assert f"wind at A: capacities.csv gives {column}" in findings(replace(run, capacities=table))


def test_a_missing_or_repeated_row_is_named(run):
    assert "has 0 rows for it" in findings(replace(run, capacities=run.capacities.iloc[1:]))
    assert "has 5 rows, not 4" in findings(replace(run, capacities=run.capacities.iloc[[0, 0, 1, 2, 3]]))


def test_the_command_exits_0_on_a_sound_run_and_3_on_a_violation(tmp_path):
    folder = shutil.copytree(PAPER, tmp_path / "run")
    assert CliRunner().invoke(app, ["audit", str(folder)]).exit_code == 0
    solution = xr.load_dataset(folder / "solution.nc")
    (solution.assign(lost_load=solution["lost_load"] * 0)).to_netcdf(folder / "solution.nc")
    result = CliRunner().invoke(app, ["audit", str(folder)])
    assert result.exit_code == 3
    assert "power at B: supply and use differ by 4" in result.stdout
