import pytest

from energyagg.case.series.read import read_series
from energyagg.case.series.spec import SeriesRules, TableSpec


@pytest.fixture
def read(tmp_path):
    """Read tables given as text, bytes, a path, or a pair of one of these and the table's keys."""

    def read(*tables, columns=("load",), start=None, end=None, **rules):
        specs = []
        for number, table in enumerate(tables):
            content, keys = table if isinstance(table, tuple) else (table, {})
            path = content
            if isinstance(content, str | bytes):
                path = tmp_path / f"table{number}.csv"
                path.write_bytes(content.encode() if isinstance(content, str) else content)
            specs.append(TableSpec(file=path, **keys))
        return read_series(specs, columns, SeriesRules(**rules), start, end)

    return read
