"""`energyagg check`, `energyagg schema` and the generated reference."""

import json
import os
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

from energyagg.case import limits
from energyagg.case.load import load_case
from energyagg.case.schema.export import json_schema, with_current_reference
from energyagg.case.slips import find_slips
from energyagg_cli.main import app

DOCS = Path(__file__).parents[2] / "docs"
HEAT = "carriers.heat={unit: MWh}"


def test_check_shows_each_series_span_step_mean_and_peak(case_file):
    result = CliRunner().invoke(app, ["check", "case.yaml", "--set", "name='[bold]x'"])
    rows = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert result.exit_code == 0
    assert rows[0] == "[bold]x (money in EUR)"
    assert "base 1 2030-01-01 00:00 2030-01-01 04:00 1 h 4" in rows
    assert "load base 10 20 30" in rows
    assert "hydrogen south 30 30 kg/h none" in rows
    assert "wind north generator MW 0 90 100,000 0" in rows
    assert rows[-1] == "The case is valid, with no warnings."


def test_capacity_that_max_built_stops_is_not_called_free():
    case = load_case(DOCS.parent / "cases" / "references" / "pathway.yaml")
    assert case.spec.technologies["hydro"].max is None
    assert [slip for slip in find_slips(case) if "for free" in slip] == []


def test_check_exits_with_2_on_a_bad_case(edit):
    result = CliRunner().invoke(app, ["check", str(edit("links:", "lnks:"))])
    assert (result.exit_code, result.stdout) == (2, "")
    assert "case.yaml:20: lnks: unknown key" in result.stderr


@pytest.mark.parametrize(
    ("overrides", "warning"),
    [
        (["technologies.wind.annual_cost=100"], "wind.annual_cost: 100 EUR/MW/year is outside"),
        (["links.0.annual_cost=2e7"], "links.0.annual_cost: 20,000,000 EUR/MW/year is outside"),
        (["carriers.power.lost_load_cost=5"], "lost_load_cost: 5 EUR/MWh is outside"),
        (["technologies.wind.variable_cost=50000"], "50,000 EUR/MWh is outside"),
        (["currency=JPY", "technologies.wind.annual_cost=100"], "wind.annual_cost: 100 is far from"),
        (["nodes.north.demand.power=30000"], "is far from the other peak demands"),
        (["carriers.power.unit=MW"], "did you mean MWh?"),
        (["links.0.existing=30000"], "1,000 times the peak demand"),
        (["links.0={existing: 3, annual_cost: null}"], "more can be added for free"),
        (["technologies.wind={annual_cost: null, max: null}"], "any amount for free"),
        ([HEAT, "nodes.south.demand.heat=1"], "nothing can bring heat here. No design"),
        ([HEAT, "technologies.electrolyser.outputs.heat=0.2"], "its heat can reach no demand"),
        ([HEAT, "nodes.south.demand.heat=1", "technologies.electrolyser.outputs.heat=20"], "a percentage?"),
    ],
)
def test_one_slip_gets_one_warning(case_file, overrides, warning):
    (found,) = find_slips(load_case(case_file, overrides))
    assert warning in found


def test_a_closed_link_cuts_off_all_that_lies_behind_it(case_file):
    found = "\n".join(find_slips(load_case(case_file, ["links.0.max=0"])))
    assert "case.yaml:17: nodes.south.demand.power: nothing can bring power here. All of it" in found
    assert "nothing can bring hydrogen here" in found


def test_costs_are_judged_in_the_units_of_the_case(edit):
    for cost in ("100000", "60000", "12000", "20000"):
        edit(f"annual_cost: {cost}", f"annual_cost: {float(cost) / 1000}")
    assert find_slips(load_case(edit("MWh, lost_load_cost: 5000", "kWh, lost_load_cost: 5"))) == []


@pytest.mark.parametrize(
    ("shift", "overrides", "warning"),
    [
        (0, [], None),
        (-1, [], None),
        (3, [], "centred 3.0 h after noon"),
        (9, [], "around midnight"),
        (-10, ["time.zone=UTC", "nodes.north.coordinates={latitude: -33, longitude: 151}"], None),
    ],
)
def test_solar_output_belongs_around_noon(edit, shift, overrides, warning):
    sun = np.roll(np.maximum(0, np.cos((np.arange(48) + 0.5 - 12) * np.pi / 12)), shift)
    times = pd.date_range("2030-06-01", periods=48, freq="h", name="time")
    pd.DataFrame({"load": 10, "breeze": sun}, times).round(3).to_csv("series.csv")
    found = find_slips(load_case(edit("wind", "pv"), overrides))
    assert [warning in slip for slip in found] == ([True] if warning else [])


def test_the_json_schema_accepts_real_files_and_refuses_mistakes(version_1):
    schema = json.loads(CliRunner().invoke(app, ["schema"]).stdout)
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for path in version_1.parent.glob("*.yaml"):
        text = path.read_text(encoding="utf-8").replace("NO", "Norway")
        validator.validate(json.loads(json.dumps(yaml.safe_load(text))))
    validator.validate({"scenarios": "weather/*.csv", "time": {"start": 2030}, "links": None})
    for mistake in ({"anual_cost": 1}, {"availability": 2}, {"kind": "storage", "loss": 0.1}, {"kind": "x"}):
        assert not validator.is_valid({"technologies": {"wind": mistake}})
    assert not validator.is_valid({"node": {}})


def test_every_key_of_the_format_is_described():
    schema = json_schema()
    for part in [schema, *schema["$defs"].values()]:
        assert {key for key, value in part["properties"].items() if "description" not in value} <= {"kind"}


def test_the_case_reference_is_current():
    """Run with UPDATE_DOCS=1 to write it afresh."""
    path = DOCS / "case.md"
    current = with_current_reference(path.read_text(encoding="utf-8"))
    if os.environ.get("UPDATE_DOCS"):
        path.write_text(current, encoding="utf-8")
    assert "| `annual_cost` |" in current
    assert path.read_text(encoding="utf-8") == current, "Run this test with UPDATE_DOCS=1."


def test_the_stated_limits_are_the_ones_in_force():
    page = (DOCS / "limits.md").read_text(encoding="utf-8")
    for name, limit in vars(limits).items():
        if name.startswith("MAX_"):
            assert (f"| {limit:,} |" if isinstance(limit, int) else f"| {limit:g} |") in page, name
