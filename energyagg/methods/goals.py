"""Least emissions, and least cost at least emissions, by any method.

An outcome's bounds are always money. What is proven about emissions travels in its state.
"""

from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from energyagg.case.system import System
from energyagg.model.costs import total_cost
from energyagg.model.emissions import (
    annual_emissions,
    emissions_by_scenario,
    with_emission_cap,
    with_emissions_as_cost,
)
from energyagg.outcome import Outcome, Plan

BOUND, CAP = "least_emissions", "emission_cap"
# A cap that a plan meets only to the solver's tolerance could count as infeasible, so it rises by this.
CAP_SLACK = 1e-7
CUT_SHORT = ("time_limit", "interrupted")
AT_GAP = ("optimal", "converged")

Run = Callable[[System, Outcome | None], Iterator[Outcome]]


def pursue_goal(system: System, run: Run, previous: Outcome | None) -> Iterator[Outcome]:
    """`run` makes the cost of a system least, going on from an outcome."""
    if system.goals.goal == "cost":
        yield from run(system, previous)
        return
    if previous is not None and previous.plan is None:
        # Without a plan, the state may be that of another case.
        previous = replace(previous, state=None)
    if previous is None or previous.state is None or CAP not in previous.state:
        cleanest = yield from _least_emissions(system, run, previous)
        if system.goals.goal == "emissions" or cleanest.status in CUT_SHORT or cleanest.plan is None:
            yield cleanest
            return
        cap = emissions_by_scenario(system, cleanest.plan.operation) * (1 + CAP_SLACK)
        state = xr.Dataset({CAP: ("scenario", cap), **_known(cleanest.state, BOUND)})
        previous = replace(cleanest, status="running", state=state, note=None)
        yield previous
    assert previous.state is not None
    known = _known(previous.state, BOUND, CAP)
    cap = known[CAP].values
    if system.goals.emission_cap is not None:
        cap = np.minimum(cap, system.goals.emission_cap)
    for outcome in run(with_emission_cap(system, cap), previous):
        yield replace(outcome, state=_with(outcome.state, known))


def least_emissions(outcome: Outcome) -> float | None:
    """No design that serves all demand emits less than this in a year. None if nothing is proven."""
    return float(outcome.state[BOUND]) if outcome.state is not None and BOUND in outcome.state else None


def _least_emissions(system: System, run: Run, previous: Outcome | None) -> Generator[Outcome, None, Outcome]:
    """Yields the outcomes of a running method, and returns its last."""
    if previous is not None:
        plan = previous.plan and replace(
            previous.plan, cost=annual_emissions(system, previous.plan.operation)
        )
        previous = replace(previous, lower_bound=least_emissions(previous), plan=plan)
    found: Plan | None = None
    priced: Plan | None = None
    for outcome in run(with_emissions_as_cost(system), previous):
        if outcome.plan is not found and outcome.plan is not None:
            found = outcome.plan
            # Its prices are in emissions, not in money.
            operation = found.operation.drop_vars("price", errors="ignore")
            priced = Plan(found.capacity, operation, total_cost(system, found.capacity, operation))
        proven = {} if outcome.lower_bound is None else {BOUND: outcome.lower_bound}
        state = _with(outcome.state, proven)
        status = "completed" if outcome.status in AT_GAP else outcome.status
        in_money = replace(outcome, status=status, lower_bound=None, plan=priced, state=state)
        if status != "running":
            break
        yield in_money
    return in_money


def _with(state: xr.Dataset | None, figures: Mapping[str, object]) -> xr.Dataset:
    return (xr.Dataset() if state is None else state).assign(figures)


def _known(state: xr.Dataset | None, *names: str) -> dict[str, xr.DataArray]:
    return {name: state[name] for name in names if state is not None and name in state}
