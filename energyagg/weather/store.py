"""A fitted model as a NetCDF file of plain numbers, with the figures of its history for comparisons."""

import os
from pathlib import Path

import xarray as xr
from pydantic import TypeAdapter

from energyagg.errors import InputError
from energyagg.weather.config import Header
from energyagg.weather.history import Kind
from energyagg.weather.model import Method, WeatherModel

CONTENT = "energyagg weather model"
FORMAT_VERSION = 1
HISTORY_PREFIX = "history_"
HISTORY_FIGURES = (
    "mean",
    "quantiles",
    "covariance",
    "autocovariance",
    "worst_residual_load",
    "residual_weights",
)


def save_model(model: WeatherModel, history: xr.Dataset, path: Path) -> None:
    dataset = model.parameters.merge(
        history.rename({name: HISTORY_PREFIX + name for name in HISTORY_FIGURES})
    )
    dataset = dataset.assign_coords(column=list(model.columns), kind=("column", list(model.columns.values())))
    dataset.attrs = {
        "content": CONTENT,
        "format_version": FORMAT_VERSION,
        "method": model.method,
        "last_year": model.last_year,
    }
    # The checksum turns a damaged file into an error, not into odd weather.
    encoding = {name: {"zlib": True, "complevel": 1, "fletcher32": True} for name in dataset.data_vars}
    try:
        dataset.to_netcdf(path, engine="netcdf4", encoding=encoding)
    except (RuntimeError, PermissionError) as error:
        # HDF5 blames permissions for any file that it cannot create.
        raise OSError(f"writing {path.name} failed; is the disk full?") from error


def load_model(path: Path) -> tuple[WeatherModel, xr.Dataset]:
    """The model, and the yearly figures of the history to which it was fitted."""
    if not os.path.isfile(path):
        raise InputError(f"There is no model file {path}. An earlier run leaves one in DIR/fit/model.nc.")
    damaged = InputError(f"{path} is no weather model, or is damaged. Fit one again from the history.")
    try:
        dataset = xr.load_dataset(path.absolute(), engine="netcdf4", decode_timedelta=False)
    except (OSError, RuntimeError, ValueError):
        raise damaged from None
    if dataset.attrs.get("content") != CONTENT:
        raise damaged
    if (version := dataset.attrs.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this energyagg reads version {FORMAT_VERSION}. "
            "Upgrade energyagg, or fit the model again."
        )
    try:
        model, history = _unpack(dataset)
        # One draw touches every array that the model needs.
        model.sample(seed=0, number=1, year=model.last_year)
    except (KeyError, IndexError, ValueError):
        raise damaged from None
    return model, history


def _unpack(dataset: xr.Dataset) -> tuple[WeatherModel, xr.Dataset]:
    kinds = dict(zip(dataset["column"].values.tolist(), dataset["kind"].values.tolist(), strict=True))
    dataset = dataset.drop_vars(["column", "kind"])
    figures = {HISTORY_PREFIX + name: name for name in HISTORY_FIGURES}
    model = WeatherModel(
        method=TypeAdapter(Method).validate_python(dataset.attrs["method"]),
        columns=TypeAdapter(dict[Header, Kind]).validate_python(kinds),
        last_year=int(dataset.attrs["last_year"]),
        parameters=dataset[[name for name in dataset.data_vars if name not in figures]],
    )
    return model, dataset[list(figures)].rename(figures)
