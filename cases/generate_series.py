"""Write the series of the bundled cases: `python cases/generate_series.py`."""

from pathlib import Path

import numpy as np
import pandas as pd

from energyagg.weather.synthetic import Site, synthetic_year, to_csv

FOLDER = Path(__file__).parent / "series"

ISLAND = [Site("island", latitude=45.0, longitude=-5.0, wind_speed=6.8, load=400)]
HYDROGEN_GRID = [
    Site("north", latitude=55.0, longitude=9.0, wind_speed=7.4, load=2000),
    Site("west", latitude=47.5, longitude=0.0, wind_speed=6.6, load=4000),
    Site("centre", latitude=50.0, longitude=9.5, wind_speed=6.0, load=6000),
    Site("east", latitude=51.0, longitude=19.0, wind_speed=6.2, load=2500),
    Site("south", latitude=41.5, longitude=13.0, wind_speed=5.5, load=3500),
]

TOWN = Site("town", latitude=52.5, longitude=13.4, wind_speed=5.8, load=1000)


def town_year(seed: int) -> pd.DataFrame:
    """Weather, demands in kW, and prices in EUR/kWh for the site, the CHP plant and the district."""
    weather = synthetic_year([TOWN], year=2030, seed=seed)
    wind, sun, load = (weather[f"town_{name}"] for name in ("wind", "pv", "load"))
    time, random = pd.DatetimeIndex(weather.index), np.random.default_rng(seed)
    hour, winter = time.hour.to_numpy(), np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 20) / 365)

    def drift(memory_hours: float) -> pd.Series:
        noise = pd.Series(random.standard_normal(len(time)), time).ewm(span=memory_hours, adjust=False).mean()
        return noise / noise.std()

    temperature = 10 - 9.5 * winter - 3 * np.cos(2 * np.pi * (hour - 3) / 24) + 3 * drift(150)
    heating = (16 - temperature.ewm(span=12).mean()).clip(lower=0) / 7
    daytime, working = (hour >= 6) & (hour < 22), (hour >= 7) & (hour < 18) & (time.day_of_week < 5)
    spot = 0.11 + 0.035 * winter + 0.2 * (load / 1000 - 1) - 0.1 * wind - 0.13 * sun + 0.015 * drift(24)
    columns = {
        "temperature": temperature.round(),
        "wind_speed": (9 + 147 * wind).pow(0.5).where(wind > 0, 2.0).round(),
        "irradiance": (1000 * sun).round(-1),
        "cop": (0.45 * 328 / (55 - temperature.round().clip(upper=20))).round(1),
        "offices": (200 + 230 * working + 15 * winter + 12 * drift(4)).round(-1),
        "homes": (0.4 * load).round(-1),
        "heat": ((40 + 260 * heating) * np.where(daytime, 1.15, 0.7)).round(-1),
        "process_heat": (900 + 900 * working + 500 * heating + 60 * drift(6)).round(-1),
        "works": (1300 + 1100 * working + 90 * drift(6)).round(-1),
        "spot": spot.round(3),
        "tariff": (spot + 0.08).round(3),
    }
    return pd.DataFrame(columns).astype(float) + 0.0


def bundled_series() -> dict[str, pd.DataFrame]:
    """Each file's name and content. The wide tables are Parquet, which keeps the repository small."""
    return {
        "island.csv": synthetic_year(ISLAND, year=2030, seed=2),
        "hydrogen-grid-1.parquet": synthetic_year(HYDROGEN_GRID, year=2030, seed=3),
        "hydrogen-grid-2.parquet": synthetic_year(HYDROGEN_GRID, year=2030, seed=4),
        "town.parquet": town_year(seed=5),
    }


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for name, series in bundled_series().items():
        if name.endswith(".csv"):
            (FOLDER / name).write_text(to_csv(series), encoding="utf-8")
        else:
            series.reset_index().to_parquet(FOLDER / name, compression="zstd", index=False)


if __name__ == "__main__":
    main()
