"""Validates a run: from its folder and some files of weather to a `Validation`."""

import glob
import os
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from energyagg.case.build import build_system
from energyagg.case.case import Case
from energyagg.case.resolve import TABLE_SUFFIXES
from energyagg.case.store import with_scenarios
from energyagg.case.system import System
from energyagg.control import Control
from energyagg.errors import InputError
from energyagg.executor.choice import workers_for_solves
from energyagg.model.design import investment_cost
from energyagg.operation.reference import LEVEL, Reference, of_design
from energyagg.operation.statistics import CONFIDENCE, estimate_mean, estimate_rate
from energyagg.operation.validation import THRESHOLDS, Protocol, Verdict, operate_all, unserved_shares
from energyagg.results.run import Run
from energyagg.results.solution import operation_of, solution_dataset
from energyagg.results.validation import COLUMNS, FORMAT_VERSION, Validation, design_record

Paths = Sequence[str | os.PathLike[str]]


def on_files(case: Case, patterns: Paths) -> Case:
    """The case on other weather. Each pattern is a table, a folder of tables, or a glob."""
    paths = [path for pattern in patterns for path in _tables(os.fspath(pattern))]
    # A file that is named twice is still one draw of the weather.
    other = with_scenarios(case, list({os.path.realpath(path): path for path in paths}.values()))
    if other.step_hours != case.step_hours:
        raise InputError(
            f"{paths[0]}: its step is {other.step_hours:g} h, but the design was planned on steps of "
            f"{case.step_hours:g} h. Resample the file, or solve the case with time.step set."
        )
    return other


def reference_of(run: Run, control: Control) -> Reference:
    if "capacity" not in run.solution:
        raise InputError(f"{run.folder} has no design yet. Go on with it by `energyagg refine`.")
    system, capacity = build_system(run.case), run.solution["capacity"].values
    if run.upper_bound is None:
        return of_design(system, capacity, control)
    return Reference(system.timeline, capacity, operation_of(run.solution))


def validate_run(
    run: Run,
    weather: Case,
    protocol: Protocol,
    control: Control,
    threads: int | None = None,
    on_verdict: Callable[[str, Verdict], None] = lambda scenario, verdict: None,
    scheduler: str | None = None,
) -> Validation:
    """`weather` is the run's case, or that case on other scenarios. Nothing is written."""
    system = build_system(weather)
    protocol.check(system)
    reference = reference_of(run, control)
    with closing(workers_for_solves(control, threads, scheduler)) as workers:
        verdicts = operate_all(system, reference, protocol, workers, on_verdict)
        table = _table(
            system, verdicts, investment_cost(system, reference.capacity) / system.timeline.period_worth.sum()
        )
        if protocol.foresight == "perfect":
            limited = operate_all(system, reference, replace(protocol, foresight="limited"), workers)
            table["limited_running_cost"] = [verdict.operated.running_cost for verdict in limited]
            table["limited_storage_drop"] = [verdict.storage_drop for verdict in limited]
    summary = {
        "format_version": FORMAT_VERSION,
        **_statistics(_by_weather(table, system), protocol),
        "name": run.case.name,
        "currency": system.currency,
        "design": design_record(run),
        "settings": _settings(system, protocol),
        "weather": "own" if weather is run.case else "other",
        "planned_unserved_share": _planned_share(run, reference),
        "inputs": dict(weather.inputs),
        "repairs": list(weather.repairs),
    }
    return Validation(summary, table, _series(system, verdicts))


def _tables(pattern: str) -> list[Path]:
    if os.path.isdir(pattern):
        inside = (path for path in Path(pattern).iterdir() if not path.name.startswith("."))
        found = [path for path in inside if path.suffix.lower() in TABLE_SUFFIXES and path.is_file()]
    elif os.path.lexists(pattern) or not glob.has_magic(pattern):
        return [Path(pattern)]
    else:
        found = [Path(path) for path in glob.glob(pattern) if os.path.isfile(path)]
    if not found:
        raise InputError(f"{pattern}: there is no table of series here ({', '.join(TABLE_SUFFIXES)}).")
    return sorted(found)


def _table(system: System, verdicts: list[Verdict], capacity_cost: float) -> pd.DataFrame:
    timeline, buses = system.timeline, system.buses
    rows = []
    for scenario, verdict in enumerate(verdicts):
        failure, lost, cost = verdict.failure, verdict.operated.lost_load, verdict.operated.running_cost
        row = dict.fromkeys(COLUMNS, "") | {
            "scenario": timeline.scenarios[scenario],
            "weight": timeline.weights[scenario],
            "result": "fail" if failure else "pass",
            "unserved_share": verdict.unserved_share,
            "loss_of_load_hours": lost.any(axis=1).sum() * timeline.step_hours,
            "storage_drop": verdict.storage_drop,
            "running_cost": cost,
            "total_cost": capacity_cost + cost,
        }
        if failure:
            moment = pd.Timestamp(timeline.time[timeline.borders[scenario] + failure.step])
            row |= {"cause": failure.cause, "first_failure": f"{moment:%Y-%m-%d %H:%M}"}
        if failure and failure.bus is not None:
            row |= {name: str(buses[name].values[failure.bus]) for name in ("node", "carrier")}
        for carrier, unit in dict(zip(buses["carrier"].values, buses["unit"].values, strict=True)).items():
            row[f"unserved {carrier} [{unit}]"] = lost[:, buses["carrier"].values == carrier].sum()
        rows.append(row)
    return pd.DataFrame(rows)


def _by_weather(table: pd.DataFrame, system: System) -> pd.DataFrame:
    """One row for each draw of the weather: it fails if any period does, and its costs are levelised."""
    worth = system.timeline.period_worth
    if len(worth) == 1:
        return table
    numbers = table.select_dtypes("number")
    means = {
        name: values.to_numpy().reshape(-1, len(worth)) @ worth / worth.sum()
        for name, values in numbers.items()
    }
    failed = (table["result"] == "fail").to_numpy().reshape(-1, len(worth)).any(axis=1)
    return pd.DataFrame(means).assign(result=np.where(failed, "fail", "pass"))


def _statistics(table: pd.DataFrame, protocol: Protocol) -> dict[str, Any]:
    weights, failed = table["weight"].to_numpy(), (table["result"] == "fail").to_numpy()
    rate = estimate_rate(failed, weights)
    means = {name: table[name] for name in ("total_cost", "running_cost", "loss_of_load_hours")}
    if "limited_running_cost" in table:
        means["cost_of_limited_foresight"] = table["limited_running_cost"] - table["running_cost"]
    estimates = {name: estimate_mean(values.to_numpy(), weights) for name, values in means.items()}
    hours = estimates["loss_of_load_hours"]
    estimates["loss_of_load_hours"] = replace(hours, low=hours.low and max(hours.low, 0.0))
    return {
        "passed": protocol.allows(rate.mean),
        "scenarios": len(table),
        "failed": int(failed.sum()),
        "confidence": CONFIDENCE,
        "failure_rate": asdict(rate),
        **{name: asdict(estimate) for name, estimate in estimates.items()},
    }


def _settings(system: System, protocol: Protocol) -> dict[str, Any]:
    horizon, lookahead = protocol.window(system.timeline) if protocol.policy == "rolling" else (1, 0)
    return {
        "policy": protocol.policy,
        "foresight": protocol.foresight,
        "horizon_hours": horizon * system.timeline.step_hours,
        "lookahead_hours": lookahead * system.timeline.step_hours,
        **{name: float(getattr(protocol, name)) for name in THRESHOLDS},
    }


def _planned_share(run: Run, reference: Reference) -> float | None:
    """The most that the run's own plan leaves unserved in a scenario."""
    if "lost_load" not in reference.operation:
        return None
    system, timeline = build_system(run.case), reference.timeline
    lost = reference.operation["lost_load"].values * timeline.step_hours
    spans = map(timeline.steps, range(len(timeline.scenarios)))
    return max(float(unserved_shares(system, steps, lost[steps]).max()) for steps in spans)


def _series(system: System, verdicts: list[Verdict]) -> xr.Dataset:
    def joined(dimension: str, part: Callable[[Verdict], np.ndarray]) -> tuple[tuple[str, str], np.ndarray]:
        return ("step", dimension), np.concatenate([part(verdict) for verdict in verdicts])

    operation = xr.Dataset(
        {
            "lost_load": joined(
                "bus", lambda verdict: verdict.operated.lost_load / system.timeline.step_hours
            ),
            LEVEL: joined("storage", lambda verdict: verdict.operated.level),
            "target_level": joined("storage", lambda verdict: verdict.course.target),
        }
    )
    series = solution_dataset(system, None, operation)
    series["start_level"] = ("scenario", "storage"), np.array([verdict.course.start for verdict in verdicts])
    for name, meaning in (("target_level", "level aimed at"), ("start_level", "level before the first step")):
        series[name].attrs = series[LEVEL].attrs | {"long_name": meaning}
    return series
