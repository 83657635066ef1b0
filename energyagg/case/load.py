"""From a case file, or the same data in memory, to a `Case`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from energyagg.case.case import Case
from energyagg.case.document import apply_overrides, extend, read_document
from energyagg.case.limits import MAX_NAME_LENGTH, MAX_NESTING
from energyagg.case.pathway_checks import pathway_problems
from energyagg.case.problems import Problem, refusal
from energyagg.case.resolve import resolve
from energyagg.case.scenarios import read_scenarios
from energyagg.case.schema.fields import name_text
from energyagg.case.site_checks import site_problems
from energyagg.case.yaml_reader import Document
from energyagg.errors import InputError


def load_case(path: str | Path, overrides: Sequence[str] = ()) -> Case:
    """Read a case file and its series. Each override is `path.to.key=value`, with list items by index."""
    document, hashes = read_document(Path(path))
    apply_overrides(document, [overrides] if isinstance(overrides, str) else overrides)
    if document.data.get("name") is None:
        stem = "".join(filter(str.isprintable, Path(path).stem))
        document.data["name"] = stem[:MAX_NAME_LENGTH].strip() or None
    return _finish(document, hashes, {})


def case_from_dict(
    data: Mapping[str, Any], series: Mapping[str, pd.DataFrame] | None = None, base: Path = Path()
) -> Case:
    """A case from the keys of a case file. Paths are relative to `base`.

    `series` maps scenario names to frames with a regular DatetimeIndex. They stand in for those
    scenarios' tables, and `data` may then leave out `scenarios` or give only weights.
    """
    if not isinstance(data, Mapping) or not isinstance(series, Mapping | None):
        raise InputError(
            "A case is a mapping of keys to values, and its series a mapping of names to frames."
        )
    document, hashes = extend(Document(_copy(data)), Path(base))
    frames = {name_text(name): frame for name, frame in (series or {}).items()}
    if frames:
        written = document.data.get("scenarios")
        written = written if isinstance(written, dict) else {}
        document.data["scenarios"] = written | {name: written.get(name) or {} for name in frames}
    return _finish(document, hashes, frames)


def _copy(value: Any, depth: int = 0) -> Any:
    if depth > MAX_NESTING:
        raise InputError(f"The case is nested more than {MAX_NESTING} levels deep.")
    if isinstance(value, Mapping):
        return {name_text(key): _copy(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_copy(item, depth + 1) for item in value]
    return value


def _finish(document: Document, hashes: dict[str, str], frames: Mapping[str, pd.DataFrame]) -> Case:
    spec, problems = resolve(document)
    if spec is None or any(problem.path == ("scenarios",) for problem in problems):
        raise refusal(problems, document.origins)
    series = read_scenarios(spec, frames)
    problems += series.problems
    if not problems and not any(node.demand or node.technologies for node in spec.nodes.values()):
        problems.append(
            Problem(("nodes",), "no node has a demand or a technology, so there is nothing to design.")
        )
    if problems:
        raise refusal(problems, document.origins)
    case = Case(spec, series.frames, hashes | series.hashes, tuple(series.repairs), document.origins)
    if problems := pathway_problems(case) or site_problems(case):
        raise refusal(problems, document.origins)
    return case
