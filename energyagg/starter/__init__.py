"""The commented case that `energyagg init` writes, with its data."""

import os
from importlib.resources import files
from pathlib import Path

from energyagg.errors import InputError
from energyagg.weather.synthetic import Site, synthetic_year, to_csv

SITES = (
    Site("coast", latitude=53.5, longitude=7.0, wind_speed=7.4, load=200),
    Site("city", latitude=49.0, longitude=9.5, wind_speed=5.6, load=800),
)


def write_starter(folder: Path) -> tuple[Path, Path]:
    """Write the case file and its series, and return their paths. Nothing is ever overwritten."""
    case, series = folder / "case.yaml", folder / "series.csv"
    for path in (case, series):
        if os.path.lexists(path):
            raise InputError(f"{path}: already exists, and init never overwrites. Name another folder.")
    contents = {
        series: to_csv(synthetic_year(SITES, year=2030, seed=1)),
        case: files(__name__).joinpath("case.yaml").read_text(encoding="utf-8"),
    }
    begun = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in contents.items():
            with path.open("x", encoding="utf-8") as file:
                begun.append(path)
                file.write(text)
    except OSError as error:
        # Half a file would block the next attempt.
        for path in begun:
            path.unlink()
        raise InputError(
            f"{folder}: cannot write the case there ({error.strerror}). Name a folder that you can write to."
        ) from error
    return case, series
