"""What a case was understood to say, as tables for `energyagg check`."""

import numpy as np
import pandas as pd

from energyagg.case.case import Case, buses
from energyagg.case.schema.fields import Schedule

MAX_SCENARIOS_APART = 10
"""With more scenarios than this, each column is summarised over all of them together."""


def sizes(case: Case) -> dict[str, int]:
    spec = case.spec
    return {
        "scenarios": len(case.series),
        **({"periods": len(case.years)} if case.years else {}),
        "steps": sum(len(case.series[cycle.scenario]) for cycle in case.cycles),
        "carriers": len(spec.carriers),
        "nodes": len(spec.nodes),
        "links": len(spec.links),
        "capacities": sum(len(placed.vintages) or 1 for placed in case.sized()),
        "balances per step": len(buses(spec)),
    }


def scenario_table(case: Case) -> pd.DataFrame:
    total = sum(scenario.weight for scenario in case.spec.scenarios.values())
    return pd.DataFrame(
        {
            "scenario": name,
            "weight": case.spec.scenarios[name].weight / total,
            "start": f"{frame.index[0]:%Y-%m-%d %H:%M}",
            "end": f"{frame.index[-1] + frame.index.freq:%Y-%m-%d %H:%M}",
            "step": f"{case.step_hours:g} h" if case.step_hours >= 1 else f"{case.step_hours * 60:g} min",
            "steps": len(frame),
        }
        for name, frame in case.series.items()
    )


def series_table(case: Case) -> pd.DataFrame:
    frames = dict(case.series)
    if len(frames) > MAX_SCENARIOS_APART:
        frames = {f"all {len(frames)}": pd.concat(frames.values())}
    return pd.DataFrame(
        {
            "series": column,
            "scenario": name,
            "min": frame[column].min(),
            "mean": frame[column].mean(),
            "peak": frame[column].max(),
        }
        for column in next(iter(frames.values())).columns
        for name, frame in frames.items()
    )


def demand_table(case: Case) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "demand": carrier,
            "node": name,
            "mean": case.demand(name, carrier).mean(),
            "peak": case.demand(name, carrier).max(),
            "unit": case.spec.carriers[carrier].flow_unit,
            "lost_load_cost": case.spec.carriers[carrier].lost_load_cost,
        }
        for name, node in case.spec.nodes.items()
        for carrier in node.demand
    )


def technology_table(case: Case) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "technology": placed.technology,
            "location": placed.location,
            **({"vintage": label} if label else {}),
            "kind": spec.kind,
            "unit": case.capacity_unit(placed),
            "existing": spec.existing,
            "max": np.nan if spec.max in (None, np.inf) else spec.max,
            "annual_cost": spec.capacity_cost,
            "variable_cost": str(cost) if isinstance(cost := spec.variable_cost, Schedule) else cost,
        }
        for placed in case.sized()
        for label, spec in [(vintage.label, vintage.spec) for vintage in placed.vintages]
        or [("", placed.spec)]
    )
