"""With every pathway feature, coarse models stay relaxations and plans pass the audit."""

import numpy as np
import pytest

from energyagg.case.build import build_system
from energyagg.control import Control
from energyagg.methods.registry import run_method
from energyagg.model.build import build_model
from energyagg.model.capacity import buildable
from energyagg.model.costs import total_cost
from energyagg.model.readout import read_operation
from energyagg.outcome import Settings
from energyagg.solver.program import to_program
from energyagg.solver.whole import solve_lp
from energyagg.time.partition import Partition
from tests.bounds.proofs import decompose_tiny_cases, slack
from tests.pathways.random_pathways import PATHWAY
from tests.site.test_site_bounds import audited_cost
from tests.support.random_systems import random_draft, random_partition, random_refinement


@pytest.mark.parametrize("seed", range(4))
def test_no_partition_of_a_pathway_gives_a_bound_above_the_audited_optimum(seed):
    case, random = random_draft(seed, PATHWAY, steps=12).case(), np.random.default_rng(seed)
    system = build_system(case)
    full = to_program(build_model(system, Partition.finest(system.timeline)))
    best = solve_lp(full, Control())
    capacity = buildable(system.assets, full.capacity(best.values))
    operation = read_operation(system, full.columns.in_user_units(best.values))
    assert audited_cost(case, system, capacity, operation) == pytest.approx(best.cost, rel=1e-6)
    assert total_cost(system, capacity, operation) == pytest.approx(best.cost, rel=1e-6)

    time = random_partition(system.timeline, random)
    for _ in range(3):
        coarse = to_program(build_model(system, time))
        assert list(coarse.columns.families) == list(full.columns.families)
        assert solve_lp(coarse, Control()).cost <= best.cost + slack(best.cost)
        time = random_refinement(time, random)


@pytest.mark.parametrize("seed", [1])
def test_the_default_method_brackets_the_optimum_of_a_pathway(seed, monkeypatch):
    fall_backs = decompose_tiny_cases(monkeypatch)
    case = random_draft(seed, PATHWAY, steps=24).case()
    system = build_system(case)
    optimum = solve_lp(to_program(build_model(system, Partition.finest(system.timeline))), Control()).cost

    bounds = []
    outcomes = list(run_method(system, Settings(iterations=40), Control(on_bound=bounds.append)))
    assert max(bounds) <= optimum + slack(optimum)
    assert outcomes[-1].gap <= 0.01
    assert fall_backs == []
    for plan in {id(outcome.plan): outcome.plan for outcome in outcomes if outcome.plan}.values():
        assert audited_cost(case, system, plan.capacity, plan.operation) == pytest.approx(plan.cost, rel=1e-6)
