"""Aggregated models and cuts never claim too much."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.pypsa_model import optimum as pypsa_optimum
from energyagg.control import Control
from energyagg.model.build import build_model
from energyagg.solver.block import Block, Borders
from energyagg.solver.decomposition import cut_into_pieces, design_of
from energyagg.solver.program import to_program
from energyagg.solver.whole import solve_lp
from energyagg.time.partition import Partition
from tests.bounds.proofs import draft_and_optimum, slack
from tests.support.random_systems import (
    LINEAR_FEATURES,
    batteries,
    random_partition,
    random_refinement,
    random_system,
    self_discharge,
)
from tests.support.solving import SOLVER_TOLERANCE


@pytest.mark.parametrize("seed", [2, 7])
def test_the_plain_formulation_has_pypsas_optimum(seed):
    draft, optimum = draft_and_optimum(seed, linear=True)
    assert optimum == pytest.approx(pypsa_optimum(draft.system()), rel=SOLVER_TOLERANCE)


@pytest.mark.parametrize("seed", range(8))
def test_refining_never_lowers_the_bound_and_ends_at_the_optimum(seed):
    draft, optimum = draft_and_optimum(seed, linear=True)
    system, random = draft.system(), np.random.default_rng(seed)
    coarse = random_partition(system.timeline, random)
    bounds = [
        solve_lp(to_program(build_model(system, time)), Control()).bound
        for time in (coarse, random_refinement(coarse, random), Partition.finest(system.timeline))
    ]
    assert (np.diff(bounds) >= -slack(optimum)).all()
    assert bounds[-1] == pytest.approx(optimum, rel=SOLVER_TOLERANCE)


@pytest.mark.parametrize("seed", range(5))
def test_a_full_solution_summed_over_cells_is_feasible_and_no_dearer(seed):
    system = random_system(seed, {**LINEAR_FEATURES, batteries: 1.0, self_discharge: 1.0})
    time = random_partition(system.timeline, np.random.default_rng(seed))
    coarse, full = (to_program(build_model(system, t)) for t in (time, Partition.finest(system.timeline)))
    values, summed = solve_lp(full, Control()).values, np.zeros(len(coarse.columns))
    for name, family in coarse.columns.families.items():
        positions = family.labels[time.labels(family.time)] if family.time else family.labels
        np.add.at(summed, positions[positions >= 0], full.columns.take(name, values)[positions >= 0])

    for axis, reached in ((coarse.columns, summed), (coarse.rows, coarse.matrix @ summed)):
        assert (reached >= axis.lower - SOLVER_TOLERANCE).all()
        assert (reached <= axis.upper + SOLVER_TOLERANCE).all()
    assert coarse.cost @ summed <= full.cost @ values + slack(full.cost @ values)


def true_cost(program, piece, values):
    """The least cost of the piece's steps with all that lies outside them, and its states, held at `values`.

    It is read off the uncut program, so it does not rest on how pieces are made.
    """

    def inside(axis):
        return (axis.step >= piece.steps.start) & (axis.step < piece.steps.stop)

    columns, rows = program.columns, program.rows
    own, kept = inside(columns), np.flatnonzero(inside(rows))
    free = own.copy()
    free[piece.columns[piece.states]] = False
    found = milp(
        program.cost * own,
        constraints=LinearConstraint(sp.csr_array(program.matrix[kept]), rows.lower[kept], rows.upper[kept]),
        bounds=Bounds(np.where(free, columns.lower, values), np.where(free, columns.upper, values)),
    )
    assert found.success
    return found.fun


@pytest.mark.parametrize("seed", range(8))
def test_a_cut_from_any_multipliers_on_any_partition_is_below_the_blocks_true_cost(seed):
    system, random = draft_and_optimum(seed, linear=True)[0].system(), np.random.default_rng(seed)
    time = random_partition(system.timeline, random)
    borders = np.union1d(system.timeline.borders, random.choice(time.borders, 4))
    coarse, full = (to_program(build_model(system, t)) for t in (time, Partition.finest(system.timeline)))
    values = solve_lp(full, Control()).values
    design = values[design_of(full).columns]

    for piece, exact in zip(cut_into_pieces(coarse, borders), cut_into_pieces(full, borders), strict=True):
        assert np.array_equal(piece.state_keys, exact.state_keys)
        states, truth = values[exact.columns[exact.states]], true_cost(full, exact, values)
        # Multipliers from a solve near this point make a nearly tight cut; noise makes them arbitrary.
        price = random.uniform(0, 10, len(states))
        soft = Borders(states, -price, price, np.zeros(len(states), dtype=bool))
        dispatch = Block(piece).solve(design * random.uniform(0.95, 1.05), soft, random.uniform(1, 100))
        cuts = [
            Block(piece).cut(dispatch.duals + random.normal(0, noise, len(piece.rows)), dispatch.values)
            for noise in (0, 1e-3, 0.1, 0.1, 10)
        ]
        assert cuts[0] is not None
        for cut in filter(None, cuts):
            claimed = cut.constant + cut.design @ design + cut.states @ states
            assert claimed <= truth + SOLVER_TOLERANCE * max(1, abs(truth))


@pytest.mark.parametrize("seed", range(4))
def test_cuts_from_the_optimal_multipliers_add_up_to_the_optimum(seed):
    draft, optimum = draft_and_optimum(seed, linear=True)
    system = draft.system()
    full = to_program(build_model(system, Partition.finest(system.timeline)))
    solution, design = solve_lp(full, Control()), design_of(full)
    total = design.cost_of(solution.values[design.columns])
    for piece in cut_into_pieces(full, np.union1d(system.timeline.borders, [5, 6, 11])):
        values = solution.values[piece.columns]
        cut = Block(piece).cut(solution.duals[piece.rows], values)
        total += (
            cut.constant + cut.design @ solution.values[design.columns] + cut.states @ values[piece.states]
        )
    assert total * full.money == pytest.approx(optimum, rel=SOLVER_TOLERANCE)
