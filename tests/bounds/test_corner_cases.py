"""Cases at the edge of an argument for a bound, each with its answer on paper."""

from contextlib import closing

import numpy as np
import pytest

from energyagg.audit.run import audit_plan
from energyagg.case.build import build_system
from energyagg.control import Control
from energyagg.errors import InputError
from energyagg.executor.choice import workers_for_solves
from energyagg.methods.milp import Year
from energyagg.methods.record import Record
from energyagg.methods.registry import run_method
from energyagg.model.capacity import buildable, room_to_grow
from energyagg.outcome import Settings
from energyagg.results.solution import solution_dataset
from energyagg.solver.whole import solve_mip
from energyagg.time.partition import Partition
from tests.site.paper import YEAR, generator, market, site, solved, store
from tests.support.solving import assert_brackets, solve


def test_a_reservoir_that_must_choose_can_pass_on_more_inflow_than_it_holds():
    lake = store(1, inflow=10, chargeable=True, exclusive=True)
    case = site({"load": [10, 10]}, technologies={"lake": lake}, markets={"grid": market("power", 100)})
    assert solved(case).cost == pytest.approx(0, abs=1e-6)


def test_rounding_up_a_design_that_grew_shrinks_no_vintage():
    plant = generator(annual_cost=1, unit_size=1, max=11)
    case = site({"load": [5, 5]}, technologies={"plant": plant}, periods={"years": [2030, 2040]})
    assets, design = build_system(case).assets, np.array([5.0, 5.0])
    grown = room_to_grow(assets, design)
    assert (buildable(assets, grown) >= grown).all()


def test_a_plan_keeps_the_capacity_that_it_uses_on_a_shared_area():
    plants = {name: generator(annual_cost=cost, area=1) for name, cost in (("used", 1), ("idle", 2))}
    case = site({"load": [8, 8]}, technologies=plants, node={"area": 10})
    system, control = build_system(case), Control()
    with closing(workers_for_solves(control, 1, None)) as workers:
        year = Year(system, Partition.finest(system.timeline), workers, Record(0.01, control, None))
        plan = year.offer(solve_mip(year.program, control, 0.0).values, least=np.array([0.0, 10.0]))
    assert audit_plan(case, solution_dataset(system, plan.capacity, plan.operation)).violations == []
    assert plan.cost == pytest.approx(8)


def test_lagrangian_splitting_takes_a_minimum_efficiency_only_of_limited_plant():
    def case(**keys):
        keys |= {"kind": "converter", "input": "gas", "rated_on": "power"}
        plants = {
            "poor": {"outputs": {"power": 0.3}, "annual_cost": 10, **keys},
            "good": {"outputs": {"power": 0.6}, "annual_cost": 90000, **keys},
        }
        return site(
            {"load": [4, 10, 6, 2, 9, 9, 1, 3, 7, 5, 8, 2] * 4},
            technologies=plants,
            markets={"gas": market("gas", 1)},
            min_efficiency={"value": 0.5, "of": list(plants)},
        )

    settings = Settings(method="lagrangian", blocks=5, iterations=4, gap=1e-6, threads=1)
    with pytest.raises(InputError, match="min_efficiency"):
        solve(build_system(case()), settings)
    assert_brackets(solve(build_system(case(max=20)), settings), solved(case(max=20)).cost)


def test_a_bound_on_emissions_is_not_announced_as_one_on_cost():
    grid = market("power", 1, emissions=50)
    case = site({"load": [1, 1]}, markets={"grid": grid}, goal="cost_at_least_emissions")
    heard = []
    list(run_method(build_system(case), Settings(method="full"), Control(on_bound=heard.append)))
    assert heard == [pytest.approx(YEAR)]
