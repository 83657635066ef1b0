"""Merged data to a `CaseSpec`: fill in each technology's defaults, validate, and gather all problems."""

import glob
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from energyagg.case.document import merge
from energyagg.case.limits import MAX_ASSETS, MAX_SCENARIOS, MAX_VALUES
from energyagg.case.problems import KeyPath, Problem, Suggestions, refusal, shown
from energyagg.case.schema import CaseSpec
from energyagg.case.schema.case import DEFAULT_CURRENCY, DEFAULT_UNIT
from energyagg.case.schema.fields import Scope, name_text, without_nulls
from energyagg.case.schema.markets import DEFAULT_EMISSION_UNIT
from energyagg.case.schema.messages import problems_of
from energyagg.case.schema.technologies import KINDS
from energyagg.case.yaml_reader import Document

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet", ".nc")


def resolve(document: Document) -> tuple[CaseSpec | None, list[Problem]]:
    """The case, if its fields are valid, and everything that is wrong with it."""
    placer = _Placer(document)
    data = placer.place_all()
    problems = [*document.problems, *placer.problems, *_link_problems(data.get("links"))]
    if isinstance(data.get("scenarios"), str):
        data["scenarios"] = _scenario_set(data["scenarios"], problems)
    _check_limit(document, ("scenarios",), len(_mapping(data.get("scenarios"))), MAX_SCENARIOS, "scenarios")
    try:
        return CaseSpec.model_validate(data, context=_scope(data)), problems
    except ValidationError as error:
        found = [placer.blame(problem) for problem in problems_of(error, CaseSpec)]
    return None, [*problems, *filter(None, found), *_missing_files(data.get("scenarios"))]


def _missing_files(scenarios: object) -> Iterator[Problem]:
    """The series of an invalid case are not read, but a wrong path can be reported with the rest."""
    for name, scenario in _mapping(scenarios).items():
        tables = _mapping(scenario).get("series")
        for table in tables if isinstance(tables, list) else [tables]:
            file = table.get("file") if isinstance(table, dict) else table
            if isinstance(file, str) and not os.path.exists(file):
                yield Problem(("scenarios", name, "series"), f"there is no file {file}.")


def _mapping(value: object) -> dict[str, Any]:
    return without_nulls(value) if isinstance(value, dict) else {}


def _scope(data: dict[str, Any]) -> Scope:
    carriers = _mapping(data.get("carriers"))
    sections = {section: _mapping(data.get(section)) for section in ("carriers", "nodes")}
    return Scope(
        currency=name_text(data.get("currency") or DEFAULT_CURRENCY),
        emission_unit=name_text(_mapping(data.get("emissions")).get("unit", DEFAULT_EMISSION_UNIT)),
        carrier_units={
            name: name_text(_mapping(keys).get("unit", DEFAULT_UNIT)) for name, keys in carriers.items()
        },
        # A missing section is one problem, not one for each reference to it.
        names={section: entries for section, entries in sections.items() if entries},
    )


def _check_limit(document: Document, path: KeyPath, count: int, limit: int, noun: str) -> None:
    if count > limit:
        raise refusal(
            [Problem(path, f"the case has more than {limit:,} {noun}, the limit.")], document.origins
        )


class _Placer:
    """Lays the overrides at each node and link over the technology's defaults."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.data = document.data
        self.suggestions = Suggestions()
        self.values = 0
        self.defaults = _mapping(self.data.get("technologies"))
        self.problems: list[Problem] = []
        self.placements: dict[KeyPath, tuple[str, dict[str, Any]]] = {}
        self.failed_links: set[KeyPath] = set()

    def place_all(self) -> dict[str, Any]:
        data = dict(self.data)
        if isinstance(data.get("nodes"), dict):
            data["nodes"] = {name: self.node(name, node) for name, node in _mapping(data["nodes"]).items()}
        if isinstance(data.get("links"), list):
            data["links"] = [self.link(index, link) for index, link in enumerate(data["links"])]
        return data

    def node(self, name: str, node: Any) -> Any:
        if not isinstance(node, dict) or not isinstance(node.get("technologies"), dict):
            return node
        placed = {
            technology: self.place(("nodes", name, "technologies", technology), technology, overrides)
            for technology, overrides in _mapping(node["technologies"]).items()
        }
        return node | {"technologies": placed}

    def link(self, index: int, link: Any) -> Any:
        path = ("links", index)
        if not isinstance(link, dict):
            return link
        if link.get("technology") is None:
            self.problems.append(Problem((*path, "technology"), "this key is missing."))
        elif placed := self.place(path, name_text(link["technology"]), link):
            return placed
        self.failed_links.add(path)
        return link

    def place(self, path: KeyPath, name: str, overrides: Any) -> dict[str, Any] | None:
        is_link = path[0] == "links"
        where = (*path, "technology") if is_link else path
        if name not in self.defaults:
            message = self.suggestions.unknown(name, "technologies", self.defaults)
            self.problems.append(Problem(where, message))
            return None
        if not isinstance(overrides, dict):
            message = f"expected a mapping of keys to override, or {{}}, not {shown(overrides)}."
            self.problems.append(Problem(path, message))
            return None
        if (
            not isinstance(self.defaults[name], dict)
            or name_text(self.defaults[name].get("kind")) not in KINDS
        ):
            return None  # Reported once, with the defaults.
        placed = merge(self.defaults[name], overrides)
        self.values += sum(len(value) if isinstance(value, dict | list) else 1 for value in placed.values())
        _check_limit(self.document, path, self.values, MAX_VALUES, "values once defaults are filled in")
        _check_limit(
            self.document, path, len(self.placements) + 1, MAX_ASSETS, "technologies at nodes and links"
        )
        if (placed.get("kind") == "link") != is_link:
            message = (
                "is not a link, so it belongs at a node" if is_link else "is a link, so it belongs in links"
            )
            self.problems.append(Problem(where, f"{name!r} {message}."))
            return None
        if placed.get("investment_cost") is not None and placed.get("discount_rate") is None:
            placed["discount_rate"] = self.data.get("discount_rate")
        self.placements[path] = name, overrides
        return placed

    def blame(self, problem: Problem) -> Problem | None:
        """Move a problem with an inherited value to the key that wrote it; None if it only echoes another."""
        length = 2 if problem.path[:1] == ("links",) else 4
        place, inner = problem.path[:length], problem.path[length:]
        if place in self.failed_links:
            return problem if inner[:1] == ("between",) else None
        if place not in self.placements or not inner or inner[0] == "between":
            return problem
        name, overrides = self.placements[place]
        if inner[0] in overrides and (len(inner) == 1 or inner[1] in _mapping(overrides[str(inner[0])])):
            return problem
        if inner == ("max",) and "existing" in overrides and "existing" in problem.message:
            return Problem((*place, "max"), problem.message)
        if inner == ("discount_rate",) and "discount_rate" not in self.defaults[name]:
            return Problem(inner, problem.message)
        return Problem(("technologies", name, *inner), problem.message)


def _link_problems(links: Any) -> Iterator[Problem]:
    pairs: dict[tuple[str, frozenset[str]], int] = {}
    locations: dict[str, tuple[int, list[str]]] = {}
    for index, link in enumerate(links if isinstance(links, list) else []):
        between = _mapping(link).get("between")
        if not isinstance(between, list) or len(between) != 2:
            continue
        ends, technology = [name_text(end) for end in between], name_text(link.get("technology"))
        path, location = ("links", index, "between"), "-".join(ends)
        first = pairs.setdefault((technology, frozenset(ends)), index)
        namesake, its_ends = locations.setdefault(location, (index, ends))
        if ends[0] == ends[1]:
            yield Problem(path, f"a link joins two different nodes, not {ends[0]!r} with itself.")
        elif first != index:
            yield Problem(
                path, f"links.{first} already joins these nodes by {technology!r}, both ways. Keep one."
            )
        elif its_ends != ends:
            yield Problem(
                path, f"this and links.{namesake} would both be called {location!r}. Rename a node."
            )


def _scenario_set(pattern: str, problems: list[Problem]) -> dict[str, Any]:
    """One scenario for each table in a folder, or for each file that matches a pattern."""
    path = Path(pattern)
    if "\0" in pattern:
        files = []
    elif os.path.isdir(pattern):
        files = [file for file in _matches(f"{pattern}/*") if file.suffix.lower() in TABLE_SUFFIXES]
    else:
        files = _matches(pattern)
    if not files:
        problems.append(Problem(("scenarios",), f"no table matches {path}."))
        return {"none": {}}
    scenarios: dict[str, Any] = {}
    for file in files:
        if file.stem in scenarios:
            other = scenarios[file.stem]["series"]
            problems.append(
                Problem(("scenarios",), f"{other} and {file} would both be called {file.stem!r}.")
            )
        scenarios[file.stem] = {"series": str(file)}
    return scenarios


def _matches(pattern: str) -> list[Path]:
    # Only * and ? are wild: brackets are common in the names of folders.
    files = [Path(name) for name in glob.glob(pattern.replace("[", "[[]"))]
    tables = [file for file in files if file.is_file() and not file.name.startswith("~$")]
    return sorted(tables, key=lambda file: re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), str(file)))
