import json

import pytest
from typer.testing import CliRunner

from energyagg_cli.main import app


@pytest.fixture
def make(tmp_path):
    """Writes the two files of a run that a comparison reads."""

    def write(name, lower=990.0, upper=1000.0, capacities=(("wind", 50), ("pv", 0)), **changes):
        folder = tmp_path / name
        folder.mkdir()
        summary = {"format_version": 1, "status": "converged", "method": "refine", "currency": "EUR"}
        summary |= {"lower_bound": lower, "upper_bound": upper, "gap": None, "seconds": 1, "costs": None}
        (folder / "summary.json").write_text(json.dumps(summary | {"calls": []} | changes))
        rows = "".join(f"{technology},NA,0,{total},{total},MW\n" for technology, total in capacities)
        (folder / "capacities.csv").write_text("technology,location,existing,built,total,unit\n" + rows)
        return folder

    return write


def compare(*arguments):
    return CliRunner().invoke(app, ["compare", *map(str, arguments)])


CAPACITIES = ["--capacity-tolerance", "5%"]


@pytest.mark.parametrize(
    ("run", "options", "expected"),
    [
        ({"lower": 999.0, "upper": 1008.0}, [], []),
        ({"lower": 1000.0001, "upper": 1000.0001}, [], []),
        ({"lower": 1001.0, "upper": 1002.0}, [], ["upper bound"]),
        ({"lower": 980.0, "upper": 989.0}, [], ["upper bound"]),
        ({"lower": 1030.0, "upper": 1040.0}, ["--tolerance", "5%"], []),
        ({"lower": 999.0, "upper": 1008.0}, ["--tolerance", "0.005"], ["upper bound"]),
        ({"upper": 992.0}, ["--tolerance", "0.005"], ["upper bound"]),
        ({"upper": None}, [], ["upper bound"]),
        ({"lower": 1.0, "status": "time_limit"}, [], ["status"]),
        ({"currency": "USD"}, [], ["unit"]),
        ({"capacities": [("wind", 70), ("pv", 3)]}, [], []),
        ({"capacities": [("wind", 52), ("pv", 1e-9)]}, CAPACITIES, []),
        ({"capacities": [("wind", 53), ("pv", 3)]}, CAPACITIES, ["wind at NA (MW)", "pv at NA (MW)"]),
        ({"capacities": [("wind", 50), ("gas", 0)]}, CAPACITIES, ["pv at NA (MW)", "gas at NA (MW)"]),
    ],
)
def test_a_run_differs_from_990_to_1000_in_just_these_ways(make, run, options, expected):
    result = compare(make("run", **run), make("reference"), "--json", *options)
    answer = json.loads(result.stdout)
    assert [difference["what"] for difference in answer["differences"]] == expected
    assert (result.exit_code, answer["matches"]) == ((3, False) if expected else (0, True))


def test_profits_and_lone_lower_bounds_are_compared_too(make):
    profit, bound = make("profit", -1000.0, -990.0), make("bound", 900.0, None)
    assert compare(make("like", -995.0, -985.0), profit).exit_code == 0
    assert "optimum is higher" in compare(make("less", -980.0, -975.0), profit).stdout
    assert compare(bound, bound).exit_code == 0
    assert "+1%" in compare(make("tighter", 909.0, None), bound).stdout


def test_each_period_of_a_pathway_is_compared(make):
    run, reference = make("run"), make("reference")
    for folder, early in ((run, 10), (reference, 20)):
        rows = f"wind,A,0,0,{early},MW,2030\nwind,A,0,0,50,MW,2040\n"
        (folder / "capacities.csv").write_text(
            "technology,location,existing,built,total,unit,period\n" + rows
        )
    answer = json.loads(compare(run, reference, "--json", *CAPACITIES).stdout)
    assert [difference["what"] for difference in answer["differences"]] == ["wind at A in 2030 (MW)"]
    assert compare(run, reference).stdout.count("EUR (present value, 2030)") == 2


def test_runs_for_least_emissions_are_compared_by_what_they_emit(make):
    def clean(name, cost, emitted):
        emissions = {"unit": "t", "lower_bound": emitted - 1, "annual": emitted}
        return make(name, None, cost, goal="emissions", emissions=emissions)

    reference = clean("reference", 1000.0, 50.0)
    assert compare(clean("dearer", 2000.0, 50.5), reference).exit_code == 0
    assert compare(clean("dirtier", 1000.0, 52.0), reference).exit_code == 3


def test_a_reference_file_stands_in_for_its_run_and_a_difference_is_readable(make, tmp_path):
    run, file = make("run"), tmp_path / "references" / "one.json"
    assert "--update" in compare(run, file).stderr
    assert [compare(run, file, "--update").exit_code for _ in range(2)] == [0, 0]
    assert compare(run, file, "--tolerance", "0", "--capacity-tolerance", "0").exit_code == 0
    result = compare(make("dearer", 1090.0, 1100.0), file, "--tolerance", "1%")
    assert result.exit_code == 3
    assert result.stdout.count("EUR/year") == 2
    assert "upper bound 1,100 1,000 +10%; the tolerance is 1%" in " ".join(result.stdout.split())


def test_update_replaces_nothing_but_a_reference(make):
    run, other = make("run"), make("other")
    before = (other / "summary.json").read_text()
    assert [compare(run, path, "--update").exit_code for path in (other, other / "summary.json")] == [2, 2]
    assert (other / "summary.json").read_text() == before


def test_a_reference_that_is_damaged_or_proves_nothing_is_bad_input(make, tmp_path):
    run = make("run")
    (tmp_path / "cut.json").write_text('{"reference_version": 1, ')
    assert "cut.json is not a reference" in compare(run, tmp_path / "cut.json").stderr
    assert compare(run, make("empty", None, None)).exit_code == 2
