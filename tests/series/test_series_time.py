"""Zones, steps, gaps and several files."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from energyagg.errors import InputError

NEW_YEAR = datetime(2030, 1, 1)


def table(values, start=NEW_YEAR, minutes=60, header="time,load"):
    """A value of None leaves its row out."""
    rows = [f"{start + timedelta(minutes=minutes * i)},{v}" for i, v in enumerate(values) if v is not None]
    return "\n".join([header, *rows])


def local_rows(zone, start, count, minutes=60):
    instants = (start.replace(tzinfo=UTC) + timedelta(minutes=minutes * i) for i in range(count))
    return [f"{time.astimezone(ZoneInfo(zone)):%F %H:%M},{i}" for i, time in enumerate(instants)]


@pytest.mark.parametrize("start", [datetime(2022, 3, 26, 20), datetime(2022, 10, 29, 20)])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("header", ["time,load", "Time (CET/CEST),load"])
def test_both_clock_changes_keep_every_value_in_order(read, start, order, minutes, header):
    rows = local_rows("Europe/Berlin", start, 40, minutes)[::order]
    frame = read("\n".join([header, *rows]), zone="UTC").frame
    assert frame.index[0] == start
    assert frame["load"].tolist() == list(range(40))


def test_american_summer_time_is_undone_without_claiming_a_zone(read):
    result = read("\n".join(["time,load", *local_rows("America/Denver", datetime(2022, 11, 6), 24)]))
    assert result.frame["load"].tolist() == list(range(24))
    assert (result.frame.index[0], result.clock) == (datetime(2022, 11, 5, 17), None)


def test_the_hour_that_does_not_exist_may_be_empty_but_not_filled(read):
    start, keys = datetime(2022, 3, 27), {"zone": "Europe/Berlin"}
    assert read((table([1, 2, "", 3], start), keys)).frame["load"].tolist() == [1, 2, 3]
    with pytest.raises(InputError, match=r"line 4: 2022-03-27 02:00 does not exist.*zone: UTC\+1"):
        read((table([1, 2, 9, 3], start), keys))


def test_a_table_without_a_zone_is_not_lined_up_with_one_that_has(read):
    pv = table([7, 8], header="time (UTC),pv")
    load = table([1, 2], NEW_YEAR + timedelta(hours=1))
    with pytest.raises(InputError, match=r"table1\.csv: its time zone is not stated"):
        read(pv, load, columns=["load", "pv"])
    frame = read(pv, (load, {"zone": "UTC+1"}), columns=["load", "pv"]).frame
    assert frame.to_dict("list") == {"load": [1, 2], "pv": [7, 8]}


def test_stamps_at_the_end_move_back_one_step(read):
    assert read((table([1, 2], minutes=15), {"stamps": "end"})).frame.index[0] == datetime(
        2029, 12, 31, 23, 45
    )


def test_quarter_hours_beside_hours_are_averaged_and_days_repeated(read):
    tables = table([1, 2, 3, 6, 0, 0, 0, 4], minutes=15), table([7, 8], header="time,pv")
    daily = table([5, 6], minutes=1440, header="time,price")
    result = read(*tables, daily, columns=["load", "pv", "price"], overlap="trim")
    assert result.frame.to_dict("list") == {"load": [3, 1], "pv": [7, 8], "price": [5, 5]}
    assert any("averaged" in repair for repair in result.repairs)


def test_a_step_that_changes_within_a_file_is_weighted_by_time(read):
    later = table([4, 4, 8, 8], NEW_YEAR + timedelta(hours=3), 15, header="")
    assert read(table([1, 2, 3]) + later).frame["load"].tolist() == [1, 2, 3, 6]


def test_a_monthly_value_lasts_its_month(read):
    assert read("time,load\n2030-01,1\n2030-02,2").frame["load"].tolist() == [1] * 31 + [2] * 28


@pytest.mark.parametrize("seed", range(10))
def test_resampling_conserves_energy(read, seed):
    draw = random.Random(seed)
    minutes, step = draw.choice([10, 15, 60, 180]), draw.choice([5, 20, 45, 120])
    values = [draw.randrange(100) for _ in range(720 // minutes)]
    frame = read(table(values, minutes=minutes), step=f"{step}min").frame
    assert frame["load"].sum() * step == pytest.approx(sum(values) * minutes)


@pytest.mark.parametrize(
    ("rule", "filled"), [("interpolate", [4, 6]), ("previous", [2, 2]), ("zero", [0, 0])]
)
def test_gaps_are_errors_until_a_rule_fills_and_reports_them(read, rule, filled):
    text = table([1, 2, None, "n/a", 8, 9])
    with pytest.raises(InputError, match=r"a gap of 2h from 2030-01-01 02:00.*time\.gaps"):
        read(text)
    with pytest.raises(InputError, match="max_gap"):
        read(text, gaps=rule, max_gap="1h")
    result = read(text, gaps=rule)
    assert result.frame["load"].tolist() == [1, 2, *filled, 8, 9]
    assert "filled 2 value(s)" in result.repairs[0]


@pytest.mark.parametrize(("rule", "value"), [("first", 2), ("last", 4), ("mean", 3)])
def test_duplicates_are_errors_until_a_rule_picks(read, rule, value):
    text = table([1, 2, 5]) + "\n2030-01-01 01:00,4"
    with pytest.raises(InputError, match=r"line 5.*duplicate of line 3.*time\.duplicates"):
        read(text)
    result = read(text, duplicates=rule)
    assert result.frame["load"].tolist() == [1, value, 5]
    assert rule in result.repairs[0]


def test_a_stray_time_is_refused(read):
    with pytest.raises(InputError, match="2030-01-01 02:07 is out of step"):
        read(table([1, 2, 3, 4, 5, 6]) + "\n2030-01-01 02:07,9")


def test_files_follow_each_other_in_time(read):
    result = read(table([3, 4], NEW_YEAR + timedelta(hours=2)), table([1, 2]))
    assert result.frame["load"].tolist() == [1, 2, 3, 4]
    assert result.repairs == ()


def test_series_of_different_spans_are_errors_until_trimmed(read):
    tables = table([1, 2, 3]), table([7, 8], header="time,pv")
    with pytest.raises(InputError, match=r"'pv' covers.*overlap: trim"):
        read(*tables, columns=["load", "pv"])
    assert len(read(*tables, columns=["load", "pv"], overlap="trim").frame) == 2


def test_a_table_from_a_leap_year_moves_to_another_without_29_february(read):
    load = table([1, 2, 3], datetime(2024, 2, 28), 1440)
    pv = table([7, 8], datetime(2030, 2, 28), 1440, "time,pv")
    with pytest.raises(InputError, match=r"do not overlap.*`year`"):
        read(load, pv, columns=["load", "pv"])
    assert read((load, {"year": 2030}), pv, columns=["load", "pv"]).frame["load"].tolist() == [1, 3]


def test_a_missing_29_february_is_named_and_can_repeat_the_28th(read):
    text = table([*range(24), *[None] * 24, 50], datetime(2024, 2, 28))
    with pytest.raises(InputError, match=r"29 February 2024.*leap_day"):
        read(text)
    assert read(text, leap_day="repeat").frame["load"].tolist() == [*range(24), *range(24), 50]


def test_a_window_outside_the_data_is_refused(read):
    with pytest.raises(InputError, match=r"`time\.start` is 2031-01-01"):
        read(table([1, 2]), start=datetime(2031, 1, 1))


def test_a_case_without_columns_takes_its_time_from_the_table_or_the_window(read):
    assert read(table(["x", "y"]), columns=[]).frame.shape == (2, 0)
    assert read(columns=[], start=NEW_YEAR, end=datetime(2030, 1, 2)).frame.shape == (24, 0)
