"""Run a method to its end, and compare its bounds with a known optimum."""

from dataclasses import replace

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.methods.registry import run_method
from energyagg.outcome import Outcome, Settings

SOLVER_TOLERANCE = 1e-6
"""How far, relatively, two exact solves of one model may differ."""

MAX_ITERATIONS = 40
"""A method that stalls fails its test instead of hanging the suite."""


def solve(system: System, settings: Settings) -> Outcome:
    *_, last = run_method(
        system, replace(settings, iterations=settings.iterations or MAX_ITERATIONS), Control()
    )
    return last


def assert_brackets(outcome: Outcome, optimum: float, gap: float | None = None) -> None:
    """The bounds hold the optimum between them and, if `gap` is given, are that close."""
    slack = SOLVER_TOLERANCE * max(1, abs(optimum))
    assert outcome.plan is not None, f"no design: {outcome.status}"
    assert outcome.lower_bound <= optimum + slack
    assert outcome.upper_bound >= optimum - slack
    if gap is not None:
        assert outcome.status in ("optimal", "converged")
        assert outcome.upper_bound - outcome.lower_bound <= gap * abs(outcome.upper_bound) + slack


def capacities(system: System, outcome: Outcome) -> dict[str, float]:
    """The total capacity of each technology, over all its locations."""
    totals = system.assets.to_dataframe().assign(total=outcome.plan.capacity)
    return totals.groupby("technology")["total"].sum().to_dict()
