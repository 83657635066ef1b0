"""Write the series of the bundled cases: `python cases/generate_series.py`."""

from pathlib import Path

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


def bundled_series() -> dict[str, pd.DataFrame]:
    """Each file's name and content. The wide tables are Parquet, which keeps the repository small."""
    return {
        "island.csv": synthetic_year(ISLAND, year=2030, seed=2),
        "hydrogen-grid-1.parquet": synthetic_year(HYDROGEN_GRID, year=2030, seed=3),
        "hydrogen-grid-2.parquet": synthetic_year(HYDROGEN_GRID, year=2030, seed=4),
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
