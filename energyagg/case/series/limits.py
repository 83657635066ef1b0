"""Sizes past which a table is refused. Each is far above a planning study's needs."""

from energyagg.errors import InputError

MAX_TEXT_BYTES = 256 * 2**20
"""For text, an unpacked workbook, and the columns read from Parquet: these are held in memory."""
MAX_FILE_BYTES = 4 * 2**30
MAX_ROWS = 2_000_000
"""Rows of a table and steps of a scenario: 57 years of quarter-hours."""
MAX_COLUMNS = 20_000
MAX_VALUES = 30_000_000
"""Rows times the columns in use."""
MAX_SHEET_CELLS = 100_000_000
"""A workbook's empty cells take no room in the file, but take time to read."""
HEAD_ROWS = 200
"""The header and the first rows of data must lie within this many filled rows."""
MAX_CELL_LENGTH = 100
"""Longer text is neither a time nor a number, which bounds the cost of matching it."""


def check_size(place: object, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(f"{place}: more than the limit of {limit:,} {what}; keep only what is needed")
