"""What every run must satisfy, and random cases with their optimum."""

from dataclasses import replace
from functools import cache

import pytest

from energyagg.audit.components import CHECKS, Asset, check_balances
from energyagg.audit.ledger import Ledger
from energyagg.audit.stored import labelled
from energyagg.case.build import build_system
from energyagg.control import Control
from energyagg.methods import intervals, layout, refinement
from energyagg.methods.registry import run_method
from energyagg.results.solution import solution_dataset
from tests.bounds.plain_model import plain_optimum
from tests.support.random_systems import FEATURES, LINEAR_FEATURES, random_draft
from tests.support.solving import MAX_ITERATIONS, SOLVER_TOLERANCE


@cache
def draft_and_optimum(seed, linear=False):
    draft = random_draft(seed, LINEAR_FEATURES if linear else FEATURES)
    return draft, plain_optimum(draft)


def slack(optimum):
    return SOLVER_TOLERANCE * abs(optimum)


def decompose_tiny_cases(monkeypatch):
    """Shrink segments and blocks. The list that is returned grows at each fall-back to the whole model."""
    monkeypatch.setattr(refinement, "WHOLE_BELOW", 0)
    monkeypatch.setattr(layout, "SEGMENT_STEPS", 8)
    monkeypatch.setattr(layout, "BLOCK_STEPS", 16)
    monkeypatch.setattr(layout, "START_CELLS_PER_BLOCK", 2)
    monkeypatch.setattr(refinement, "FIRST_CELLS_PER_SEGMENT", 2)
    monkeypatch.setattr(intervals, "SEGMENT_STEPS", 8)
    fall_backs, solve_full = [], refinement.solve_full

    def counted(*arguments):
        fall_backs.append(arguments)
        return solve_full(*arguments)

    monkeypatch.setattr(refinement, "solve_full", counted)
    return fall_backs


class Witness:
    """Runs methods on one case, each going on from the last, and checks every bound and plan announced."""

    def __init__(self, draft, optimum):
        self.case, self.optimum = draft.case(), optimum
        self.system = build_system(self.case)
        self.outcomes = []

    def run(self, settings):
        settings = replace(settings, iterations=settings.iterations or MAX_ITERATIONS)
        previous = self.outcomes[-1] if self.outcomes else None
        # An outcome's bound is capped by its plan's cost, which could hide a false one; `on_bound`'s is not.
        for outcome in run_method(self.system, settings, Control(on_bound=self._check_bound), previous):
            self._check(outcome, self.outcomes[-1] if self.outcomes else None)
            self.outcomes.append(outcome)
        return self.outcomes[-1]

    def _check_bound(self, bound):
        assert bound <= self.optimum + slack(self.optimum)

    def _check(self, outcome, last):
        if outcome.lower_bound is not None:
            self._check_bound(outcome.lower_bound)
        if last and last.lower_bound is not None:
            assert outcome.lower_bound >= last.lower_bound - slack(self.optimum)
        if last and last.plan:
            assert outcome.upper_bound <= last.upper_bound
        if outcome.plan and not (last and last.plan is outcome.plan):
            assert outcome.upper_bound >= self.optimum - slack(self.optimum)
            self._audit(outcome.plan)

    def _audit(self, plan):
        solution, ledger = solution_dataset(self.system, plan.capacity, plan.operation), Ledger(self.case)
        for placed in self.case.placed():
            spec, names = placed.spec, {"technology": placed.technology, "location": placed.location}
            total = float(labelled(solution, "capacity", **names).values)
            assert spec.existing <= total
            assert spec.max is None or total <= spec.max * (1 + SOLVER_TOLERANCE)
            if spec.unit_size:
                units = (total - spec.existing) / spec.unit_size
                assert units == pytest.approx(round(units), abs=SOLVER_TOLERANCE)
            ledger.pay("capacity", (total - spec.existing) * spec.capacity_cost)
            CHECKS[spec.kind](Asset(placed, total, solution, ledger), spec, ledger)
        check_balances(solution, ledger)
        assert ledger.violations() == []
        assert plan.cost == pytest.approx(sum(ledger.costs.values()), abs=SOLVER_TOLERANCE * ledger.turnover)


def assert_reached(outcome, gap):
    assert outcome.status in ("converged", "optimal")
    assert outcome.upper_bound - outcome.lower_bound <= max(gap, SOLVER_TOLERANCE) * abs(outcome.upper_bound)
