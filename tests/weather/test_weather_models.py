import numpy as np
import pandas as pd
import pytest
from scipy import stats

from energyagg.weather.history import cut_into_years
from energyagg.weather.model import fit_model
from energyagg.weather.parametric import fit_beta, fit_weibull
from tests.weather import known_weather as known

METHODS = ["joint", "paper"]


def fit(frame, method):
    return fit_model(cut_into_years([("history", frame)], known.COLUMNS), method)


def draw(model, count, year=2031):
    return pd.concat([model.sample(0, number, year) for number in range(1, count + 1)])


def normal_scores(series):
    return stats.norm.ppf(stats.rankdata(series) / (len(series) + 1))


def correlation(first, second):
    return np.corrcoef(first, second)[0, 1]


@pytest.fixture(scope="module")
def models():
    history = known.known_history(1990, 30)
    return {method: fit(history, method) for method in METHODS}


@pytest.fixture(scope="module")
def drawn(models):
    return {method: draw(model, 60) for method, model in models.items()}


def test_the_weibull_fit_agrees_with_scipy_and_ignores_calms():
    values = np.random.default_rng(1).weibull([0.8, 2, 5], (25, 3)) * 0.3
    shape, scale = fit_weibull(np.vstack([values, np.zeros((2, 3))]))
    for index, sample in enumerate(values.T):
        expected_shape, _, expected_scale = stats.weibull_min.fit(sample, floc=0)
        assert (shape[index], scale[index]) == pytest.approx((expected_shape, expected_scale), rel=1e-3)


def test_the_beta_fit_has_the_moments_of_its_sample():
    # Mean 0.4 and variance 0.04, so alpha + beta = 0.4 * 0.6 / 0.04 - 1 = 5.
    assert fit_beta(np.array([0.2, 0.4, 0.6])) == pytest.approx((2, 3))


@pytest.mark.parametrize("method", METHODS)
def test_scenarios_recover_the_known_distributions(drawn, method):
    scenarios = drawn[method]
    shape, _, scale = stats.weibull_min.fit(scenarios["north"][::7].clip(1e-4), floc=0)
    assert (shape, scale) == pytest.approx((known.WEIBULL_SHAPE, known.WEIBULL_SCALE), rel=0.04)
    sun = scenarios["sun"][known.is_day(scenarios.index)].clip(1e-4)
    assert stats.beta.fit(sun, floc=0, fscale=1)[:2] == pytest.approx((known.ALPHA, known.BETA), rel=0.08)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("days", [0.25, 1, 7])
def test_scenarios_recover_the_known_memory(drawn, method, days):
    scores, lag = normal_scores(drawn[method]["north"]), int(4 * days)
    assert correlation(scores[lag:], scores[:-lag]) == pytest.approx(known.DAILY_MEMORY**days, abs=0.04)


def test_the_joint_model_recovers_the_correlation_between_sites_and_with_load(drawn):
    weekdays = drawn["joint"][drawn["joint"].index.day_of_week < 5].apply(normal_scores)
    assert correlation(weekdays["north"], weekdays["south"]) == pytest.approx(known.NEIGHBOURS, abs=0.03)
    assert correlation(weekdays["north"], weekdays["demand"]) == pytest.approx(known.COLD_AND_CALM, abs=0.03)


def test_the_paper_model_draws_sites_independently(drawn):
    assert correlation(drawn["paper"]["north"], drawn["paper"]["south"]) == pytest.approx(0, abs=0.06)


def test_the_joint_model_keeps_a_correlation_that_changes_with_the_season():
    history = known.known_history(2001, 8)
    history["south"] = history["north"].where(history.index.month <= 6, 1 - history["north"])
    scenarios = draw(fit(history, "joint"), 10)
    spring, autumn = (scenarios[scenarios.index.month == month] for month in (3, 9))
    assert correlation(spring["north"], spring["south"]) > 0.95
    assert correlation(autumn["north"], autumn["south"]) < -0.9


def test_the_spread_of_annual_energy_is_that_of_the_known_process(drawn):
    years = known.known_history(1750, 200, seed=5)["north"].resample("YS").mean()
    annual = drawn["joint"]["north"].to_numpy().reshape(60, -1).mean(axis=1)
    assert annual.std() == pytest.approx(years.std(), rel=0.25)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("year", [2031, 2032])
def test_weekends_and_holidays_fall_on_the_scenarios_own_calendar(models, method, year):
    demand = draw(models[method], 30, year)["demand"]
    by_weekday = demand.groupby(demand.index.day_of_week).mean()
    assert by_weekday.tolist() == pytest.approx([100] * 5 + [100 - known.WEEKEND_DROP] * 2, abs=1.5)
    by_date = demand.groupby(demand.index.strftime("%m-%d")).mean()
    usual = by_date["12-18"]
    assert usual - by_date["12-25"] == pytest.approx(known.CHRISTMAS_DROP, abs=5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("first_year", "year", "days"), [(2001, 2032, 366), (2003, 2031, 365)])
def test_three_years_give_dark_nights_and_factors_in_range(method, first_year, year, days):
    scenario = fit(known.known_history(first_year, 3, step_hours=1), method).sample(0, 1, year)
    assert scenario.index.equals(pd.date_range(str(year), periods=24 * days, freq="h"))
    day = known.is_day(scenario.index)
    assert (scenario["sun"][~day] == 0).all()
    assert (scenario["sun"][day] > 0).mean() > 0.98
    assert scenario[["north", "south", "sun"]].stack().between(0, 1).all()
    assert (scenario["demand"] > 0).all()


def test_three_years_give_scenarios_that_copy_none_of_them():
    history = known.known_history(2001, 3)
    scenarios = draw(fit(history, "joint"), 10)["north"].to_numpy().reshape(10, -1)
    matrix = np.corrcoef(np.vstack([history["north"].to_numpy().reshape(3, -1), scenarios]))
    assert np.abs(matrix - np.eye(13)).max() < 0.45
    assert scenarios.mean() == pytest.approx(history["north"].mean(), rel=0.04)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("error")
def test_columns_that_repeat_every_year_or_sit_at_their_limits_are_reproduced(method):
    history = known.known_history(2001, 3)
    history["demand"] = 50.0 + history.index.hour
    history["sun"] = 0.5 * known.is_day(history.index)
    history["south"] = (history["south"] > history["south"].median()).astype(float)
    scenarios = draw(fit(history, method), 10)
    np.testing.assert_allclose(scenarios["demand"], 50 + scenarios.index.hour, atol=0.01)
    np.testing.assert_allclose(scenarios["sun"], 0.5 * known.is_day(scenarios.index), atol=0.02)
    assert scenarios["south"].mean() == pytest.approx(0.5, abs=0.06)
