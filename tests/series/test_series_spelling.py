"""However a table is laid out and spelled, it gives what the clean one gives."""

from datetime import datetime

import pytest

from energyagg.errors import InputError

TIMES = [datetime(2030, 1, 31, 22), datetime(2030, 1, 31, 23), datetime(2030, 2, 1, 0)]
VALUES = [1200.5, -3.25, 7.0]
CLEAN = "time,load\n2030-01-31 22:00,1200.5\n2030-01-31 23:00,-3.25\n2030-02-01 00:00,7\n"
HEADER, BODY = CLEAN.split("\n", 1)


def table(times=TIMES, values=VALUES, separator=",", header=("time", "load")):
    rows = [header, *zip(times, values, strict=True)]
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


FORMS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-le"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "titles and legend": f"Site:\tA\n\nMade,2031-05-06\n{CLEAN}\nload: power (W)\n(c) 2001-2026",
    "comments": f'# {{"a": 1, "b": "x"}}\n{HEADER}\n# 2030-01-31 21:00,5\n{BODY}',
    "title with the name": "Series,load\n" + table(VALUES, TIMES, header=("load", "time")),
    "repeated header": CLEAN.replace("1200.5\n", "1200.5\ntime,load\n"),
    "units row": f"{HEADER}\n,MW\n{BODY}",
    "total row": CLEAN + "Total,1204.25\n",
    "blank rows": CLEAN.replace("\n", "\n,\n \n"),
    "case and spaces": f" Time , LOAD \n{BODY}",
    "newest first": table(TIMES[::-1], VALUES[::-1]),
    "time last": table(VALUES, TIMES, header=("load", "time")),
    "unnamed time": table(header=("", "load")),
    "trailing separator": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "header wider than rows": f"{HEADER},zone\n{BODY}",
    "note over two lines": f'{HEADER},"a\nnote"\n{BODY}',
    "stray quote": f'"Report\n{CLEAN}',
    "decimal comma": table(values=["1.200,5", "-3,25", "7"], separator=";"),
    "thousands comma": table(values=['"1,200.5"', "(3.25)", "7"]),
    "typography": table(values=["1\u00a0200,5", "\u22123,25", "7"], separator=";"),
    "units in cells": table(values=["1200.5 MW", "-3.25 MW", "7 MW"]),
    "day first": table([f"{t:%d/%m/%Y %H:%M}" for t in TIMES]),
    "month first": table([f"{t:%m/%d/%y %I:%M %p}" for t in TIMES]),
    "month name": table([f"{t:%a %d %b %Y %H:%M}" for t in TIMES]),
    "compact, past the hour": table([f"{t:%Y%m%d:%H}11" for t in TIMES]),
    "serial numbers": table(["47514.91667", "47514.95833", "47515"]),
    "unix time": table([1896127200, 1896130800, 1896134400]),
    "intervals": table([f"{t:%d.%m.%Y %H:%M} - {t:%d.%m.%Y %H}:59" for t in TIMES]),
    "short intervals": table([f"{t:%Y-%m-%d %H:%M}-{t.hour + 1:02}:00" for t in TIMES]),
    "start and end": table([f"{t},{t:%F %H}:59" for t in TIMES], header=("from", "to", "load")),
    "date and clock": table([f"X,{t:%F,%H:%M}" for t in TIMES], header=("area", "Date", "Heures", "load")),
    "hours from one": table([f"{t:%F},{t.hour + 1}" for t in TIMES], header=("date", "hour", "load")),
    "parts": table([f"{t:%Y,%m,%d,%H}" for t in TIMES], header=("year", "month", "day", "hour", "load")),
    "ends": table(["2030-01-31 23:00", "2030-01-31 24:00", "2030-02-01 01:00"]),
    "offset": table(["2030-02-01T03:30+05:30", "2030-02-01T04:30+05:30", "2030-02-01T05:30+05:30"]),
    "utc beside local": "# time in UTC, local in Europe/Berlin\n"
    + table(
        [
            "2030-01-31 23:00,2030-01-31 22:00",
            "2030-02-01 00:00,2030-01-31 23:00",
            "2030-02-01 01:00,2030-02-01 00:00",
        ],
        header=("local", "time", "load"),
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_file(read, form):
    frame = read(FORMS[form]).frame
    assert list(frame.index) == TIMES
    assert frame["load"].tolist() == VALUES


@pytest.mark.parametrize(("name", "encoding"), [("Köln", "cp1252"), ("Łódź", "cp1250"), ("需要", "cp932")])
def test_the_code_page_is_the_one_in_which_the_name_appears(read, name, encoding):
    assert read(CLEAN.replace("load", name).encode(encoding), columns=[name]).frame[name].tolist() == VALUES


def test_an_ambiguous_date_names_the_key_that_settles_it(read):
    text = table(["03/04/2030 00:00", "03/04/2030 01:00"], [1, 2])
    with pytest.raises(InputError, match=r"'03/04/2030' is ambiguous.*date_order: dmy"):
        read(text)
    assert read((text, {"date_order": "mdy"})).frame.index[0] == datetime(2030, 3, 4)


def test_days_that_follow_each_other_settle_the_order_and_say_so(read):
    result = read(table(["03/04/2030 23:00", "04/04/2030 00:00"], [1, 2]))
    assert result.frame.index[0] == datetime(2030, 4, 3, 23)
    assert "date_order: dmy" in result.repairs[0]


def test_an_ambiguous_number_names_the_key_that_settles_it(read):
    text = table(values=["1.234", "987", "2.000"], separator=";")
    with pytest.raises(InputError, match=r"'1\.234'.*`decimal"):
        read(text)
    assert read((text, {"decimal": ","})).frame["load"].tolist() == [1234, 987, 2000]
    assert read(text.replace(";", ",")).frame["load"].tolist() == [1.234, 987, 2]


def test_another_column_settles_the_decimal_mark(read):
    text = table(values=["1.234;0,5", "987;1", "2.000;1"], separator=";", header=("time", "load", "pv"))
    assert read(text).frame["load"].tolist() == [1234, 987, 2000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("-3.25", "abc"), r"line 3, column 'load': 'abc' is not a number"),
        (CLEAN.replace("-3.25", "NaN"), r"line 3, column 'load'.*NaN.*time\.gaps"),
        (CLEAN.replace("-3.25", "inf"), r"line 3.*not a finite number"),
        (CLEAN.replace("-3.25", "3 kW"), r"line 3.*not written like the rest"),
        (CLEAN.replace("-3.25", "3,25"), r"line 3: the row has 3 fields and the header 2"),
        (CLEAN.replace("02-01", "02-30"), r"line 4: '2030-02-30 00:00' is not a date"),
        (CLEAN.replace("2030-01-31 22:00", ""), r"line 2: the row has numbers but no time"),
        (CLEAN.replace("load", "laod"), r"no column 'load'; did you mean 'laod'"),
        (CLEAN.replace("time,load", "time,load,load"), r"both called 'load'"),
        (table([0, 1, 2]), r"no time column"),
        (CLEAN + "time,pv\n2030-02-01 01:00,0\n", r"line 5: a second header"),
        (BODY, r"add a header"),
        (HEADER, r"no rows"),
        ("", r"empty"),
    ],
)
def test_a_wrong_table_is_refused_with_place_and_cause(read, text, message):
    with pytest.raises(InputError, match=rf"table0\.csv.*{message}"):
        read(text)


def test_columns_are_renamed_scaled_and_selected(read):
    rows = [f"2030-01-01 00:{m},{area},{v}" for m in ("00", "15") for area, v in (("A", 500), ("B", 2000))]
    columns = {"load": {"column": "kWh", "scale": 0.001, "per_interval": True, "select": {"area": "B"}}}
    assert read(("\n".join(["time,area,kWh", *rows]), {"columns": columns})).frame["load"].tolist() == [8, 8]


def test_problems_in_unused_columns_and_times_are_no_errors(read):
    text = "time,load,pv\n2030-01-01 00:00,1,x\n2030-01-01 01:00,2,\n2030-01-01 02:00,x,\n2030-01-01 02:00,,"
    assert read(text, end=datetime(2030, 1, 1, 2)).frame.to_dict("list") == {"load": [1, 2]}
