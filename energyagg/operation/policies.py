"""Which cap or target stands in the way of a case that has no feasible design."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.model.budget import ACCOUNT
from energyagg.solver.program import Program
from energyagg.solver.whole import solve_lp
from energyagg.time.timeline import HOURS_PER_YEAR

# In the solver's units, a hundred times its tolerance: less than this is rounding.
NOTICEABLE = 1e-5
# Each family of rows, and the sign of what makes up for missing it.
POLICIES = {"emission_cap": -1.0, "target": 1.0}


def missed_policies(system: System, program: Program, control: Control) -> list[str]:
    """For the infeasible program of one scenario: by how much its caps and targets must give way.

    Empty if it has none, or if it stays infeasible without them.
    """
    families = program.rows.families
    accounts = [
        (name, index, labels[labels >= 0])
        for name in POLICIES
        if name in families
        for index, labels in enumerate(families[name].labels.T)
        if (labels >= 0).any()
    ]
    if not accounts:
        return []
    # One column an account, which makes up for it evenly over time.
    size, count = len(program.columns), len(accounts)
    relief = np.zeros((len(program.rows), count))
    for column, (name, _, rows) in enumerate(accounts):
        relief[rows, column] = POLICIES[name]
    lower, upper = (
        np.append(program.columns.lower, [0.0] * count),
        np.append(program.columns.upper, [np.inf] * count),
    )
    for name, index, _ in accounts:
        balance = program.columns.positions(name + ACCOUNT)[:, index]
        upper[balance[balance >= 0]] = np.inf
    relaxed = replace(
        program.with_bounds(lower, upper),
        matrix=sp.hstack([program.matrix, sp.csr_array(relief)], format="csr"),
        cost=np.repeat([0.0, 1.0], [size, count]),
    )
    values = solve_lp(relaxed, control).values
    if values is None:
        return []
    per_year = HOURS_PER_YEAR / system.timeline.step_hours
    return [
        _describe(system, program.time.steps, name, index, missed * families[name].scale[index] * per_year)
        for (name, index, rows), missed in zip(accounts, values[size:], strict=True)
        if missed * len(rows) > NOTICEABLE
    ]


def _describe(system: System, steps: slice, name: str, index: int, missed: float) -> str:
    timeline, goals, targets = system.timeline, system.goals, system.targets
    if name == "emission_cap":
        cap = np.broadcast_to(np.asarray(goals.emission_cap), len(timeline.scenarios))[
            timeline.scenario[steps.start]
        ]
        return (
            f"  emissions.cap is {cap:,.7g} {goals.emission_unit} a year, but serving the demand emits "
            f"{cap + missed:,.7g}. Raise it, or allow more that is clean."
        )
    required = np.broadcast_to(targets["required"].values, (len(timeline), targets.sizes["target"]))
    due = required[steps, index].mean() * HOURS_PER_YEAR
    unit = system.buses["unit"].values[targets["bus"].values[index]]
    return (
        f"  targets.{targets['name'].values[index]} asks for {due:,.7g} {unit} a year, but only "
        f"{max(due - missed, 0.0):,.7g} can be generated and used. Lower it, or raise a limit."
    )
