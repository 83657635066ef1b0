"""Why a case has no feasible design: what falls short, where, when, and which limit is in the way."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy.sparse as sp

from energyagg.case.system import System
from energyagg.control import Control, Stopped
from energyagg.errors import InfeasibleError
from energyagg.operation.policies import NOTICEABLE, missed_policies
from energyagg.solver.program import Program
from energyagg.solver.spans import build_programs
from energyagg.solver.whole import Solution, solve_lp
from energyagg.time.partition import Partition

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
        "The case is unbounded: something earns more than it costs, and nothing limits it. Look for a "
        "negative variable_cost or buy_price, or a sell_price above the cost of supply. Give the technology "
        "a `max`, or the market a `buy_limit` or `sell_limit`."
    )


def find_shortage(system: System, control: Control) -> str | None:
    """Build everything at no cost and serve all that can be; describe the first scenario left short.

    Whole numbers are relaxed and each scenario gets a design of its own, so a finding is a proof.
    """
    strict = system.buses["lost_load_cost"].isnull().values
    prices = system.buses["lost_load_cost"].fillna(1.0)
    elastic = replace(system, buses=system.buses.assign(lost_load_cost=prices))
    for program in build_programs(elastic, Partition.finest(system.timeline), control, cells=0):
        columns = program.columns.positions("lost_load")[:, strict]
        cost = np.zeros(len(program.columns))
        cost[columns[columns >= 0]] = 1.0
        solution = solve_lp(replace(program, cost=cost, constant=0.0), control)
        scenario = system.timeline.scenarios[system.timeline.scenario[program.time.steps.start]]
        opening = f"{NO_DESIGN}. In scenario {scenario!r}, with everything built up to its limit:"
        short = (
            None if solution.values is None else program.columns.take("lost_load", solution.values) * strict
        )
        if short is not None and short.max() <= NOTICEABLE:
            continue
        serving_all = program.with_bounds(
            program.columns.lower, np.where(cost > 0, 0.0, program.columns.upper)
        )
        if missed := missed_policies(system, serving_all, control):
            return "\n".join(
                [opening.replace(NO_DESIGN, "No design keeps to the caps and targets", 1), *missed]
            )
        if short is None:
            return "\n".join([opening, *_surpluses(system, program, control)])
        lines = _imbalances(system, program, short, "falls short by")
        return "\n".join([opening, *lines, _limits(system, program, solution)])
    return None


def _surpluses(system: System, program: Program, control: Control) -> list[str]:
    """For a program that lost load cannot save: what would have to be thrown away."""
    balance = program.rows.positions("balance")
    size, count = len(program.columns), balance.size
    spill = sp.csr_array((-np.ones(count), (balance.ravel(), np.arange(count))), (len(program.rows), count))
    lower, upper = np.zeros(size + count), np.full(size + count, np.inf)
    lower[:size], upper[:size] = program.columns.lower, program.columns.upper
    relaxed = replace(
        program.with_bounds(lower, upper),
        matrix=sp.hstack([program.matrix, spill], format="csr"),
        cost=np.repeat([0.0, 1.0], [size, count]),
    )
    values = solve_lp(relaxed, control).values
    if values is None:
        return [
            "  no operation keeps all limits, even with load lost. Check caps, targets and minimum levels."
        ]
    lines = _imbalances(system, program, values[size:].reshape(balance.shape), "has a surplus of")
    return [
        *lines,
        "Nothing can take or store it. Look for a negative demand or an output that nothing uses.",
    ]


def _imbalances(system: System, program: Program, short: np.ndarray, verb: str) -> list[str]:
    timeline, buses = system.timeline, system.buses
    times = pd.DatetimeIndex(timeline.time[program.time.steps]).strftime("%Y-%m-%d %H:%M")
    scale = program.columns.families["lost_load"].scale
    worst_first = [bus for bus in np.argsort(-short.sum(axis=0)) if short[:, bus].max() > NOTICEABLE]
    lines = []
    for bus in worst_first[:MOST_LISTED]:
        steps, amounts = np.flatnonzero(short[:, bus] > NOTICEABLE), short[:, bus] * scale[bus]
        carrier, node, unit = (buses[name].values[bus] for name in ("carrier", "node", "unit"))
        lines.append(
            f"  {carrier} at {node} {verb} {_amount(amounts.sum())} {unit} in "
            f"{len(steps) * timeline.step_hours:g} h, from {times[steps[0]]} to {times[steps[-1]]}; "
            f"most at {times[amounts.argmax()]}, {_amount(amounts.max())} {unit}."
        )
    if len(worst_first) > MOST_LISTED:
        lines.append(f"  {len(worst_first) - MOST_LISTED} more carriers at nodes are affected.")
    return lines


def _limits(system: System, program: Program, solution: Solution) -> str:
    assert solution.duals is not None
    assets = system.assets
    duals, limit = solution.duals.copy(), assets["max"].values
    if "period_limit" in program.rows.families:
        duals[program.rows.positions("period_limit")] = 0.0
    relief = program.columns.take("capacity", duals @ program.matrix)[0]
    if system.timeline.periods:
        # A technology is named once, with all that may stand of it in this period.
        scenario = system.timeline.scenario[program.time.steps.start]
        period, site = system.timeline.period[scenario], assets["site"].values
        most = np.bincount(site, system.standing(limit)[scenario])[site]
        limit = np.minimum(most, assets["site_max"].values[period])
        relief = np.bincount(site, relief.clip(min=0))[site] * (np.diff(site, prepend=-1) > 0)
    binding = [asset for asset in np.argsort(-relief)[:MOST_LISTED] if relief[asset] > NOTICEABLE]
    if not binding:
        return (
            "No `max` is in the way: nothing can deliver there at those times. Add a generator, a converter, "
            "a store or a link, or give the carrier a lost_load_cost."
        )
    named = (
        f"{assets['technology'].values[a]} at {assets['location'].values[a]} "
        f"(max {_amount(limit[a])} {assets['unit'].values[a]})"
        for a in binding
    )
    return f"The limits that bind: {', '.join(named)}. Raise one, or give the carrier a lost_load_cost."


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
