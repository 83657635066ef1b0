"""The series of each scenario, read from its tables or taken from memory, and checked against their use."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from energyagg.case.case import buses, placements, step_hours
from energyagg.case.limits import MAX_ASSET_STEPS
from energyagg.case.problems import KeyPath, Problem, suggestion
from energyagg.case.schema import CaseSpec, Scenario, Time
from energyagg.case.schema.fields import Column, name_text
from energyagg.case.series.read import read_series
from energyagg.case.series.spec import parse_duration
from energyagg.case.yaml_reader import NUMBER
from energyagg.errors import InputError


@dataclass
class ScenarioSeries:
    frames: dict[str, pd.DataFrame] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    repairs: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


def used_columns(spec: CaseSpec) -> list[tuple[KeyPath, Column]]:
    """Each use of a column, with the key that names it. A default that nothing inherits is no use."""
    uses = [(path, column) for path, column in spec.columns() if path[0] != "technologies"]
    defaults = {(path[1:], column) for path, column in spec.columns() if path[0] == "technologies"}
    inherited = {
        (*placed.path, *path): ("technologies", placed.technology, *path)
        for placed in placements(spec)
        for path, column in placed.spec.columns()
        if ((placed.technology, *path), column) in defaults
    }
    return [(inherited.get(path, path), column) for path, column in uses]


def read_scenarios(spec: CaseSpec, in_memory: Mapping[str, pd.DataFrame]) -> ScenarioSeries:
    uses = used_columns(spec)
    names = list(dict.fromkeys(str(column) for _, column in uses))
    width = len(placements(spec)) + len(buses(spec))
    result = ScenarioSeries()
    steps = 0
    for name, scenario in spec.scenarios.items():
        try:
            if name in in_memory:
                frame = _clean(in_memory[name], names, spec.time)
            else:
                frame = _read(scenario, names, spec.time, result)
        except InputError as error:
            result.problems += _blame(name, str(error), uses)
            continue
        result.frames[name] = frame
        result.problems += _out_of_range(name, frame, uses)
        steps += len(frame) * (len(spec.periods.years) if spec.periods else 1)
        if steps * width > MAX_ASSET_STEPS:
            size = f"{width:,} assets and buses times {steps:,} or more steps"
            advice = "Use fewer scenarios or nodes, or a longer time.step"
            message = f"{size} is over the limit of {MAX_ASSET_STEPS:,}. {advice}."
            result.problems.append(Problem(("scenarios",), message))
            break
    result.problems += _unlike_steps(result.frames)
    return result


def _read(scenario: Scenario, columns: list[str], time: Time, result: ScenarioSeries) -> pd.DataFrame:
    if not scenario.series:
        raise InputError("this key is missing. Name a table with a time column.")
    read = read_series(scenario.series, columns, time, time.start, time.end)
    result.hashes |= {str(Path(path).resolve()): digest for path, digest in read.hashes.items()}
    result.repairs += [repair for repair in read.repairs if repair not in result.repairs]
    return read.frame


def _clean(frame: pd.DataFrame, columns: list[str], time: Time) -> pd.DataFrame:
    """The used part of a frame from memory, which must already be regular and complete."""
    index = getattr(frame, "index", None)
    if not isinstance(frame, pd.DataFrame) or not isinstance(index, pd.DatetimeIndex) or index.empty:
        raise InputError("expected a DataFrame with a DatetimeIndex and at least one row.")
    headers = [name_text(header) for header in frame.columns]
    for column in columns:
        if column not in headers:
            raise InputError(f"there is no column {column!r}. {suggestion(column, headers)}")
        if headers.count(column) > 1:
            raise InputError(f"more than one column is called {column!r}.")
    frame = frame.set_axis(headers, axis="columns")[columns].set_axis(_regular(index, time))
    frame = _window(frame, time)
    numbers = frame.apply(pd.to_numeric, errors="coerce").astype(float) if columns else frame
    for row, position in np.argwhere(~np.isfinite(numbers.to_numpy(float)))[:1]:
        value = frame.iat[row, position]
        raise InputError(f"column {columns[position]!r} is {value} at {frame.index[row]}; expected a number.")
    return numbers


def _regular(index: pd.DatetimeIndex, time: Time) -> pd.DatetimeIndex:
    if index.hasnans:
        raise InputError("the index has a missing time.")
    start = time.on_clock(index[0].to_pydatetime())
    differences = index[1:] - index[:-1]
    if len(differences) == 0 and index.freq is None:
        raise InputError("one row does not show the step. Give the index a freq.")
    step = differences[0] if len(differences) else (index[0] + index.freq) - index[0]
    for row in np.flatnonzero((differences != step) | (differences <= pd.Timedelta(0)))[:1]:
        raise InputError(f"times must rise in equal steps, but {index[row + 1]} follows {index[row]}.")
    if time.step and parse_duration(time.step) != step:
        raise InputError(f"the step is {step}, but time.step is {time.step}. Resample the frame first.")
    return pd.date_range(start, periods=len(index), freq=step, name="time")


def _window(frame: pd.DataFrame, time: Time) -> pd.DataFrame:
    first, last = frame.index[0], frame.index[-1] + frame.index.freq
    start, end = time.window()
    start, end = start or first, end or last
    rows = slice(frame.index.searchsorted(start), frame.index.searchsorted(end))
    if start < first or end > last or rows.start >= rows.stop:
        raise InputError(f"time asks for {start} to {end}, but the series cover {first} to {last}.")
    return frame.iloc[rows]


def _blame(scenario: str, error: str, uses: list[tuple[KeyPath, Column]]) -> Iterator[Problem]:
    """Put a missing column at the key that names it, and any other problem at the scenario's series."""
    for line in error.splitlines():
        path, column = next((use for use in uses if f"no column {str(use[1])!r}" in line), ((), ""))
        if NUMBER.match(column):
            cause = "it is in quotes" if NUMBER.fullmatch(column) else "it ends in no fitting unit"
            line = f"{str(column)!r} is read as the name of a column, because {cause}. {line}"
        yield Problem(path or ("scenarios", scenario, "series"), line)


def _out_of_range(
    scenario: str, frame: pd.DataFrame, uses: list[tuple[KeyPath, Column]]
) -> Iterator[Problem]:
    for path, column in dict.fromkeys(uses):
        values = frame[str(column)].to_numpy()
        wrong = np.flatnonzero(~column.rule.allows(values))
        if len(wrong):
            percent = column.rule.le == 1 and 2 < values.max() <= 100
            yield Problem(
                path,
                f"must be {column.rule.range_text() or 'of ordinary size'}, but column {str(column)!r} is "
                f"{values[wrong[0]]:.10g} at {frame.index[wrong[0]]:%Y-%m-%d %H:%M} in scenario {scenario!r} "
                f"({len(wrong):,} of {len(values):,} steps are out of range)."
                + (" If it is in percent, give the column `scale: 0.01`." if percent else ""),
            )


def _unlike_steps(frames: Mapping[str, pd.DataFrame]) -> Iterator[Problem]:
    steps = {name: step_hours(frame) for name, frame in frames.items()}
    first = next(iter(steps), "")
    for name, step in steps.items():
        if step != steps[first]:
            message = f"its step is {step:g} h, but that of {first!r} is {steps[first]:g} h. Set time.step."
            yield Problem(("scenarios", name), message)
