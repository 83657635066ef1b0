from pathlib import Path

import pytest

from energyagg.case.load import load_case
from energyagg.errors import InputError

CASE = """\
scenarios:
  base: {series: series.csv}
carriers:
  power: {unit: MWh, lost_load_cost: 5000}
  hydrogen: {unit: kg}
technologies:
  wind: {kind: generator, carrier: power, annual_cost: 100000, max: 90}
  electrolyser: {kind: converter, input: power, outputs: {hydrogen: 20}, annual_cost: 60000}
  battery: {kind: storage, carrier: power, annual_cost: 12000}
  line: {kind: link, carrier: power, annual_cost: 20000}
nodes:
  north:
    technologies:
      wind: {availability: breeze}
      battery: {}
  south:
    demand: {power: load, hydrogen: 30}
    technologies:
      electrolyser: {}
links:
  - {technology: line, between: [north, south]}
"""
SERIES = """\
time,load,breeze
2030-01-01 00:00,10,0.5
2030-01-01 01:00,20,0.25
2030-01-01 02:00,30,1
2030-01-01 03:00,20,0.25
"""


@pytest.fixture
def case_file(tmp_path, monkeypatch):
    """A small valid case in the working folder."""
    monkeypatch.chdir(tmp_path)
    Path("series.csv").write_text(SERIES)
    Path("case.yaml").write_text(CASE)
    return Path("case.yaml")


@pytest.fixture
def edit(case_file):
    """Replace text in the case file, and give back its path."""

    def replace(old, new):
        text = case_file.read_text(encoding="utf-8")
        assert old in text
        case_file.write_text(text.replace(old, new), encoding="utf-8")
        return case_file

    return replace


@pytest.fixture
def refusal():
    """The message with which a case is refused."""

    def message(path, *overrides):
        with pytest.raises(InputError) as error:
            load_case(path, overrides)
        return str(error.value)

    return message


@pytest.fixture
def version_1():
    return Path(__file__).parent / "version_1" / "case.yaml"
