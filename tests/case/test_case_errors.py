"""Each mistake in a case gets one message, with its file, line, key and cause."""

import random
from pathlib import Path

import pytest
import yaml

from energyagg.case.build import build_system
from energyagg.case.load import load_case
from energyagg.case.slips import find_slips
from energyagg.errors import InputError

LINK = "  - {technology: line, between: [north, south]}"


@pytest.mark.parametrize(
    ("old", "new", "place", "cause"),
    [
        ("links:", "lnks:", "20: lnks", "Did you mean 'links'?"),
        ("annual_cost: 100000", "anual_cost: 1", "7: technologies.wind.anual_cost", "mean 'annual_cost'?"),
        ("availability:", "availabilty:", "14: nodes.north.technologies.wind.availabilty", "'availability'?"),
        ("max: 90", "hours: 4", "7: technologies.wind.hours", "It belongs to: storage"),
        ("kind: storage", "kind: store", "9: technologies.battery.kind", "Did you mean 'storage'?"),
        ("kind: link, ", "", "10: technologies.line.kind", "missing"),
        ("storage, carrier: power", "storage", "9: technologies.battery.carrier", "missing"),
        ("input: power", "input: Power", "8: technologies.electrolyser.input", "Did you mean 'power'?"),
        ("{hydrogen: 20}", "{hydrogn: 20}", "8: technologies.electrolyser.outputs.hydrogn", "'hydrogen'?"),
        ("{hydrogen: 20}", "{power: 0.5}", "8: technologies.electrolyser.outputs", "is the input"),
        ("hydrogen: 30", "heat: 30", "17: nodes.south.demand.heat", "Choose from power, hydrogen."),
        ("battery: {}", "batery: {}", "15: nodes.north.technologies.batery", "Did you mean 'battery'?"),
        ("battery: {}", "line: {}", "15: nodes.north.technologies.line", "belongs in links"),
        ("battery: {}", "battery: 5", "15: nodes.north.technologies.battery", "expected a mapping"),
        ("battery: {}", "battery: {charge_efficiency: 95}", "15: nodes.north", "write 0.95 or 95%"),
        ("technology: line", "technology: wind", "21: links.0.technology", "not a link"),
        ("[north, south]", "[north, suoth]", "21: links.0.between.1", "Did you mean 'south'?"),
        ("[north, south]", "[north, north]", "21: links.0.between", "two different nodes"),
        ("[north, south]", "[north]", "21: links.0.between", "expected two nodes"),
        (LINK, f"{LINK}\n  - {{technology: line, between: [south, north]}}", "22: links.1", "already joins"),
        ("breeze}", "1.2}", "14: nodes.north.technologies.wind.availability", "at most 1, not 1.2"),
        ("breeze}", "load}", "14: nodes.north.technologies.wind.availability", "10 at 2030-01-01 00:00"),
        ("breeze}", "breeze, existing: 91}", "14: nodes.north.technologies.wind.max", "below existing"),
        ("breeze}", "brise}", "14: nodes.north.technologies.wind.availability", "'brise'"),
        ("100000", "-1", "7: technologies.wind.annual_cost", "at least 0"),
        ("100000", ".nan", "7: technologies.wind.annual_cost", "finite"),
        ("100000", "true", "7: technologies.wind.annual_cost", "expected a number"),
        ("100000", "100,000", "7: technologies.wind.000", "no thousands marks"),
        ("100000", "'1,5'", "7: technologies.wind.annual_cost", "decimal point"),
        ("max: 90", "max:90", "7: technologies.wind.max:90", "space after the colon"),
        ("max: 90", "investment_cost: 9", "7: technologies.wind.investment_cost", "annual_cost is given too"),
        ("annual_cost: 100000", "investment_cost: 9", "7: technologies.wind", "lifetime and discount_rate"),
        ("series.csv}", "series.csv, weight: 0}", "2: scenarios.base.weight", "above 0"),
        ("series.csv}", "gone.csv}", "2: scenarios.base.series", "gone.csv"),
        ("series.csv}", "{file: series.csv, zome: UTC}}", "2: scenarios.base.series", "mean 'zone'?"),
        ("{series: series.csv}", "{}", "2: scenarios.base.series", "missing"),
        ("links:", "version: 2\nlinks:", "20: version", "reads version 1"),
        ("links:", "time: {start: 03/04/2030}\nlinks:", "20: time.start", "2030-04-03 or 2030-03-04"),
        ("links:", "time: {start: 2030-02-30}\nlinks:", "20: time.start", "not in the calendar"),
        ("links:", "time: {start: 2031, end: 2030}\nlinks:", "20: time", "must be after start"),
        ("      battery: {}", "      wind: {}", "15: nodes.north.technologies.wind", "first in line 14"),
    ],
)
def test_one_mistake_gets_one_message(edit, refusal, old, new, place, cause):
    message = refusal(edit(old, new))
    assert message.startswith(f"case.yaml:{place}")
    assert cause in message


def test_all_problems_come_at_once_from_the_file_that_wrote_them(edit, refusal):
    edit("annual_cost: 12000", "annual_cost: cheap")
    edit("series.csv", "gone.csv")
    Path("child.yaml").write_text(
        "extends: case.yaml\nnodes:\n  south:\n    technologies: {battery: {hours: 0}}"
    )
    lines = refusal("child.yaml", "links.0.loss=2").splitlines()
    assert lines[0] == "There are 4 problems:"
    assert [line.strip().split(": ")[:2] for line in lines[1:]] == [
        ["--set links.0.loss=2", "links.0.loss"],
        ["case.yaml:2", "scenarios.base.series"],
        ["case.yaml:9", "technologies.battery.annual_cost"],
        ["child.yaml:4", "nodes.south.technologies.battery.hours"],
    ]


def test_links_whose_locations_read_alike_are_refused(case_file, refusal):
    links = "links=[{technology: line, between: [a-b, c]}, {technology: line, between: [a, b-c]}]"
    assert "both be called 'a-b-c'" in refusal(case_file, "nodes={a-b: {}, c: {}, a: {}, b-c: {}}", links)


def test_a_quoted_number_that_names_no_column_is_explained(edit, refusal):
    assert "because it is in quotes" in refusal(edit("hydrogen: 30", "hydrogen: '30'"))


def places(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield data, key
        if isinstance(value, dict | list):
            yield from places(value)


def test_no_wrong_value_in_any_place_ends_in_a_traceback(case_file):
    wrong = [None, "", "x", "5 kg", -1, 0, 1e300, True, [], [[]], ["a", {}], {}, {"a": None}, {"kind": []}]
    text, chance = case_file.read_text(), random.Random(1)
    refused = 0
    for _ in range(200):
        data = yaml.load(text, yaml.CSafeLoader)
        for parent, key in chance.sample(list(places(data)), 2):
            parent[key] = chance.choice(wrong)
        case_file.write_text(yaml.dump(data, Dumper=yaml.CSafeDumper))
        try:
            case = load_case(case_file)
        except InputError:
            refused += 1
        else:
            build_system(case)
            find_slips(case)
    assert 150 < refused < 200
