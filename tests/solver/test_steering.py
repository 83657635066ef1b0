"""What steers the default method's search, on one plant and a steady load, worked out on paper."""

from contextlib import closing

import numpy as np
import pytest

from energyagg.control import Control
from energyagg.executor.workers import Threads
from energyagg.methods.layout import segments_and_borders
from energyagg.methods.reinforcing import reinforced
from energyagg.operation.hourly import Hourly, Operation
from energyagg.solver.block import Borders
from energyagg.solver.master import Master
from tests.support.systems import system_from

NO_STATES = Borders(*np.zeros((3, 0)), np.zeros(0, dtype=bool))


def steady_load(steps=4, plants=1, **plant):
    """10 MW, lost at 8,760 a MW and year, or met by plant that costs 100."""
    generator = {"kind": "generator", "carrier": "power", "annual_cost": 100, **plant}
    names = [f"plant{number}" for number in range(plants)]
    case = {
        "carriers": {"power": {"lost_load_cost": 1}},
        "technologies": dict.fromkeys(names, generator),
        "nodes": {"town": {"demand": {"power": "load"}, "technologies": {name: {} for name in names}}},
    }
    return system_from(case, {"load": [10] * steps})


def operated(system, capacity):
    with closing(Threads(Control(), 1)) as workers:
        hourly = Hourly(system, np.array([0, len(system.timeline)]), workers)
    (block,), design = hourly.model.blocks, hourly.model.design
    dispatch = block.solve(design.with_capacity(design.lower, np.array([capacity])), NO_STATES, 1.0)
    return hourly, Operation([dispatch])


def test_a_floor_moves_the_masters_design_but_never_lifts_its_bound():
    hourly, short = operated(steady_load(), 4.0)
    (block,), (dispatch,), design = hourly.model.blocks, short.dispatches, hourly.model.design
    master = Master(design, [block.piece])
    master.add_cuts([block.cut(dispatch.duals, dispatch.values)])

    raised = master.solve(Control(), floor=design.with_capacity(design.lower, np.array([15.0])))
    assert design.capacity_of(raised.point) == pytest.approx([15])
    assert raised.value * design.money == pytest.approx(1500)
    assert raised.bound * design.money <= 1000 + 1e-6

    free = master.solve(Control())
    assert design.capacity_of(free.point) == pytest.approx([10])
    assert free.bound * design.money == pytest.approx(1000)


@pytest.mark.parametrize(
    ("capacity", "limits", "held", "expected"),
    [(4.0, {}, False, 6), (4.0, {"max": 5}, False, 5), (4.0, {}, True, 4), (12.0, {}, False, 12)],
    ids=["short", "at its limit", "held", "ample"],
)
def test_a_budget_goes_only_to_a_bottleneck_that_may_grow(capacity, limits, held, expected):
    hourly, operation = operated(steady_load(**limits), capacity)
    budget = 200 / hourly.model.design.money
    grown = reinforced(hourly, np.array([capacity]), operation, np.array([held]), budget)
    assert grown == pytest.approx([expected])


@pytest.mark.parametrize(("plants", "blocks"), [(2, 12), (40, 20), (200, 30)])
def test_a_year_has_a_block_to_two_assets_but_from_12_to_30(plants, blocks):
    segments, borders = segments_and_borders(steady_load(8760, plants))
    assert len(borders) - 1 == blocks
    assert np.isin(borders, segments.borders).all()
