"""A case in a folder of its own, and the same case on other series."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import yaml

from energyagg.case.case import Case
from energyagg.case.document import read_document
from energyagg.case.load import case_from_dict
from energyagg.case.schema import FORMAT_VERSION, CaseSpec
from energyagg.case.yaml_reader import NUMBER
from energyagg.errors import InputError

CASE_FILE = "case.yaml"
SOURCES_FILE = "sources.json"
"""Where the series came from and how they were read, which no longer applies to the clean copies."""
SERIES_FOLDER = "series"


def save_case(case: Case, folder: Path) -> None:
    """Write a resolved case that needs no other file: case.yaml, its series, and their sources."""
    folder = Path(folder)
    (folder / SERIES_FOLDER).mkdir(parents=True, exist_ok=True)
    data = case_data(case.spec)
    sources = {"inputs": dict(case.inputs), "repairs": case.repairs, "time": data.pop("time", {})}
    sources["tables"] = {name: keys.get("series", []) for name, keys in data["scenarios"].items()}
    for number, (name, frame) in enumerate(case.series.items(), 1):
        # Numbered, since a scenario's name need not be a safe name for a file.
        file = f"{SERIES_FOLDER}/{number:03}.parquet"
        time_column = _write_frame(frame, folder / file)
        table = file if time_column == "time" else {"file": file, "time_column": time_column}
        data["scenarios"][name]["series"] = table
    if any(len(frame) == 1 for frame in case.series.values()):
        data["time"] = {"step": f"{case.step_hours * 60:.0f}min"}
    sources["step_hours"] = case.step_hours
    (folder / SOURCES_FILE).write_text(json.dumps(sources, indent=2) + "\n", encoding="utf-8")
    text = yaml.dump(
        data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    )
    (folder / CASE_FILE).write_text(text, encoding="utf-8")


def read_case(folder: Path) -> Case:
    """The case that `save_case` wrote, with the `inputs`, `repairs` and reading keys of the original."""
    folder = Path(folder)
    document, _ = read_document(folder / CASE_FILE)
    try:
        sources = json.loads((folder / SOURCES_FILE).read_text(encoding="utf-8"))
        step = pd.Timedelta(hours=sources["step_hours"]).round("ms")
        frames = {}
        for name, scenario in document.data["scenarios"].items():
            table = scenario["series"]
            frames[name] = _read_frame(table["file"] if isinstance(table, dict) else table, step)
            scenario["series"] = sources["tables"][name]
        time, inputs, repairs = sources["time"], dict(sources["inputs"]), tuple(sources["repairs"])
    except (OSError, ValueError, LookupError, TypeError, AttributeError, pa.ArrowException) as error:
        raise InputError(f"The copy of the case in {folder} is damaged or incomplete: {error}") from None
    try:
        case = case_from_dict(document.data | {"time": None}, frames)
    except InputError as error:
        raise InputError(f"{folder / CASE_FILE}: {error}") from None
    spec = case.spec.model_copy(update={"time": type(case.spec.time).model_validate(time)})
    return replace(case, spec=spec, inputs=inputs, repairs=repairs)


def with_scenarios(case: Case, files: Sequence[str | Path], weights: Sequence[float] | None = None) -> Case:
    """The same system with one scenario for each file, named after it.

    A file is read under the case's `time` rules. If the case's first scenario has one table with reading
    keys, the file is read with and without them, and of two readings that work, the one nearer in size to
    the case's own series counts. `time.start` and `time.end` apply to a file that covers them; any other
    file is used whole. `repairs` reports both choices.
    """
    if not files or (weights is not None and len(weights) != len(files)):
        raise InputError("Name at least one file of series, and one weight for each if any.")
    data = case_data(case.spec)
    parts = {
        name: _on_file(case, data, Path(file))
        for name, file in zip(_scenario_names(files), files, strict=True)
    }
    data["time"] = None
    data["scenarios"] = {
        name: {"weight": weight}
        for name, weight in zip(parts, [1.0] * len(files) if weights is None else weights, strict=True)
    }
    return replace(
        case_from_dict(data, {name: next(iter(part.series.values())) for name, part in parts.items()}),
        inputs={path: digest for part in parts.values() for path, digest in part.inputs.items()},
        repairs=tuple(repair for part in parts.values() for repair in part.repairs),
    )


def _scenario_names(files: Sequence[str | Path]) -> list[str]:
    stems = [Path(file).stem for file in files]
    return [stem if stems.count(stem) == 1 else f"{stem} ({number})" for number, stem in enumerate(stems, 1)]


def _on_file(case: Case, data: dict[str, Any], file: Path) -> Case:
    tables = next(iter(data["scenarios"].values())).get("series", [])
    own_keys = {key: value for key, value in tables[0].items() if key != "file"} if len(tables) == 1 else {}
    if not own_keys:
        return _on_table(data, {"file": file})
    readings, errors = [], []
    for word, keys in (("with", own_keys), ("without", {})):
        try:
            reading = _on_table(data, {"file": file, **keys})
        except InputError as error:
            errors.append(error)
        else:
            note = f"{file}: read {word} the keys of the case's own table ({', '.join(own_keys)})"
            readings.append(replace(reading, repairs=(note, *reading.repairs)))
    if not readings:
        raise errors[0]
    # A generated scenario is already in the case's units, and must not be scaled a second time.
    return min(readings, key=lambda reading: _distance(case, reading))


def _distance(first: Case, second: Case) -> int:
    """How many powers of two lie between the mean sizes of the columns of two cases."""
    columns = next(iter(first.series.values())).columns
    means = [[np.abs(case.values(column)).mean() for case in (first, second)] for column in columns]
    return sum(round(abs(np.log2(one / other))) for one, other in means if one and other)


def _on_table(data: dict[str, Any], table: dict[str, Any]) -> Case:
    data = data | {"scenarios": {table["file"].stem: {"series": table}}}
    try:
        return case_from_dict(data)
    except InputError:
        if not {"start", "end"} & set(data.get("time", {})):
            raise
    whole = case_from_dict(data | {"time": data["time"] | {"start": None, "end": None}})
    note = f"{table['file']}: used whole, since it does not cover time.start to time.end"
    return replace(whole, repairs=(note, *whole.repairs))


def case_data(spec: CaseSpec) -> dict[str, Any]:
    """The keys of a case file that gives `spec`: plain numbers, and overrides only where they differ."""
    data: dict[str, Any] = {"version": FORMAT_VERSION} | spec.model_dump(mode="json", exclude_unset=True)
    defaults = data.get("technologies", {})
    for node in data["nodes"].values():
        for name, placed in node.get("technologies", {}).items():
            node["technologies"][name] = _overrides(defaults[name], placed)
    for index, link in enumerate(data.get("links", [])):
        ends = {"technology": link["technology"], "between": link["between"]}
        data["links"][index] = ends | _overrides(defaults[link["technology"]], link)
    return data


def _overrides(defaults: Mapping[str, Any], placed: Mapping[str, Any]) -> dict[str, Any]:
    changes: dict[str, Any] = {key: None for key in defaults if key not in placed}
    for key, value in placed.items():
        if value != defaults.get(key):
            nested = isinstance(value, dict) and isinstance(defaults.get(key), dict)
            changes[key] = _overrides(defaults[key], value) if nested else value
    return changes


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        # PyYAML would leave `1e6` bare, which our reader takes for a number.
        return self.represent_scalar("tag:yaml.org,2002:str", text, "'" if NUMBER.match(text) else None)

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(str, _Dumper.represent_text)


def _write_frame(frame: pd.DataFrame, path: Path) -> str:
    """Write the frame with its times first, and return the header that they got."""
    time_column = "time"
    while time_column in {name.casefold() for name in frame.columns}:
        time_column += "_"
    columns = {time_column: frame.index.to_numpy()} | {name: frame[name].to_numpy() for name in frame.columns}
    with path.open("wb") as file:
        pq.write_table(pa.table(columns), file)
    return time_column


def _read_frame(path: str, step: pd.Timedelta) -> pd.DataFrame:
    with open(path, "rb") as file:
        table = pq.ParquetFile(file).read(use_threads=False)
    times, *values = (column.to_numpy() for column in table.columns)
    index = pd.DatetimeIndex(times, freq=step)
    return pd.DataFrame(dict(zip(table.column_names[1:], values, strict=True)), index=index)
