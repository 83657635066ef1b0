"""Datasets to and from NetCDF files, uncompressed because every checkpoint pays for the writing."""

from pathlib import Path

import xarray as xr
from xarray.backends import NetCDF4BackendEntrypoint, NetCDF4DataStore


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    try:
        # `to_netcdf` would import dask and every installed backend.
        store = NetCDF4DataStore.open(str(path.absolute()), mode="w")
        try:
            dataset.dump_to_store(store)
        finally:
            store.close()
    except (RuntimeError, PermissionError) as error:
        # HDF5 does not pass on the system's reason, and blames permissions for any file it cannot create.
        raise OSError(f"writing {path.name} failed; is the disk full?") from error


def read_dataset(path: Path) -> xr.Dataset:
    """Raises OSError or ValueError if the file is damaged."""
    try:
        return xr.load_dataset(path.absolute(), engine=NetCDF4BackendEntrypoint, decode_timedelta=False)
    except RuntimeError as error:
        raise ValueError(str(error)) from None
