import numpy as np
import pandas as pd
import pytest

from energyagg.errors import InputError
from energyagg.weather.history import cut_into_years
from tests.weather.known_weather import COLUMNS, known_history


def cut(*frames):
    return cut_into_years([(f"table{index}.csv", frame) for index, frame in enumerate(frames)], COLUMNS)


def test_a_table_of_many_years_comes_back_year_by_year():
    frame = known_history(2003, 3)
    years = list(cut(frame).years())
    assert [len(year) for year in years] == [365, 366, 365]
    np.testing.assert_array_equal(np.concatenate(years).reshape(-1, 4), frame)


def test_tables_may_carry_the_same_dates():
    history = cut(*(known_history(2033, 1, seed=seed) for seed in range(3)))
    assert (len(history.values), history.last_year, history.notes) == (3, 2033, ())


def test_years_from_july_keep_every_value_on_its_date():
    frame = known_history(2001, 4)["2001-07-01":"2004-06-30"]
    first, second, _ = cut(frame).years()
    np.testing.assert_array_equal(first.reshape(-1, 4), pd.concat([frame.loc["2004"], frame.loc["2001"]]))
    np.testing.assert_array_equal(second.reshape(-1, 4), frame.loc["2002"])


def test_years_moved_into_new_years_eve_by_a_time_zone_keep_their_number():
    history = cut(*(known_history(year, 1, 1, seed=year).shift(-1, freq="h") for year in (2015, 2016, 2017)))
    assert (history.last_year, history.leap.tolist(), history.notes) == (2017, [False, True, False], ())


def test_days_beyond_the_last_whole_year_are_left_out_with_a_note():
    history = cut(known_history(2001, 4)[:"2004-01-10"])
    assert len(history.values) == 3
    assert history.notes == ("table0.csv: left out 10 days from 2004-01-01, as they fill no year.",)


def test_a_leap_year_of_365_days_is_completed_with_a_note():
    frame = known_history(2002, 3)[:"2004-12-30"]
    history = cut(frame)
    np.testing.assert_array_equal(history.values[2, -1], frame.loc["2004-12-30"])
    assert "lacks its last day" in history.notes[0]


@pytest.mark.parametrize(
    ("column", "when", "value", "message"),
    [
        ("south", slice("2002", "2002"), 0.25, r"table0.csv \(2002\): column 'south' is constant at 0.25"),
        ("sun", "2002-03-04 12:00", np.nan, "column 'sun' has a gap at 2002-03-04 12:00"),
        ("north", "2002-03-04 12:00", 45, "'north' is 45 at 2002-03-04 12:00.*from 0 to 1"),
        ("demand", "2002-03-04 12:00", -3, "'demand' is -3 at 2002-03-04 12:00.*cannot be negative"),
    ],
)
def test_bad_values_are_refused_by_column_and_place(column, when, value, message):
    frame = known_history(2001, 3)
    frame.loc[when, column] = value
    with pytest.raises(InputError, match=message):
        cut(frame)


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ([known_history(2001, 2)], r"Too little history: only table0.csv \(2001\) and .* at least 3"),
        ([known_history(2001, 3), known_history(2005, 1)[:40]], "table1.csv: too little history: 10 days"),
        ([known_history(2001, 1)[:1]], "table0.csv: too little history: one row"),
        ([known_history(2001, 2)] * 2, r"table1.csv \(2001\) has the same values as table0.csv \(2001\)"),
        ([known_history(2001, 2), known_history(2003, 1, 12)], "6 h, but table1.csv has steps of 12 h"),
        ([known_history(2001, 4, 7)], "steps of 7 h. The step must divide a day"),
    ],
)
def test_unfit_tables_are_refused_with_the_cause(frames, message):
    with pytest.raises(InputError, match=message):
        cut(*frames)
