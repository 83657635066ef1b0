"""Partitions of time, against sums on paper."""

import numpy as np
import pytest
import xarray as xr

from energyagg.errors import InputError
from energyagg.time.clustering import by_variance, split_worst
from energyagg.time.partition import Partition
from energyagg.time.patterns import at_resolution, even, nearest_borders, uniform
from energyagg.time.timeline import Timeline
from tests.support.random_systems import random_partition


def timeline_of(*lengths, step_hours=1.0, weights=None):
    step = np.timedelta64(int(60 * step_hours), "m")
    time = np.concatenate([np.datetime64("2030-01-01", "ns") + step * np.arange(n) for n in lengths])
    weights = np.array(weights or [1 / len(lengths)] * len(lengths))
    return Timeline(tuple(map(str, range(len(lengths)))), weights, np.cumsum([0, *lengths]), time, step_hours)


def scattered():
    """Half-hour steps. Scenario 0 has the segments `a b a a` and `c`; scenario 1 has `d e`."""
    segment, cell = np.array([0, 0, 0, 0, 1, 1, 1]), np.array([7, -2, 7, 7, 7, 7, 3])
    return Partition.from_labels(timeline_of(5, 2, step_hours=0.5), segment, cell)


def test_running_costs_are_weighted_and_scaled_to_a_year():
    timeline = timeline_of(2, 1, step_hours=3, weights=[0.75, 0.25])
    assert timeline.cost_weight == pytest.approx([1095, 1095, 730])


def test_no_cell_crosses_a_segment_and_no_segment_a_scenario():
    time = scattered()
    assert time.cell.tolist() == [0, 1, 0, 0, 2, 3, 4]
    assert time.borders.tolist() == [0, 4, 5, 7]
    assert (time.first.tolist(), time.last.tolist()) == ([0, 1, 4, 5, 6], [3, 1, 4, 5, 6])


def test_a_cell_sums_rates_and_takes_the_least_price():
    time, series = scattered(), xr.DataArray(np.array([[4.0, 1, -2, 6, 3, 5, 7]]).T, dims=("step", "bus"))
    assert time.total(series).values[:, 0].tolist() == [4, 0.5, 1.5, 2.5, 3.5]
    assert time.total(xr.DataArray([2.0], dims="bus")).values[:, 0].tolist() == [3, 1, 1, 1, 1]
    assert time.least(series).values[:, 0].tolist() == [-2, 1, 3, 5, 7]


def test_passages_lead_around_each_scenario():
    passages = scattered().passages
    assert passages.source.tolist() == [0, 1, 0, 0, 2, 3, 4]
    assert passages.target.tolist() == [1, 0, 0, 2, 0, 4, 3]
    assert np.flatnonzero(passages.closes_segment).tolist() == [3, 4, 6]


def test_the_end_of_a_segment_is_a_passage_of_its_own():
    assert uniform(timeline_of(4), 4).passages.count.tolist() == [3, 1]


@pytest.mark.parametrize("seed", range(5))
def test_a_cell_is_entered_and_left_once_for_each_of_its_steps(seed):
    time = random_partition(timeline_of(30, 1, 17), np.random.default_rng(seed))
    for end in (time.passages.source, time.passages.target):
        assert np.array_equal(np.bincount(end, time.passages.count), time.size)


def test_a_part_keeps_its_place_on_the_timeline():
    part = scattered().within(slice(5, 7))
    assert (part.cell.tolist(), part.following.tolist()) == ([0, 1], [1, 0])
    assert (part.borders.tolist(), part.anchors("passage").tolist()) == ([5, 7], [5, 6])


@pytest.mark.parametrize(
    ("resolution", "borders"),
    [
        ("1d", [0, 48, 60, 70]),
        (" 12 H", [0, 24, 48, 60, 70]),
        ("750min", [0, 25, 50, 60, 70]),
        ("1w", [0, 60, 70]),
        ("day-night", [0, 12, 36, 60, 70]),
    ],
)
def test_a_resolution_starts_afresh_in_each_scenario(resolution, borders):
    assert at_resolution(timeline_of(60, 10, step_hours=0.5), resolution).borders.tolist() == borders


@pytest.mark.parametrize("resolution", ["", "daily", "-6h", "6", "0h", "90min", "30min"])
def test_a_resolution_that_does_not_fit_is_refused(resolution):
    with pytest.raises(InputError, match="--resolution"):
        at_resolution(timeline_of(24), resolution)


def test_even_intervals_leave_no_stub():
    assert even(timeline_of(13, 1), 4).size.tolist() == [5, 4, 4, 1]


def test_block_borders_are_segment_borders_and_part_the_scenarios():
    assert nearest_borders(uniform(timeline_of(20, 2), 3), 10).tolist() == [0, 9, 20, 22]


def test_splitting_gathers_alike_steps_and_stops_when_none_differ():
    values = np.array([[0.0, 9, 0, 9, 5, 5, 5, 5]]).T
    split = split_worst(uniform(timeline_of(8), 4), by_variance(values), most_cells=8)
    assert split.cell.tolist() == [0, 1, 0, 1, 2, 2, 2, 2]


def test_splitting_keeps_to_its_budget_and_only_refines():
    random = np.random.default_rng(0)
    coarse = random_partition(timeline_of(40, 30), random)
    fine = split_worst(coarse, by_variance(random.random((70, 3))), coarse.cells + 9)
    assert fine.cells == coarse.cells + 9
    assert np.array_equal(coarse.cell[fine.first][fine.cell], coarse.cell)
