"""Keeps imports that a command does not need out of its start-up."""

import sys

UNUSED_ARRAY_LIBRARIES = ("dask", "pint")


def import_xarray_alone() -> None:
    """On first use, xarray imports every array library that it finds, just to know their types.

    It asks only once, and we give it none but NumPy's arrays, so the slow ones are hidden for that moment.
    """
    if "xarray" in sys.modules:
        return
    hidden = [name for name in UNUSED_ARRAY_LIBRARIES if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        import xarray as xr

        probe = xr.DataArray([0.0], coords={"position": [0]})
        probe.to_numpy()
        probe.to_dataset(name="probe").load()
    finally:
        for name in hidden:
            del sys.modules[name]
