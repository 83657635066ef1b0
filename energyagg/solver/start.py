"""A first design, first prices and first cuts for Benders decomposition, with no figure set by hand."""

from dataclasses import replace
from functools import partial

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.executor.workers import Workers
from energyagg.solver.benders import Benders, Stuck
from energyagg.solver.block import Block
from energyagg.solver.decomposition import cut_into_pieces, design_of
from energyagg.solver.master import Master
from energyagg.solver.program import DESIGN, Program
from energyagg.solver.spans import build_programs
from energyagg.solver.whole import Solution, solve_lp
from energyagg.time.partition import Partition

# Where lost load is not allowed, the search starts by pricing it at this multiple of the highest price seen.
SHORTFALL_MARKUP = 30.0
# With many capacities to few cells, the interior point method overtakes simplex early.
INTERIOR_POINT_ROWS = 4_000


class NoDesign(Exception):
    """A relaxation is infeasible, so the case is too."""


def _solve(control: Control, program: Program) -> Solution:
    return replace(solve_lp(program, control, interior_point_rows=INTERIOR_POINT_ROWS), basis=None)


def start_benders(system: System, coarse: Partition, workers: Workers) -> Benders:
    """Plan each weather alone, with all its periods, on a very coarse partition whose segments are blocks."""
    timeline = system.timeline

    def alone(program: Program) -> Program:
        weight = timeline.weights[timeline.scenario[program.time.steps.start]]
        cost = np.where(program.columns.step == DESIGN, program.cost * weight, program.cost)
        return replace(program, cost=cost)

    programs = list(build_programs(system, coarse, workers.control, 0, len(timeline.period_worth)))
    design = design_of(programs[0])
    pieces, cuts, designs, highest_price = [], [], [], 0.0
    states: dict[int, float] = {}
    solutions = workers.map(partial(_solve, workers.control), map(alone, programs))
    for program, solution in zip(programs, solutions, strict=True):
        if solution.status == "infeasible":
            raise NoDesign
        if solution.values is None or solution.duals is None:
            raise Stuck
        designs.append(solution.values[design_of(program).columns])
        highest_price = max(highest_price, np.abs(solution.duals).max())
        for piece in cut_into_pieces(program, coarse.borders):
            values = solution.values[piece.columns]
            cut = Block(piece).cut(solution.duals[piece.rows], values)
            if cut is None:
                raise Stuck
            pieces.append(piece)
            cuts.append(cut)
            states.update(zip(piece.state_keys, values[piece.states], strict=True))

    master = Master(design, pieces)
    master.add_cuts(cuts)
    point = np.concatenate([np.max(designs, axis=0), [states[key] for key in master.keys]])
    slopes = np.concatenate([cut.states for cut in cuts])
    return Benders(master, point, slopes, SHORTFALL_MARKUP * highest_price or 1.0, workers)
