"""The fixture of format version 1 gives the arrays worked out from it on paper."""

import hashlib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from energyagg.case.build import build_system
from energyagg.case.load import case_from_dict, load_case
from energyagg.errors import InputError

TOWN = {
    "carriers": {"power": {}},
    "technologies": {"plant": {"kind": "generator", "carrier": "power"}},
    "nodes": {"town": {"demand": {"power": "load"}, "technologies": {"plant": {}}}},
}


def hourly(load, freq="h", **index):
    return pd.DataFrame({"load": load}, pd.date_range("2030-01-01", periods=len(load), freq=freq, **index))


@pytest.fixture
def system(version_1):
    return build_system(load_case(version_1))


def test_scenarios_lie_end_to_end_with_normalised_weights(system):
    timeline = system.timeline
    assert timeline.scenarios == ("2030", "2032")
    assert list(timeline.weights) == [0.75, 0.25]
    assert list(timeline.borders) == [0, 3, 5]
    assert timeline.step_hours == 2
    assert timeline.time[3] == np.datetime64("2032-02-29T00:00")


def test_only_carriers_in_use_at_a_node_are_buses(system):
    buses = system.buses
    assert list(buses.node) == ["NO", "SE", "SE"]
    assert list(buses.carrier) == ["power", "power", "hydrogen"]
    assert approx(np.array([[0] * 5, [10, 12, 14, 8, 9], [40] * 5])) == buses.demand.values.T
    assert buses.lost_load_cost.values == approx([3000, 3000, np.nan], nan_ok=True)


def test_assets_run_through_the_nodes_and_then_the_links(system):
    assets = system.assets
    assert list(assets.technology) == ["turbine", "gas", "electrolyser", "tank", "cable"]
    assert list(assets.location) == ["NO", "SE", "SE", "SE", "SE-NO"]
    assert list(assets.unit) == ["MW", "MW", "kg/h", "kg", "MW"]
    # Two payments of 121,000 at 10% are worth 110,000 + 100,000.
    assert assets.annual_cost.values == approx([130_000, 121_000, 3500, 30, 9000])
    assert list(assets.existing) == [5, 0, 0, 0, 4]
    assert list(assets["max"]) == [100, np.inf, np.inf, np.inf, np.inf]
    assert list(assets.unit_size) == [2.5, 0, 0, 0, 0]


def test_port_ratios_are_per_unit_of_the_rated_flow(system):
    assert list(system.ports.bus) == [1, 2]
    assert list(system.ports.ratio) == [-0.05, 1]


def test_each_kind_keeps_its_own_numbers(system):
    assert {key: value.item() for key, value in system.stores.items()} == {
        "asset": 3,
        "bus": 2,
        "hours": 12,
        "charge_efficiency": 0.9,
        "discharge_efficiency": 0.8,
        "self_discharge": 0.001,
        "min_level": 0,
        "power": -1,
        "standing_loss": 0,
        "exclusive": 0,
        "greatest_flow": 0,
        "can_sell": False,
        "can_charge": True,
        "inflow": 0,
        "holding_cost": 0.002,
        "variable_cost": 0,
    }
    link = {key: value.item() for key, value in system.links.items()}
    assert link == {"asset": 4, "from_bus": 1, "to_bus": 0, "loss": 0.03, "variable_cost": 0.5}
    assert system.generators.variable_cost.values.T.tolist() == [[0] * 5, [80, -5, 90, 40, 50]]
    assert system.generators.availability.values.T.tolist() == [[0.1, 0.2, 0, 0.9, 1], [1] * 5]


def test_every_file_read_is_hashed(version_1):
    files = version_1.resolve().parent.iterdir()
    assert load_case(version_1).inputs == {str(f): hashlib.sha256(f.read_bytes()).hexdigest() for f in files}


def test_what_never_changes_has_no_step_dimension():
    system = build_system(case_from_dict(TOWN, {"flat": hourly([3, 3])}))
    assert system.buses.demand.dims == ("bus",)
    assert system.stores.sizes == {"storage": 0}


def test_frames_in_memory_are_windowed_and_weighted():
    data = TOWN | {"time": {"start": "2030-01-01 01:00", "end": "2030-01-01 03:00"}}
    data |= {"scenarios": {"b": {"weight": 4}}}
    system = build_system(case_from_dict(data, {"a": hourly([1, 2, 3, 4]), "b": hourly([5, 6, 7])}))
    assert dict(zip(system.timeline.scenarios, system.timeline.weights, strict=True)) == {"a": 0.2, "b": 0.8}
    assert sorted(system.buses.demand.values.ravel()) == [2, 3, 6, 7]


def test_frames_with_a_zone_move_to_the_clock_of_the_case():
    case = case_from_dict(TOWN, {"a": hourly([1, 2], tz="Europe/Berlin")})
    assert case.series["a"].index[0] == pd.Timestamp("2029-12-31 23:00")


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ({"a": hourly([1, np.nan])}, "'load' is nan at 2030-01-01 01:00"),
        ({"a": hourly([1, "high"])}, "'load' is high at"),
        ({"a": hourly([1, 2, 3, 4]).iloc[[0, 1, 3]]}, "equal steps"),
        ({"a": hourly([1, 2]).reset_index()}, "DatetimeIndex"),
        ({"a": hourly([1, 2]).add_suffix("s")}, "Did you mean 'loads'"),
        ({"a": hourly([1, 2]), "b": hourly([1, 2], "2h")}, "its step is 2 h, but that of 'a' is 1 h"),
    ],
)
def test_unfit_frames_are_refused(frames, cause):
    with pytest.raises(InputError, match=cause):
        case_from_dict(TOWN, frames)
