"""The pieces of the two decompositions, against the thesis and sums on paper."""

import numpy as np
import pytest
from scipy.optimize import minimize

from energyagg.methods.cost_curves import cost_curves, cost_shares
from energyagg.methods.fortnights import cut_time
from energyagg.methods.subgradient import ErgodicMean, PolyakSteps, project
from tests.support.systems import system_from

# Figure 4.2 of the thesis.
BUILT = np.array([[20.0], [40], [100], [55], [40], [80]])
EQUAL = np.full(6, 1 / 6)


def test_the_cost_curve_is_the_one_worked_out_in_the_thesis():
    lengths, heights = (part[:, 0] for part in cost_curves(BUILT, EQUAL))
    steps = lengths > 0
    assert np.cumsum(lengths[steps]).tolist() == [20, 40, 55, 80, np.inf]
    assert heights[steps] / 6 == pytest.approx([1 / 6, 1 / 5, 1 / 3, 1 / 2, 1])


def test_without_rebates_blocks_of_any_weight_pay_for_the_largest_investment_exactly_once():
    weights = np.array([0.1, 0.3, 0.05, 0.25, 0.2, 0.1])
    lengths, heights = (part[:, 0] for part in cost_curves(BUILT, weights))
    starts = np.concatenate([[0], np.cumsum(lengths[:-1])])
    assert weights @ np.clip(BUILT - starts, 0, lengths) @ heights == pytest.approx(100)


@pytest.mark.parametrize(
    ("number", "invested", "beta", "idle"),
    [(0, 1, 0, 1), (1, 0.5, 0.5, 0.1), (5, 0.8, 0.9, 0.3), (7, 0.8, 1, 0.5), (10, 0.8, 1, 0.6)],
)
def test_the_shares_follow_table_4_1(number, invested, beta, idle):
    _, shares = cost_shares(BUILT - 20, EQUAL, number)
    sharing = 6 - beta * np.arange(6)
    assert shares[0, :, 0] == pytest.approx(idle / sharing)
    assert shares[3, :, 0] == pytest.approx(invested / sharing)


@pytest.mark.parametrize("seed", range(5))
def test_the_projection_is_the_nearest_point_that_a_general_solver_finds(seed):
    prices, original = np.random.default_rng(seed).normal(0, 3, 9), np.array([0, 1, 0, 2, 1, 0, 2, 0, 1])
    total, floor = np.array([2.0, 0.0, 0.0]), np.array([0.1, -np.inf, 0.0])[original]
    nearest = minimize(
        lambda x: ((x - prices) ** 2).sum(),
        np.zeros(9),
        bounds=[(low, None) for low in floor],
        constraints={"type": "eq", "fun": lambda x: np.bincount(original, x) - total},
        tol=1e-10,
    )
    assert project(prices, original, total, floor) == pytest.approx(nearest.x, abs=1e-5)


@pytest.mark.parametrize(
    ("values", "factor"),
    [((100, 105, 120), 0.5), ((100, 102, 105), 1), ((100, 100.2, 100.5), 1.5), ((100, 99.9, 99.8), 0.5)],
)
def test_polyaks_step_adapts_to_the_spread_of_three_values(values, factor):
    steps = PolyakSteps(factor=1.0)
    lengths = [steps.length(value, upper_bound=140, squared_norm=4) for value in values]
    assert lengths[0] == 10
    assert lengths[2] == pytest.approx(factor * (140 - values[2]) / 4)


def test_an_ergodic_mean_weights_iterations_by_their_fourth_power():
    ergodic = ErgodicMean(1)
    for value in (7.0, 2.0, 5.0):
        ergodic.add(np.array([value]))
    assert ergodic.mean == pytest.approx([(7 + 16 * 2 + 81 * 5) / 98])


@pytest.mark.parametrize("step_hours", [1, 3])
def test_a_year_has_26_blocks_unless_told_otherwise(step_hours):
    case = {
        "carriers": {"power": {}},
        "technologies": {"gas": {"kind": "generator", "carrier": "power", "annual_cost": 1}},
        "nodes": {"A": {"demand": {"power": "load"}, "technologies": {"gas": {}}}},
    }
    timeline = system_from(case, {"load": np.ones(8760 // step_hours)}, step_hours).timeline
    assert (cut_time(timeline, None).segments, cut_time(timeline, 5).segments) == (26, 5)
