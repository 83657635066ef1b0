"""Numbers and tables as plain text."""

import math
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

SIGNIFICANT_DIGITS = 5
MAX_DECIMALS = 6


def number(value: float | None) -> str:
    """With thousands marks, and decimals only where they are significant. A dash if unknown."""
    if value is None or math.isnan(value):
        return "-"
    whole_digits = math.floor(math.log10(abs(value))) + 1 if value else 1
    decimals = min(max(SIGNIFICANT_DIGITS - whole_digits, 0), MAX_DECIMALS)
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    return f"{share:.{2 if share >= 1e-4 or share < 1e-7 else 5}%}"


def table(rows: Sequence[Sequence[str]], align: str) -> str:
    """Rows in columns; `align` has a `<` or `>` for each column. No cell is ever cut or read as markup."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = []
        for cell, width, side in zip(row, widths, align, strict=True):
            padding = " " * (width - _width(cell))
            cells.append(cell + padding if side == "<" else padding + cell)
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)


def records(frame: "pd.DataFrame") -> list[dict[Any, Any]]:
    """A table's rows for JSON, which has no NaN or infinity."""
    return [
        {
            key: None if isinstance(cell, float) and not math.isfinite(cell) else cell
            for key, cell in row.items()
        }
        for row in frame.to_dict("records")
    ]


def _width(text: str) -> int:
    return sum(
        2 if unicodedata.east_asian_width(char) in "WF" else 0 if unicodedata.combining(char) else 1
        for char in text
    )
