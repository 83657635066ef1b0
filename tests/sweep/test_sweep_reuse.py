"""What a point takes from its neighbour saves work, and never makes a bound false."""

import numpy as np
import pytest

from energyagg import refine
from energyagg.audit.run import audit_run
from energyagg.case.build import build_system
from energyagg.case.load import load_case
from energyagg.control import Control
from energyagg.executor.workers import Threads
from energyagg.methods import checkpoint, layout
from energyagg.operation.hourly import Hourly
from energyagg.outcome import Settings
from energyagg.results.run import open_run
from energyagg.sweep.point import Job, solve_point
from tests.support.small_case import write_small_case
from tests.support.solving import SOLVER_TOLERANCE, solve

SETTINGS = Settings(threads=1, iterations=20)


@pytest.fixture(scope="module")
def case_file(tmp_path_factory):
    return write_small_case(tmp_path_factory.mktemp("case"))


@pytest.fixture(scope="module")
def neighbour(case_file):
    solve_point(Job(load_case(case_file), case_file.parent / "run", SETTINGS, ()), Control())
    return case_file.parent / "run"


def assert_proven(run):
    optimum = solve(build_system(run.case), Settings(method="full")).upper_bound
    assert run.lower_bound <= optimum * (1 + SOLVER_TOLERANCE)
    assert run.upper_bound >= optimum * (1 - SOLVER_TOLERANCE)
    assert run.gap <= SETTINGS.gap
    assert audit_run(run).violations == []


@pytest.mark.parametrize(
    ("change", "keeps_cuts"),
    [
        # This moves the solver's unit of money up, so cuts that were not converted would overstate costs.
        ("technologies.wind.annual_cost=400000", True),
        # The neighbour's cuts would overstate this running cost, and its design breaks this limit.
        ("technologies.gas.variable_cost=40", False),
        ("technologies.wind.max=50", False),
    ],
)
def test_a_point_brackets_the_optimum_of_a_full_solve(
    case_file, neighbour, tmp_path, monkeypatch, change, keeps_cuts
):
    fresh_starts, start = [], layout.start_benders
    monkeypatch.setattr(layout, "start_benders", lambda *given: fresh_starts.append(1) or start(*given))
    solve_point(Job(load_case(case_file, [change]), tmp_path / "run", SETTINGS, (neighbour,)), Control())
    run = open_run(tmp_path / "run")
    assert_proven(run)
    assert run.iterations["cells"].iloc[0] == open_run(neighbour).iterations["cells"].iloc[-1]
    assert bool(fresh_starts) != keeps_cuts


def test_a_point_stopped_with_only_its_neighbours_state_goes_on_without_those_cuts(
    case_file, neighbour, tmp_path
):
    case = load_case(case_file, ["technologies.gas.variable_cost=40"])
    solve_point(Job(case, tmp_path / "run", SETTINGS, (neighbour,)), Control(time_limit=0))
    stopped = open_run(tmp_path / "run")
    assert (stopped.status, stopped.lower_bound, stopped.upper_bound) == ("time_limit", None, None)
    assert_proven(refine(stopped, iterations=20))


def test_any_change_to_the_operation_changes_its_digest(tmp_path):
    case_file = write_small_case(tmp_path, steps=24)

    def digest(*changes):
        hourly = Hourly(
            build_system(load_case(case_file, changes)), np.array([0, 12, 24]), Threads(Control(), 1)
        )
        return tuple(checkpoint.operation_digest(hourly.model))

    changes = [
        "technologies.gas.variable_cost=149.99",
        "technologies.lake.charge_efficiency=0.70001",
        "technologies.wind.availability=0.9",
        "nodes.town.demand.power=100",
        "carriers.power.lost_load_cost=1000",
    ]
    assert len({digest(), *map(digest, changes)}) == len(changes) + 1
    assert digest("technologies.gas.annual_cost=1234.5") == digest()
