"""What an import refuses, and what it has to tell the user."""

from collections import defaultdict
from collections.abc import Iterable

MAX_NAMES_SHOWN = 8


class Findings:
    """Gathers components by what is to be said of them, so that a thousand alike make one line."""

    def __init__(self) -> None:
        self._refused: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._noted: dict[tuple[str, str], list[str]] = defaultdict(list)

    def refuse(self, kind: str, names: Iterable[str], cause: str) -> None:
        self._refused[kind, cause].extend(names)

    def note(self, kind: str, names: Iterable[str], remark: str) -> None:
        self._noted[kind, remark].extend(names)

    @property
    def refusals(self) -> list[str]:
        return _lines(self._refused)

    @property
    def notes(self) -> list[str]:
        return _lines(self._noted)


def _lines(found: dict[tuple[str, str], list[str]]) -> list[str]:
    lines = []
    for (kind, text), repeated in found.items():
        if names := list(dict.fromkeys(repeated)):
            more = f" and {len(names) - MAX_NAMES_SHOWN:,} more" if len(names) > MAX_NAMES_SHOWN else ""
            lines.append(f"{kind} {', '.join(map(repr, names[:MAX_NAMES_SHOWN]))}{more}: {text}")
    return lines
