import pytest

from energyagg.weather.synthetic import Site, synthetic_year

SITES = [
    Site("here", latitude=52, longitude=5, wind_speed=7, load=1000),
    Site("near", latitude=52, longitude=6, wind_speed=7, load=1000),
    Site("far", latitude=40, longitude=30, wind_speed=7, load=1000),
]


@pytest.fixture(scope="module")
def year():
    return synthetic_year(SITES, 2032, seed=0)


def test_a_leap_year_has_all_its_hours(year):
    assert len(year) == 366 * 24


def test_the_seed_alone_decides_the_weather(year):
    assert synthetic_year(SITES, 2032, seed=0).equals(year)
    assert not synthetic_year(SITES, 2032, seed=1).equals(year)


def test_capacity_factors_are_those_of_northern_europe(year):
    assert 0.25 < year["here_wind"].mean() < 0.45
    assert 0.09 < year["here_pv"].mean() < 0.16
    assert year["here_load"].mean() == pytest.approx(1000, abs=0.5)


def test_near_sites_share_their_wind_and_far_ones_do_not(year):
    assert year["here_wind"].corr(year["near_wind"]) > 0.75
    assert year["here_wind"].corr(year["far_wind"]) < 0.3


def test_the_wind_has_lulls_of_several_days(year):
    assert year["here_wind"].rolling(4 * 24).mean().min() < 0.1


def test_the_sun_shines_by_day_and_most_in_summer(year):
    assert year["here_pv"].between_time("22:00", "02:00").max() == 0
    assert year.loc["2032-06", "here_pv"].mean() > 3 * year.loc["2032-12", "here_pv"].mean()
