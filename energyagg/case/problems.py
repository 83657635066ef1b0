"""What is wrong with a case, gathered so that the user reads all of it at once."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from energyagg.errors import InputError

KeyPath = tuple[str | int, ...]

MAX_PROBLEMS_SHOWN = 50
MAX_CHOICES_SHOWN = 15
MAX_TEXT_SHOWN = 80


@dataclass(frozen=True)
class Origin:
    """The place that wrote a key: a file and line, or an option."""

    source: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.source}:{self.line}" if self.line else self.source


Origins = Mapping[KeyPath, Origin]


@dataclass(frozen=True)
class Problem:
    path: KeyPath
    message: str

    def origin(self, origins: Origins) -> Origin:
        """Where the key was written or, if it is absent, the nearest key above it."""
        prefixes = (self.path[:length] for length in range(len(self.path), -1, -1))
        return next((origins[prefix] for prefix in prefixes if prefix in origins), Origin(""))

    def describe(self, origins: Origins) -> str:
        parts = (str(self.origin(origins)), dotted(self.path), self.message)
        return ": ".join(part for part in parts if part)


def refusal(problems: Iterable[Problem], origins: Origins) -> InputError:
    """One error that lists the problems in the order of their files and lines."""

    def position(problem: Problem) -> tuple[str, int]:
        origin = problem.origin(origins)
        return origin.source, origin.line

    ordered = sorted(dict.fromkeys(problems), key=position)
    lines = [problem.describe(origins) for problem in ordered[:MAX_PROBLEMS_SHOWN]]
    if len(ordered) == 1:
        return InputError(lines[0])
    if len(ordered) > len(lines):
        lines.append(f"and {len(ordered) - len(lines)} more")
    return InputError("\n  ".join([f"There are {len(ordered)} problems:", *lines]))


def dotted(path: KeyPath) -> str:
    return ".".join(str(key) if str(key).isprintable() else repr(key) for key in path)


def shown(value: object) -> str:
    """A user's value, short and printable, for a message."""
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    text = getattr(value, "text", None) or repr(value)
    return text if len(text) <= MAX_TEXT_SHOWN else text[:MAX_TEXT_SHOWN] + "..."


class Suggestions:
    """Suggestions for as many problems as a message shows, since each one searches all the choices."""

    def __init__(self) -> None:
        self.given: dict[tuple[str, str], str] = {}

    def unknown(self, name: str, section: str, choices: Iterable[str]) -> str:
        if (name, section) not in self.given:
            is_shown = len(self.given) < MAX_PROBLEMS_SHOWN
            hint = f" {suggestion(name, choices)}" if is_shown else ""
            self.given[name, section] = f"{shown(name)} is not one of the {section}.{hint}"
        return self.given[name, section]


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice or, if none is near, lists the choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if nearest := difflib.get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    if not by_folded:
        return "There are none."
    names = list(by_folded.values())
    more = ", ..." if len(names) > MAX_CHOICES_SHOWN else "."
    return f"Choose from {', '.join(names[:MAX_CHOICES_SHOWN])}{more}"
