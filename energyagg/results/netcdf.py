"""Datasets to and from NetCDF files, uncompressed because every checkpoint pays for the writing."""

import threading
from contextlib import closing
from pathlib import Path

import xarray as xr
from xarray.backends import NetCDF4BackendEntrypoint, NetCDF4DataStore

_HDF5 = threading.Lock()
"""The library under NetCDF serves one thread at a time."""


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    try:
        # `to_netcdf`, and xarray's own choice of a lock, would import dask.
        with _HDF5, closing(NetCDF4DataStore.open(str(path.absolute()), mode="w", lock=False)) as store:
            dataset.dump_to_store(store)
    except (RuntimeError, PermissionError) as error:
        # HDF5 does not pass on the system's reason, and blames permissions for any file it cannot create.
        raise OSError(f"{path.name} was cut short, most likely by a full disk") from error


def read_dataset(path: Path) -> xr.Dataset:
    """Raises OSError or ValueError if the file is damaged."""
    try:
        with _HDF5:
            return xr.load_dataset(path.absolute(), engine=NetCDF4BackendEntrypoint, decode_timedelta=False)
    except RuntimeError as error:
        raise ValueError(str(error)) from None
