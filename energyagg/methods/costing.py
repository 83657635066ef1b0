"""For methods that find a design by other means: its cost at full resolution, and a bound to judge it by."""

import logging
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from energyagg.case.system import System
from energyagg.errors import InfeasibleError
from energyagg.executor.workers import Workers
from energyagg.methods import layout, splitting
from energyagg.methods.record import Record
from energyagg.methods.top_up import examine, top_up
from energyagg.model.capacity import buildable
from energyagg.operation.diagnosis import find_shortage, infeasible
from energyagg.operation.guide import make_guide
from energyagg.operation.hourly import Hourly
from energyagg.solver.benders import SHORTFALL_GROWTH, Benders, Stuck
from energyagg.solver.spans import BlockModel, build_blocks
from energyagg.solver.start import NoDesign

log = logging.getLogger(__name__)

# More than the default method starts with, as there is no second round.
CELLS_PER_SEGMENT = 12
# A short series has few segments, and can afford more cells in each.
FEWEST_CELLS = 600
# How closely the aggregated model is solved: well inside what its aggregation loses.
TOLERANCE = 0.003
# A unit above this share of its asset's capacity is too large to add as a margin.
COARSE_UNIT = 0.01


class Costing:
    """An aggregated model says how to use the stores over the year, and the full resolution follows it."""

    def __init__(self, system: System, workers: Workers, record: Record) -> None:
        self.system, self.workers, self.record = system, workers, record
        self._segments, self._borders = layout.segments_and_borders(system)
        self._model: BlockModel | None = None

    def offer(self, capacity: np.ndarray, resized: Sequence[int] = ()) -> None:
        """Offer the record a plan with this design, raised where it falls short, if one can be found.

        The aggregated model chooses the capacities of the assets `resized`, given all the others.
        """
        try:
            self._offer(buildable(self.system.assets, capacity), list(resized))
        except Stuck:
            log.debug("the design could not be operated")

    def raise_bound(self, capacity: np.ndarray) -> None:
        """Solve the aggregated model, a relaxation, with the design free. `capacity` shapes its cells."""
        try:
            model = self._aggregated(capacity)
            self._benders.converge(
                model, TOLERANCE, lambda bound: self.record.raise_bound(bound * model.design.money)
            )
        except Stuck:
            log.debug("the aggregated model could not be solved")

    def verdict(self) -> str | None:
        """What to tell the user at the end if there is still no plan. Raises if there can be none."""
        if self.record.plan is not None:
            return None
        if shortage := find_shortage(self.system, self.workers.control):
            raise InfeasibleError(shortage)
        return "No operation of this design was found that meets every constraint. Use the default method."

    def _offer(self, capacity: np.ndarray, resized: list[int]) -> None:
        model, benders, hourly = self._aggregated(capacity), self._benders, self._hourly
        size = len(model.design.cost)
        held = model.design.with_capacity(np.full(size, np.nan), capacity)
        held[model.design.capacity[resized]] = np.nan
        start = benders.master.solve(self.workers.control, held)
        if start is None:
            raise Stuck
        benders.point = start.point
        trial = benders.converge(model, TOLERANCE, lambda bound: None, held)

        values, duals = [d.values for d in trial.dispatches], [d.duals for d in trial.dispatches]
        guide = make_guide(model, values, benders.blend.duals(duals), hourly.model)
        if hourly.model.blocks[0].basis is None:
            hourly.model.start_from(model, duals)
        running_cost = sum(dispatch.cost for dispatch in trial.dispatches)
        candidate = examine(hourly, trial.point[:size], guide, benders.shortfall_price, running_cost)
        coarse = self.system.assets["unit_size"].values > COARSE_UNIT * capacity
        top_up(hourly, candidate, self.record, coarse, insist=True)
        if self.record.plan is None:
            benders.shortfall_price *= SHORTFALL_GROWTH

    def _aggregated(self, capacity: np.ndarray) -> BlockModel:
        if self._model is None:
            cells = max(CELLS_PER_SEGMENT, FEWEST_CELLS // self._segments.segments)
            time = splitting.by_residual_demand(self.system, self._segments, capacity, cells)
            self._model = build_blocks(self.system, time, self._borders, self.workers.control)
        return self._model

    @cached_property
    def _benders(self) -> Benders:
        try:
            return layout.first_cuts(self.system, self._borders, self.workers)
        except NoDesign:
            raise infeasible(self.system, self.workers.control) from None

    @cached_property
    def _hourly(self) -> Hourly:
        return Hourly(self.system, self._segments.borders, self.workers)
