"""YAML text to plain data, with the line of every key and without YAML 1.1's surprises.

Keys are always text. `NO`, `on`, `12:30` and dates stay text, `010` is ten and `1e6` is a number.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from energyagg.case.limits import MAX_NAME_LENGTH, MAX_NESTING, MAX_VALUES
from energyagg.case.problems import KeyPath, Origin, Problem
from energyagg.errors import InputError

DIGITS = r"[0-9]+(?:_[0-9]+)*"
NUMBER = re.compile(rf"[-+]?(?:{DIGITS}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,18}")
NOT_FINITE = re.compile(r"[-+]?\.(?:inf|nan)", re.IGNORECASE)
WORDS = {"null": None, "Null": None, "NULL": None, "~": None, "true": True, "True": True, "TRUE": True}
WORDS |= {"false": False, "False": False, "FALSE": False}
TEXT_TAGS = ("!", "tag:yaml.org,2002:str")
NUMBER_TAGS = ("tag:yaml.org,2002:int", "tag:yaml.org,2002:float")


class WrittenInt(int):
    """A number that remembers its spelling, because `01` may turn out to be a name."""

    text: str


class WrittenFloat(float):
    text: str


@dataclass
class Document:
    """Data, and where each of its keys was written."""

    data: Any = None
    origins: dict[KeyPath, Origin] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    blanks: set[KeyPath] = field(default_factory=set)
    """Keys with nothing after the colon, as opposed to a written `null`."""


def tidy(name: str) -> str:
    """One spelling for names that look the same: macOS writes an accent as a character of its own."""
    return unicodedata.normalize("NFC", name.strip())


def parse_yaml(text: str, source: str) -> Document:
    # Events, not nodes: libyaml's composer recurses without limit on deeply nested input.
    events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    try:
        return _Builder(events, source).build()
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text, source)) from None
    except yaml.reader.ReaderError as error:
        character = chr(error.character)
        line = text.count("\n", 0, max(text.find(character), 0)) + 1
        raise InputError(f"{source}:{line}: YAML allows no control character ({character!r}).") from None


def _syntax_message(error: yaml.MarkedYAMLError, text: str, source: str) -> str:
    mark = error.problem_mark or error.context_mark
    index = mark.line if mark else 0
    line = "".join(text.split("\n")[index : index + 1])
    message = f"{source}:{index + 1}: not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        message += f" ({error.context} that starts in line {error.context_mark.line + 1})"
    if "nesting depth" in str(error.problem):
        return f"{source}:{index + 1}: nested more than {MAX_NESTING} levels deep."
    if line.startswith("```"):
        return f"{message}. Remove the Markdown fences."
    if "\t" in line:
        return f"{message}. Indent with spaces, not tabs."
    if "\\" in line and "escape" in f"{error.problem} {error.context}":
        return f"{message}. Put a path with backslashes in single quotes, or write it with /."
    return f"{message}. Check the indentation and brackets, and quote text that holds ':', '#' or '*'."


class _Builder:
    def __init__(self, events: Iterator[Any], source: str) -> None:
        self.events = events
        self.source = source
        self.document = Document(origins={(): Origin(source)})
        self.anchors: dict[str, Any] = {}
        self.values = 0

    def build(self) -> Document:
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                data = self.value(next(self.events), ())
                if data is not None and self.document.data is not None:
                    raise self.error(event, "a second YAML document starts here. Remove the '---'.")
                if data is not None:
                    self.document.data = data
        return self.document

    def origin(self, event: Any) -> Origin:
        return Origin(self.source, event.start_mark.line + 1)

    def error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.origin(event)}: {message}")

    def count(self, event: Any, depth: int, value: Any = None) -> None:
        self.values += 1 + (len(value) // MAX_NAME_LENGTH if isinstance(value, str) else 0)
        if self.values > MAX_VALUES:
            raise self.error(event, f"more than {MAX_VALUES:,} values, counting what aliases stand for.")
        if depth > MAX_NESTING:
            raise self.error(event, f"nested more than {MAX_NESTING} levels deep.")

    def value(self, event: Any, path: KeyPath) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self.copy(self.anchored(event), event, len(path))
        self.count(event, len(path))
        if event.tag not in (None, *TEXT_TAGS, *NUMBER_TAGS):
            raise self.error(event, f"the YAML tag {event.tag!r} has no meaning here. Remove it.")
        if isinstance(event, yaml.ScalarEvent):
            value = self.scalar(event, path)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(path)
        else:
            value = self.mapping(path)
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def anchored(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise self.error(event, f"the alias *{event.anchor} needs a complete &{event.anchor} above it.")
        return self.anchors[event.anchor]

    def copy(self, value: Any, event: Any, depth: int) -> Any:
        self.count(event, depth, value)
        if isinstance(value, dict):
            return {key: self.copy(item, event, depth + 1) for key, item in value.items()}
        if isinstance(value, list):
            return [self.copy(item, event, depth + 1) for item in value]
        return value

    def scalar(self, event: Any, path: KeyPath) -> Any:
        text = event.value
        if event.tag in TEXT_TAGS or (event.style and event.tag is None):
            return text
        if not text:
            self.document.blanks.add(path)
            return None
        number: WrittenInt | WrittenFloat
        if WHOLE_NUMBER.fullmatch(text):
            number = WrittenInt(text)
        elif NUMBER.fullmatch(text):
            number = WrittenFloat(text)
        elif NOT_FINITE.fullmatch(text):
            number = WrittenFloat(text.replace(".", ""))
        else:
            return WORDS.get(text, text)
        number.text = text
        return number

    def sequence(self, path: KeyPath) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            place = (*path, len(items))
            self.document.origins[place] = self.origin(event)
            items.append(self.value(event, place))
        return items

    def mapping(self, path: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self.key(event)
            place = (*path, key)
            if key == "<<":
                merged = self.merge_sources(event, place) | merged
                continue
            if key in own:
                first = self.document.origins[place].line
                message = f"this key is written twice, first in line {first}. Keep one."
                self.document.problems.append(Problem(place, message))
            self.document.origins[place] = self.origin(event)
            own[key] = self.value(next(self.events), place)
        return merged | own

    def key(self, event: Any) -> str:
        if isinstance(event, yaml.AliasEvent) and isinstance(self.anchored(event), str):
            return self.anchored(event)
        if not isinstance(event, yaml.ScalarEvent):
            raise self.error(event, "a key must be a name, not a list or a mapping.")
        if event.anchor:
            self.anchors[event.anchor] = event.value
        return tidy(event.value)

    def merge_sources(self, event: Any, place: KeyPath) -> dict[str, Any]:
        value = self.value(next(self.events), place)
        sources = value if isinstance(value, list) else [value]
        if not all(isinstance(source, dict) for source in sources):
            raise self.error(event, "'<<' takes a mapping or a list of mappings.")
        return {key: item for source in reversed(sources) for key, item in source.items()}
