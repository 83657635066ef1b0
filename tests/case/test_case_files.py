"""YAML's traps, encodings, `extends`, `--set`, scenario sets and the limits."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from energyagg.case.load import load_case
from energyagg.case.schema import Time
from energyagg.errors import InputError


def wind(case):
    return case.spec.nodes["north"].technologies["wind"]


@pytest.mark.parametrize("name", ["NO", "on", "true", "2030", "010", "1.10", "1e3", "12:30", "2030-01-01"])
def test_a_name_stays_as_it_was_written(edit, name):
    case = load_case(edit("north", name))
    assert [placed.location for placed in case.placed()] == [name, name, "south", f"{name}-south"]


@pytest.mark.parametrize(
    ("text", "number"), [("1e6", 1e6), ("2.5E3", 2500), ("010", 10), ("1_000", 1000), ("'7'", 7), (".5", 0.5)]
)
def test_numbers_are_read_as_people_mean_them(edit, text, number):
    assert wind(load_case(edit("100000", text))).annual_cost == number


def test_a_quoted_number_names_a_column(edit):
    Path("series.csv").write_text(Path("series.csv").read_text().replace("load", "2030"))
    assert list(load_case(edit("power: load", "power: '2030'")).series["base"]["2030"]) == [10, 20, 30, 20]


def test_a_bare_year_and_an_offset_both_bound_the_window(case_file):
    case = load_case(case_file, ["time.zone=UTC", "time.start=2030", "time.end=2030-01-01T03:00+01:00"])
    assert list(case.series["base"].index) == list(pd.date_range("2030-01-01", periods=2, freq="h"))


@pytest.mark.parametrize(
    "text",
    ["2030-3-25", "2030/03/25 0:00", "25.3.2030", "25/03/2030", "3/25/2030", "25 Mar 2030", "March 25, 2030"],
)
def test_a_date_that_can_be_read_in_only_one_way_is_accepted(text):
    assert Time.model_validate({"start": text}).start == pd.Timestamp(2030, 3, 25)


def test_accents_match_however_they_are_encoded(edit):
    edit("north:", "Mu\u0308nchen:")
    assert load_case(edit("north", "M\u00fcnchen")).spec.links[0].location == "M\u00fcnchen-south"


def test_a_technology_with_nothing_after_its_colon_is_placed(edit):
    assert "battery" in load_case(edit("battery: {}", "battery:")).spec.nodes["north"].technologies


def test_anchors_and_merge_keys_work(edit):
    edit("wind: {kind", "wind: &plant {kind")
    case = load_case(edit("  battery: {kind", "  offshore: {max: 7, <<: *plant}\n  battery: {kind"))
    offshore = case.spec.technologies["offshore"]
    assert (offshore.annual_cost, offshore.max) == (100_000, 7)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_unicode_encodings_and_line_ends_are_recognised(case_file, encoding, newline):
    case_file.write_text(case_file.read_text().replace("north", "Århus"), encoding=encoding, newline=newline)
    assert list(load_case(case_file).spec.nodes) == ["Århus", "south"]


def test_a_legacy_code_page_is_refused_only_where_it_matters(case_file, refusal):
    text = case_file.read_text()
    case_file.write_text("# Kosten in €\n" + text, encoding="cp1252")
    assert wind(load_case(case_file)).max == 90
    case_file.write_text(text.replace("north", "Århus"), encoding="cp1252")
    assert refusal(case_file) == "case.yaml:12: the byte 0xC5 is not UTF-8. Save the file as UTF-8."


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("- a\n- b", "holds a list"),
        ("nodes:\n\ta: 1", "case.yaml:2: .* not tabs"),
        ("a: 1\nb: [1,\nc: }", "case.yaml:3: not valid YAML"),
        ("a: 1\n---\nb: 2", "second YAML document"),
        ("a: !!python/name:os.getcwd", "has no meaning"),
        ("a: 1\nb: \x01", "case.yaml:2: .* control character"),
        ('a: "C:\\data"', "single quotes"),
        ("a: &a [*a]", "alias"),
        ("a: " + "[" * 100_000, "nested more than 32"),
        ("#" * 10_000_001, "over 10,000,000 bytes"),
        ("a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)), "500,000"),
        ("extends: case.yaml", "circle: case.yaml -> case.yaml"),
        ("extends: gone.yaml", "case.yaml:1: extends: there is no file gone.yaml"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_no_case_is_refused(case_file, text, cause):
    case_file.write_text(text)
    with pytest.raises(InputError, match=cause):
        load_case(case_file)


def test_a_chain_of_extends_has_a_limit(case_file, refusal):
    for number in range(33):
        Path(f"{number}.yaml").write_text(f"extends: {number - 1 if number else 'case'}.yaml")
    assert load_case("31.yaml").name == "31"
    assert "more than 32 long" in refusal("32.yaml")


def test_a_model_past_the_size_limit_is_refused(case_file, refusal, monkeypatch):
    # Four assets and three buses, over four steps.
    monkeypatch.setattr("energyagg.case.scenarios.MAX_ASSET_STEPS", 28)
    load_case(case_file)
    monkeypatch.setattr("energyagg.case.scenarios.MAX_ASSET_STEPS", 27)
    assert "over the limit of 27" in refusal(case_file)


def test_too_many_scenarios_are_refused_before_any_is_read(edit, refusal):
    many = "".join(f"  s{number}: {{series: gone.csv}}\n" for number in range(1000))
    assert "more than 1,000 scenarios" in refusal(edit("carriers:", many + "carriers:"))


def test_extends_merges_mappings_replaces_lists_and_unsets_with_null(case_file):
    Path("study").mkdir()
    Path("study/more.csv").write_text(Path("series.csv").read_text().replace(",30,", ",33,"))
    Path("study/child.yaml").write_text(
        "extends: ..\\case.yaml\n"
        "scenarios: {more: {series: more.csv}}\n"
        "carriers: {power: {lost_load_cost: null}}\n"
        "nodes: {north: {technologies: {battery: null, wind: {max: null, existing: 2}}}}\n"
        "links: []\n"
    )
    case = load_case("study/child.yaml")
    assert {name: frame["load"].max() for name, frame in case.series.items()} == {"base": 30, "more": 33}
    assert case.spec.carriers["power"].lost_load_cost is None
    assert [placed.technology for placed in case.placed()] == ["wind", "electrolyser"]
    assert (wind(case).availability, wind(case).existing, wind(case).max) == ("breeze", 2, None)


def test_set_reaches_keys_list_items_and_dotted_names(edit):
    overrides = [
        "technologies.wind.annual_cost=1e5",
        "links.0.existing=2 GW",
        "nodes.St.Peter.demand.hydrogen=null",
        "nodes.St.Peter.technologies.wind={max: 3}",
        "nodes.north.technologies.wind.max=null",
    ]
    case = load_case(edit("south", "St.Peter"), overrides)
    town = case.spec.nodes["St.Peter"]
    assert (case.spec.links[0].existing, town.demand) == (2000, {"power": "load"})
    assert (town.technologies["wind"].max, wind(case).max) == (3, None)


def test_set_appends_to_a_list_and_removes_from_it(case_file):
    overrides = ["nodes.east={}", "links.1={technology: line, between: [east, south]}", "links.0=null"]
    assert [link.location for link in load_case(case_file, overrides).spec.links] == ["east-south"]


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("name", "expected path.to.key=value"),
        ("technologies.wind.max=", "expected path.to.key=value"),
        ("links.5.max=1", "is a list of 1"),
        ("carriers.power.unit.x=1", "has no keys"),
        ("technologies.wnd.max=1", "Did you mean 'wind'?"),
        ("carriers.powr.lost_load_cost=1", "Did you mean 'power'?"),
        ("nodes.suoth.demand.power=1", "Did you mean 'south'?"),
        ("nodes.north.technologies.batery=null", "Did you mean 'battery'?"),
        ("carriers.power.lost_lod_cost=null", "Did you mean 'lost_load_cost'?"),
        ("time.gap=null", "Did you mean 'gaps'?"),
        ("extends=other.yaml", "only be written in a case file"),
    ],
)
def test_a_wrong_set_is_refused_by_name(case_file, refusal, override, cause):
    message = refusal(case_file, override)
    assert message.startswith(f"--set {override}: ")
    assert cause in message


@pytest.mark.parametrize("pattern", ["weather [new]", "weather [new]/scenario_*.csv"])
def test_a_folder_or_pattern_gives_one_scenario_per_file(edit, pattern):
    folder = Path("weather [new]")
    folder.mkdir()
    (folder / "model.json").write_text("{}")
    for number in (10, 2):
        shutil.copy("series.csv", folder / f"scenario_{number}.csv")
    case = load_case(edit("\n  base: {series: series.csv}", f" {pattern}"))
    weights = [(name, scenario.weight) for name, scenario in case.spec.scenarios.items()]
    assert weights == [("scenario_2", 1), ("scenario_10", 1)]


def test_a_pattern_that_matches_nothing_is_refused(case_file, refusal):
    assert "no table matches x*.csv" in refusal(case_file, "scenarios=x*.csv")
