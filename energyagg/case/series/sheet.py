"""What every file format is reduced to, and how the case's names are found in it."""

import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from energyagg.case.series.spec import ColumnSpec, TableSpec
from energyagg.errors import InputError

Cell = str | float
"""A float where the format stores numbers as such, so that no decimal mark is in doubt."""
Row = tuple[int, Sequence[Cell]]
"""The line number, and the cells."""


@dataclass(frozen=True)
class Sheet:
    place: str
    rows: Iterator[Row]
    separator: str | None = None
    """Only text has one."""
    guessed_encoding: bool = False
    positions: dict[str, int] | None = None
    """Series name → column, from a format that applies `select` itself."""


@dataclass(frozen=True)
class Request:
    """A series that the case uses, as one table would hold it."""

    name: str
    header: str
    spec: ColumnSpec


def fold(text: Cell) -> str:
    """A name without the differences of letter case, spacing and Unicode form."""
    if isinstance(text, float):
        return f"{text:.15g}"
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u200b", "").casefold().split())


def requests_for(table: TableSpec, names: Collection[str]) -> list[Request]:
    """A header that the table renames is no longer offered under its own name."""
    renamed = {fold(spec.column) for spec in table.columns.values() if spec.column}
    plain = ColumnSpec()
    return [
        Request(name, table.columns.get(name, plain).column or name, table.columns.get(name, plain))
        for name in names
        if name in table.columns or fold(name) not in renamed
    ]


class Headers:
    """A row of column names."""

    def __init__(self, place: str, names: Sequence[str]) -> None:
        self.place = place
        self.names = list(names)
        self._folded: dict[str, list[int]] = {}
        for position, name in enumerate(names):
            self._folded.setdefault(fold(name), []).append(position)

    def matches(self, name: str) -> list[int]:
        alike = self._folded.get(fold(name), [])
        return [position for position in alike if self.names[position] == name] or alike

    def find(self, name: str) -> int | None:
        found = self.matches(name)
        if len(found) > 1:
            raise InputError(
                f"{self.place}: columns {found[0] + 1} and {found[1] + 1} are both called {name!r}; "
                "give one of them another name"
            )
        return found[0] if found else None

    def require(self, name: str, key: str) -> int:
        position = self.find(name)
        if position is None:
            raise InputError(
                f"{self.place}: no column {name!r}, which `{key}` names; {suggest(name, self.names)}"
            )
        return position

    def locate(self, requests: Sequence[Request]) -> dict[str, int]:
        """Series name → column. Where a case tells `PV` from `pv`, neither stands in for the other."""
        exact = {request.header for request in requests}
        found = {}
        for request in requests:
            position = self.find(request.header)
            if position is None:
                continue
            if self.names[position] == request.header or self.names[position] not in exact:
                found[request.name] = position
        return found


def suggest(name: str, known: Sequence[str], shown: int = 12) -> str:
    from difflib import get_close_matches

    folded = {fold(option): option for option in known if option}
    close = get_close_matches(fold(name), folded, n=3, cutoff=0.75)
    close = close or [option for option in folded if fold(name) in option][:3]
    if close:
        return f"did you mean {' or '.join(repr(folded[option]) for option in close)}?"
    listed = ", ".join(quote(option) for option in list(folded.values())[:shown])
    return f"there are {listed or 'none'}" + (
        f" and {len(folded) - shown} more" if len(folded) > shown else ""
    )


def quote(cell: Cell, longest: int = 70) -> str:
    text = str(cell).strip()
    return repr(text if len(text) <= longest else text[:longest] + "...")
