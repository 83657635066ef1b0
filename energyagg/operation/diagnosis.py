"""Why a case has no feasible design: what falls short, where, when, and which limit is in the way."""

from dataclasses import replace

import numpy as np
import pandas as pd

from energyagg.case.system import System
from energyagg.control import Control, Stopped
from energyagg.errors import InfeasibleError
from energyagg.solver.program import Program
from energyagg.solver.spans import build_programs
from energyagg.solver.whole import Solution, solve_lp
from energyagg.time.partition import Partition

# In the solver's units, a hundred times its tolerance: less than this is rounding, not a shortage.
NOTICEABLE = 1e-5
MOST_LISTED = 5
NO_DESIGN = "No design meets the demand"


def infeasible(system: System, control: Control) -> InfeasibleError:
    """The error for a case that is proven to be infeasible."""
    try:
        found = find_shortage(system, control)
    except Stopped:
        return InfeasibleError(f"{NO_DESIGN}. The search for the cause was cut short.")
    return InfeasibleError(found or f"{NO_DESIGN} in all scenarios at once, within the case's limits.")


def unbounded() -> InfeasibleError:
    return InfeasibleError(
        "The case is unbounded: a technology with a negative variable_cost earns more than it costs to "
        "build, and nothing limits it. Give it a `max`, or check the sign of the cost."
    )


def find_shortage(system: System, control: Control) -> str | None:
    """Build everything at no cost and serve all that can be; describe the first scenario left short."""
    strict = system.buses["lost_load_cost"].isnull()
    elastic = replace(
        system, buses=system.buses.assign(lost_load_cost=system.buses["lost_load_cost"].fillna(1.0))
    )
    for program in build_programs(elastic, Partition.finest(system.timeline), control, cells=0):
        columns = program.columns.positions("lost_load")[:, strict.values]
        cost = np.zeros(len(program.columns))
        cost[columns[columns >= 0]] = 1.0
        program = replace(program, cost=cost, constant=0.0)
        solution = solve_lp(program, control)
        scenario = system.timeline.scenarios[system.timeline.scenario[program.time.steps.start]]
        if solution.values is None:
            return (
                f"{NO_DESIGN} in scenario {scenario!r}, even if load may be lost: something produces more "
                "than can be used or stored. Look for a negative demand or an output that nothing takes."
            )
        short = program.columns.take("lost_load", solution.values) * strict.values
        if short.max() > NOTICEABLE:
            lines = [f"{NO_DESIGN}. In scenario {scenario!r}, with everything built up to its limit:"]
            return "\n".join(
                [*lines, *_shortages(system, program, short), _limits(system, program, solution)]
            )
    return None


def _shortages(system: System, program: Program, short: np.ndarray) -> list[str]:
    timeline, buses = system.timeline, system.buses
    times = pd.DatetimeIndex(timeline.time[program.time.steps]).strftime("%Y-%m-%d %H:%M")
    scale = program.columns.families["lost_load"].scale
    worst_first = [bus for bus in np.argsort(-short.sum(axis=0)) if short[:, bus].max() > NOTICEABLE]
    lines = []
    for bus in worst_first[:MOST_LISTED]:
        steps, amounts = np.flatnonzero(short[:, bus] > NOTICEABLE), short[:, bus] * scale[bus]
        carrier, node, unit = (buses[name].values[bus] for name in ("carrier", "node", "unit"))
        lines.append(
            f"  {carrier} at {node} falls short by {_amount(amounts.sum())} {unit} in "
            f"{len(steps) * timeline.step_hours:g} h, from {times[steps[0]]} to {times[steps[-1]]}; "
            f"most at {times[amounts.argmax()]}, {_amount(amounts.max())} {unit}."
        )
    if len(worst_first) > MOST_LISTED:
        lines.append(f"  {len(worst_first) - MOST_LISTED} more demands fall short too.")
    return lines


def _limits(system: System, program: Program, solution: Solution) -> str:
    assert solution.duals is not None
    assets = system.assets
    relief = program.columns.take("capacity", solution.duals @ program.matrix)[0]
    binding = [asset for asset in np.argsort(-relief)[:MOST_LISTED] if relief[asset] > NOTICEABLE]
    if not binding:
        return (
            "No `max` is in the way: nothing can deliver there at those times. Add a generator, a converter, "
            "a store or a link, or give the carrier a lost_load_cost."
        )
    named = (
        f"{assets['technology'].values[a]} at {assets['location'].values[a]} "
        f"(max {_amount(assets['max'].values[a])} {assets['unit'].values[a]})"
        for a in binding
    )
    return f"The limits that bind: {', '.join(named)}. Raise one, or give the carrier a lost_load_cost."


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
