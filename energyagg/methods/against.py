"""Making a design pass on weather that it failed on: plan for that weather too, then add a margin."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from energyagg.case.case import Case
from energyagg.case.load import case_from_dict
from energyagg.case.store import case_data
from energyagg.case.system import System
from energyagg.control import Control
from energyagg.model.capacity import buildable
from energyagg.outcome import Plan
from energyagg.solver.spans import build_programs
from energyagg.time.partition import Partition

# Margins double from the first to the last; the one that passes is then narrowed by halving.
MARGINS = tuple(0.01 * 2**power for power in range(8))
HALVINGS = 2


def planned_as(case: Case, frame: pd.DataFrame) -> str | None:
    """The scenario of `case` that has exactly these series."""
    for name, own in case.series.items():
        if own.index.equals(frame.index) and np.array_equal(own.to_numpy(), frame[own.columns].to_numpy()):
            return name
    return None


def with_scenario(case: Case, weather: Case, scenario: str, added: Sequence[str]) -> tuple[Case, str]:
    """`case` with one more scenario, taken from `weather`, and the name that it has there.

    It was chosen for being bad, so it must not count like a typical one. The case's original scenarios, those
    `added` before and those of `weather` form one pool of draws. Each added scenario has the weight of one
    draw, and the original ones share the rest.
    """
    name = scenario
    while name in case.series:
        name += "+"
    pool = len(case.series) + sum(planned_as(case, frame) is None for frame in weather.series.values())
    data = case_data(case.spec)
    original = {key: spec.weight for key, spec in case.spec.scenarios.items() if key not in added}
    rest = (1 - (len(added) + 1) / pool) / sum(original.values())
    data["scenarios"] = {
        key: keys | {"weight": original[key] * rest if key in original else 1 / pool}
        for key, keys in (data["scenarios"] | {name: {}}).items()
    }
    # The series are already cut and cleaned, so the rules for reading them are only kept on record.
    changed = case_from_dict(data | {"time": None}, {**case.series, name: weather.series[scenario]})
    return replace(
        changed,
        spec=changed.spec.model_copy(update={"time": case.spec.time}),
        inputs={**case.inputs, **weather.inputs},
        repairs=tuple(dict.fromkeys(case.repairs + weather.repairs)),
    ), name


def weights_of(case: Case) -> Mapping[str, float]:
    return {name: scenario.weight for name, scenario in case.spec.scenarios.items()}


def least_margin(
    system: System, plan: Plan, passes: Callable[[Plan], bool], control: Control
) -> tuple[float, Plan] | None:
    """A heuristic: enlarge all that the plan builds by about the least share with which it `passes`.

    Only capacities that merely limit operation grow, so the plan's operation stays feasible.
    """
    grows, price = _pure_limits(system, control)
    grows &= plan.capacity > system.assets["existing"].values
    operation = plan.operation.drop_vars("price", errors="ignore")

    def enlarged(margin: float) -> Plan:
        capacity = np.where(grows, buildable(system.assets, plan.capacity * (1 + margin)), plan.capacity)
        return Plan(capacity, operation, plan.cost + float(price @ (capacity - plan.capacity)))

    low = 0.0
    for high in MARGINS if grows.any() else ():
        if passes(enlarged(high)):
            for _ in range(HALVINGS):
                middle = (low + high) / 2
                low, high = (low, middle) if passes(enlarged(middle)) else (middle, high)
            return high, enlarged(high)
        low = high
    return None


def _pure_limits(system: System, control: Control) -> tuple[np.ndarray, np.ndarray]:
    """For each asset: whether more capacity loosens every row that it is in, and what a unit costs."""
    loosens = np.ones(system.assets.sizes["asset"], dtype=bool)
    for program in build_programs(system, Partition.finest(system.timeline), control, cells=0):
        family, rows = program.columns.families["capacity"], program.rows
        entries = program.matrix[:, family.labels[0]].tocoo()
        tightens = np.isfinite(np.where(entries.data > 0, rows.upper[entries.row], rows.lower[entries.row]))
        if "whole_units" in rows.families:
            tightens &= ~np.isin(entries.row, rows.positions("whole_units"))
        loosens[entries.col[tightens & (entries.data != 0)]] = False
    return loosens, program.cost[family.labels[0]] * program.money / family.scale
