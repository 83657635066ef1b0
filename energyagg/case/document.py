"""A case's files and `--set` options, merged into one mapping."""

import codecs
import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from energyagg.case.limits import MAX_CASE_BYTES, MAX_EXTENDS
from energyagg.case.problems import KeyPath, Origin, dotted, shown, suggestion
from energyagg.case.yaml_reader import Document, parse_yaml
from energyagg.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
COMMENT = re.compile(r"(^|\s)#.*")
UNDECODED = re.compile("[\udc80-\udcff]")
WIDE_SPACES = re.compile("[\u00a0\u2007\u2009\u202f]")


def read_document(path: Path, children: tuple[Path, ...] = ()) -> tuple[Document, dict[str, str]]:
    """The file merged over all that it extends, and the SHA-256 of each of those files."""
    content = _read_bytes(path)
    document = parse_yaml(_decode(content, path), str(path))
    if not isinstance(document.data, dict):
        found = "is empty" if document.data is None else f"holds {shown(document.data)}"
        raise InputError(f"{path} {found}. Expected a YAML mapping, with a `key: value` on each line.")
    base, hashes = extend(document, path.parent, (*children, path))
    return base, {str(path.resolve()): hashlib.sha256(content).hexdigest()} | hashes


def extend(document: Document, folder: Path, chain: tuple[Path, ...] = ()) -> tuple[Document, dict[str, str]]:
    """Anchor the document's paths in its folder and lay it over the file that it extends."""
    _anchor_paths(document.data, folder)
    name = document.data.pop("extends", None)
    if name is None:
        return _overlay(Document({}), document), {}
    place = f"{document.origins.get(('extends',), 'case')}: extends"
    if not isinstance(name, str | Path) or "\0" in str(name):
        raise InputError(f"{place}: expected the path of one YAML file, not {shown(name)}.")
    parent = Path(anchored(name, folder))
    if not os.path.isfile(parent):
        raise InputError(f"{place}: there is no file {parent}. A path is relative to the file that has it.")
    if any(parent.samefile(child) for child in chain):
        circle = " -> ".join(str(path) for path in (*chain, parent))
        raise InputError(f"{place}: the files extend each other in a circle: {circle}.")
    if len(chain) > MAX_EXTENDS:
        raise InputError(f"{place}: the chain of files is more than {MAX_EXTENDS} long.")
    base, hashes = read_document(parent, chain)
    return _overlay(base, document), hashes


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Mappings merge, all else replaces, and `None` removes.

    A `None` with nothing to remove stays, since at a node it unsets a technology's default.
    """
    merged = dict(base)
    for key, value in changes.items():
        if value is None and merged.get(key) is not None:
            del merged[key]
        elif isinstance(value, Mapping) and isinstance(merged.get(key), Mapping):
            merged[key] = merge(merged[key], value)
        else:
            merged[key] = value
    return merged


def apply_overrides(document: Document, overrides: Sequence[str]) -> None:
    """Apply `path.to.key=value` strings in order. Paths in them are relative to the working folder."""
    for override in overrides:
        source = f"--set {override}"
        keys, equals, text = override.partition("=")
        if not equals or not text.strip() or not all(keys.strip().split(".")):
            raise InputError(f"{source}: expected path.to.key=value. To unset a key, give it the value null.")
        if UNDECODED.search(override):
            raise InputError(f"--set {override!r}: this is not valid text.")
        change = parse_yaml(text, source)
        if change.problems:
            raise InputError(f"{source}: {dotted(change.problems[0].path)} is written twice.")
        path = _set(document.data, keys.strip().split("."), change.data, source)
        if path[0] == "extends":
            raise InputError(f"{source}: 'extends' can only be written in a case file.")
        document.origins |= {(*path, *inner): Origin(source) for inner in change.origins}
        for length in range(1, len(path)):
            document.origins.setdefault(path[:length], Origin(source))


def _set(data: Any, keys: list[str], value: Any, source: str) -> KeyPath:
    path: KeyPath = ()
    while True:
        key, keys = _next_key(data, keys, f"{source}: {dotted(path)}")
        path = (*path, key)
        if not keys:
            break
        if isinstance(data, dict) and data.get(key) is None:  # type: ignore[arg-type]
            # A misspelt name must not quietly add a node or a carrier.
            if len(path) == 2 and path[0] in ("carriers", "technologies", "nodes"):
                advice = f"{suggestion(str(key), data)} To add it, set it whole: {dotted(path)}={{...}}"
                raise InputError(f"{source}: there is no {dotted(path)}. {advice}")
            if value is None and _names_an_entry(path):
                raise InputError(f"{source}: there is no {dotted(path)}. {suggestion(str(key), data)}")
            data[key] = {}
        data = data[key]
    if isinstance(data, list):
        _set_item(data, int(key), value)
    elif value is None and key not in data and _names_an_entry(path):
        raise InputError(f"{source}: there is no {dotted(path)} to unset. {suggestion(str(key), data)}")
    else:
        merged = merge(data, {str(key): value})
        data.clear()
        data.update(merged)
    return path


def _set_item(items: list[Any], index: int, value: Any) -> None:
    """Change, remove or, at the index just past the end, append."""
    if index < len(items) and isinstance(items[index], dict) and isinstance(value, dict):
        value = merge(items[index], value)
    items[index : index + 1] = [] if value is None else [value]


def _next_key(data: Any, keys: list[str], place: str) -> tuple[str | int, list[str]]:
    if isinstance(data, list):
        if keys[0] not in map(str, range(len(data) + 1)) or (int(keys[0]) == len(data) and keys[1:]):
            raise InputError(f"{place} is a list of {len(data)}. Name an item by its index, counted from 0.")
        return int(keys[0]), keys[1:]
    if not isinstance(data, dict):
        raise InputError(f"{place} is {shown(data)}, which has no keys. Set it as a whole.")
    # A name may hold dots, so the longest run of parts that names an existing key wins.
    length = next((n for n in range(len(keys), 1, -1) if ".".join(keys[:n]) in data), 1)
    return ".".join(keys[:length]), keys[length:]


def _names_an_entry(path: KeyPath) -> bool:
    """Whether the last key is a name that the user chose, and not a field."""
    if len(path) == 2:
        return path[0] in ("scenarios", "carriers", "technologies", "nodes")
    return len(path) == 4 and path[0] == "nodes" and path[2] in ("technologies", "demand")


def _overlay(base: Document, document: Document) -> Document:
    data = merge(base.data, document.data)
    # `wind:` with nothing to unset can only mean `wind: {}`; dropping it would lose a technology.
    for path in filter(_names_an_entry, document.blanks):
        parent = data
        for key in path[:-1]:
            parent = parent.get(str(key), {}) if isinstance(parent, dict) else {}
        if isinstance(parent, dict) and parent.get(str(path[-1]), {}) is None:
            parent[str(path[-1])] = {}
    return Document(data, base.origins | document.origins, base.problems + document.problems)


def anchored(name: str | Path, folder: Path) -> str:
    """A path as a case wrote it, made relative to the working folder. Windows' backslashes work too."""
    return str(folder / os.path.expanduser(str(name).strip().replace("\\", "/")))


def _anchor_paths(data: dict[str, Any], folder: Path) -> None:
    def anchor(table: Any) -> Any:
        if isinstance(table, list):
            return [anchor(item) for item in table]
        if isinstance(table, dict) and "file" in table:
            return table | {"file": anchor(table["file"])}
        return anchored(table, folder) if isinstance(table, str | Path) else table

    scenarios = data.get("scenarios")
    if isinstance(scenarios, str | Path):
        data["scenarios"] = anchor(scenarios)
    elif isinstance(scenarios, dict):
        for scenario in scenarios.values():
            if isinstance(scenario, dict) and "series" in scenario:
                scenario["series"] = anchor(scenario["series"])


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_CASE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name a case file, such as {path / 'case.yaml'}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > MAX_CASE_BYTES:
        raise InputError(f"{path} is over {MAX_CASE_BYTES:,} bytes, the limit for a YAML file.")
    return content


def _decode(content: bytes, path: Path) -> str:
    encoding = next((name for mark, name in BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    # Without a mark, YAML tells the wide encodings by the zero bytes of the first character.
    if encoding is None and b"\0" in content[:2]:
        width = "32" if content[1:3] == b"\0\0" else "16"
        encoding = f"utf-{width}-{'be' if content[0] == 0 else 'le'}"
    try:
        text = content.decode(encoding) if encoding else content.decode("utf-8-sig", "surrogateescape")
    except UnicodeDecodeError:
        raise InputError(f"{path} is not a text file. Save it as YAML in UTF-8.") from None
    lines = re.split(r"\r*\n|\r", WIDE_SPACES.sub(" ", text).rstrip("\x1a"))
    for number, line in enumerate(lines, 1):
        # A legacy code page cannot be told from another, but in a comment it does not matter.
        before_comment = line if re.match(r"[^#]*['\"]", line) else COMMENT.sub("", line)
        if found := UNDECODED.search(before_comment):
            byte = ord(found.group()) - 0xDC00
            raise InputError(f"{path}:{number}: the byte 0x{byte:X} is not UTF-8. Save the file as UTF-8.")
    return UNDECODED.sub("?", "\n".join(lines))
