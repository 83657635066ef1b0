import numpy as np
import pytest

from energyagg.weather.comparison import compare, largest_differences
from energyagg.weather.history import cut_into_years
from energyagg.weather.statistics import measure_history, measure_year, residual_weights
from tests.weather.known_weather import COLUMNS, known_history


def measured(frame):
    history = cut_into_years([("history", frame)], COLUMNS)
    return measure_history(history, residual_weights(history, {"north": 200}))


def test_the_table_agrees_with_pandas():
    past, drawn = known_history(2001, 3, 1), known_history(2005, 3, 1, seed=1)
    drawn.loc["2006", "demand"] += 30
    table = compare(measured(past), measured(drawn), list(COLUMNS)).set_index(
        ["statistic", "column", "other"]
    )
    for side, frame in {"history": past, "scenarios": drawn}.items():
        demand, residual = frame["demand"], (frame["demand"] - 200 * frame["north"]).resample("D").mean()
        annual = demand.resample("YS")
        worst = residual.groupby(residual.index.year).apply(lambda year: year.rolling(14).mean().max())
        expected = {
            ("mean", "demand", ""): demand.mean(),
            ("quantile_0.95", "demand", ""): annual.quantile(0.95).mean(),
            ("correlation", "north", "demand"): demand.corr(frame["north"]),
            ("annual_spread", "demand", ""): annual.mean().std() / demand.mean(),
            ("worst_14d", "residual load", ""): worst.mean(),
        }
        assert {key: table.loc[key, side] for key in expected} == pytest.approx(expected)
        for lag in (1, 24, 168):
            value = table.loc[(f"autocorrelation_{lag}h", "north", ""), side]
            assert value == pytest.approx(frame["north"].autocorr(lag), abs=0.005)


def test_the_worst_spells_are_found_where_they_were_put():
    wind = np.full((365, 24, 1), 0.5)
    wind[100:107] = 0.1
    figures = measure_year(wind, {"wind": "wind"}, np.array([-2.0]))
    # A flat load of 1 lacks 0.8 for a week, and nothing on other days.
    assert figures["worst_residual_load"].values == pytest.approx([0.8, 0.8, 0.4])


def test_by_default_wind_and_pv_each_supply_half_of_the_load():
    frame = known_history(2001, 3)
    weights = residual_weights(cut_into_years([("history", frame)], COLUMNS))
    shares = weights * frame.mean() / frame["demand"].mean()
    assert shares.tolist() == pytest.approx([-0.25, -0.25, -0.5, 1])


def test_the_largest_difference_names_the_column_that_is_off():
    past = known_history(2001, 3)
    table = compare(measured(past), measured(past.assign(sun=0.9 * past["sun"])), list(COLUMNS))
    worst = largest_differences(table).set_index("statistic").loc["mean"]
    assert (worst["column"], worst["relative_difference"]) == ("sun", pytest.approx(-0.1))
