"""Parquet and NetCDF, of which only the columns in use are loaded."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from energyagg.case.series.limits import MAX_COLUMNS, MAX_ROWS, MAX_TEXT_BYTES, MAX_VALUES, check_size
from energyagg.case.series.sheet import Cell, Headers, Request, Sheet, fold, suggest
from energyagg.case.series.spec import TableSpec
from energyagg.case.series.time_column import names_time
from energyagg.errors import InputError

_ZONE_IN_UNITS = re.compile(r"(UTC|Z|:\d\d(\.\d+)? ?[+-]\d\d?(:?\d\d)?)$")
_LABEL_TOLERANCE = 1e-6
"""A coordinate stored in single precision still matches the number that the user types."""


def parquet_sheet(table: TableSpec, requests: Sequence[Request]) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    place = str(table.file)
    metadata, schema = pq.read_metadata(table.file), pq.read_schema(table.file)
    check_size(place, len(schema), MAX_COLUMNS, "columns")
    check_size(place, metadata.num_rows, MAX_ROWS, "rows")
    named = chain(table.time_column, *([request.header, *request.spec.select] for request in requests))
    wanted = set(map(fold, named))
    kept = [
        field.name
        for field in schema
        if fold(field.name) in wanted
        or names_time(field.name)
        or not (pa.types.is_floating(field.type) or pa.types.is_integer(field.type) or field.type.num_fields)
    ]
    check_size(place, metadata.num_rows * len(kept), MAX_VALUES, "values")
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = (group.column(i) for group in groups for i in range(group.num_columns))
    unpacked = sum(chunk.total_uncompressed_size for chunk in chunks if chunk.path_in_schema in kept)
    check_size(place, unpacked, MAX_TEXT_BYTES, "bytes when unpacked")
    # As a dictionary, a long text that every row repeats is held once.
    loaded = pq.ParquetFile(table.file, read_dictionary=kept).read(kept, use_threads=False)
    columns = [_cells(column.to_pandas()) for column in loaded.columns]
    return _sheet(place, loaded.column_names, columns, [name for name in schema.names if name not in kept])


def netcdf_sheet(table: TableSpec, requests: Sequence[Request]) -> Sheet:
    import xarray as xr

    place = str(table.file)
    with xr.open_dataset(
        table.file, engine="netcdf4", decode_times=False, decode_timedelta=False, create_default_indexes=False
    ) as dataset:
        names = [str(name) for name in dataset.variables]
        headers = Headers(place, names)
        time = dataset[_time_variable(dataset, table, headers)]
        found = headers.locate(requests)
        check_size(place, time.size, MAX_ROWS, "rows")
        check_size(place, time.size * len(found), MAX_VALUES, "values")
        stamps = _cells(pd.Series(xr.coders.CFDatetimeCoder().decode(time.variable).values))
        if _ZONE_IN_UNITS.search(str(time.attrs.get("units", ""))):
            stamps = [f"{stamp}Z" for stamp in stamps]
        used = [request for request in requests if request.name in found]
        columns = [_along_time(place, dataset[names[found[r.name]]], time.dims[0], r) for r in used]
    loaded = [str(time.name), *(request.header for request in used)]
    positions = {request.name: position for position, request in enumerate(used, 1)}
    return _sheet(place, loaded, [stamps, *columns], [n for n in names if n not in loaded], positions)


def _time_variable(dataset: Any, table: TableSpec, headers: Headers) -> str:
    lines = [name for name in headers.names if dataset[name].ndim == 1]
    if table.time_column:
        lines = [name for name in lines if fold(name) == fold(table.time_column[0])]
        found = lines
    else:
        found = [name for name in lines if " since " in str(dataset[name].attrs.get("units", ""))]
        found = [name for name in found if name in dataset.dims] or found or list(filter(names_time, lines))
    if len(found) != 1:
        raise InputError(
            f"{headers.place}: cannot tell which one-dimensional variable holds the time; "
            f"name it with `time_column`: {suggest('time', headers.names)}"
        )
    return found[0]


def _along_time(place: str, variable: Any, time_dimension: object, request: Request) -> list[Cell]:
    place = f"{place}, variable {request.header!r}"
    if time_dimension not in variable.dims:
        raise InputError(f"{place}: it does not run along {time_dimension!r}, so it is no series")
    others = [str(dimension) for dimension in variable.dims if dimension != time_dimension]
    for dimension, label in request.spec.select.items():
        if dimension not in others:
            raise InputError(f"{place}: no dimension {dimension!r} to `select`; {suggest(dimension, others)}")
        check_size(place, variable.sizes[dimension], MAX_ROWS, "labels")
        variable = variable.isel({dimension: _label_position(place, variable[dimension].values, label)})
    for dimension in others:
        if variable.sizes.get(dimension, 1) != 1:
            raise InputError(
                f"{place}: it has a series for each {dimension!r}; choose one with "
                f"`columns: {{{request.name}: {{column: {request.header}, select: {{{dimension}: ...}}}}}}`"
            )
    return _cells(pd.Series(variable.values.ravel()))


def _label_position(place: str, labels: np.ndarray, label: str) -> int:
    texts = [str(text) for text in labels.astype(str)]
    if labels.dtype.kind in "fiu" and re.fullmatch(r"-?\d+(\.\d+)?", label):
        found = np.flatnonzero(np.isclose(labels, float(label), rtol=_LABEL_TOLERANCE, atol=0)).tolist()
        found = sorted(found, key=lambda position: abs(labels[position] - float(label)))
    else:
        found = Headers(place, texts).matches(label)
    if not found:
        raise InputError(f"{place}: no label {label!r} to `select`; {suggest(label, texts)}")
    return found[0]


def _cells(column: pd.Series) -> list[Cell]:
    if column.dtype == np.float32:
        # By way of its shortest spelling, 0.1 stays 0.1.
        return column.to_numpy().astype(str).astype(float).tolist()
    if column.dtype.kind in "fiub":
        return column.astype(float).tolist()
    codes, distinct = pd.factorize(column)
    texts = [value.decode(errors="replace") if isinstance(value, bytes) else str(value) for value in distinct]
    return [texts[code] if code >= 0 else "" for code in codes]


def _sheet(
    place: str,
    loaded: list[str],
    columns: list[list[Cell]],
    others: list[str],
    positions: dict[str, int] | None = None,
) -> Sheet:
    """The names of the columns not loaded close the header, for messages to suggest."""
    rows = chain([[*loaded, *others]], zip(*columns, strict=True))
    return Sheet(place, enumerate(rows), positions=positions)
