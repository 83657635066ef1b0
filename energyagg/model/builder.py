"""What every component module writes into: a linopy model of one system over one partition."""

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy.csr import Grid

from energyagg.case.system import System
from energyagg.model.scales import choose_scales
from energyagg.model.terms import ABSENT, Factor, Relation, Terms, add, spread
from energyagg.time.partition import Partition

FLOWS = {"generator": "generation", "converter": "conversion", "storage": "discharge"}


@dataclass(frozen=True, eq=False)
class Family:
    """The variables or constraints of one name."""

    time: str | None
    component: str
    labels: np.ndarray
    """linopy's labels over (time, component); -1 where there is none."""
    scale: np.ndarray
    """Per component, how many of the user's units make one of the solver's."""


class Model:
    """A variable over `cell` is the amount that flows in all the cell's steps together.

    Every partition of a system must get the same families, in the same order; mask what is not needed.
    """

    def __init__(self, system: System, time: Partition) -> None:
        self.system = system
        self.time = time
        self.scales = choose_scales(system)
        self.linopy = linopy.Model()
        self.variables: dict[str, Family] = {}
        self.constraints: dict[str, Family] = {}
        self.constant_cost = 0.0
        self._injections: list[Terms] = []
        self._costs: list[Terms] = []

    def add_variables(
        self,
        name: str,
        time: str | None,
        scale: xr.DataArray,
        *,
        lower: Factor = 0.0,
        upper: Factor = np.inf,
        mask: xr.DataArray | None = None,
        integer: bool = False,
    ) -> Terms:
        """Add one variable for each time and each component along the dimension of `scale`."""
        component = str(scale.dims[0])
        grid = _Grid(self, time, component, scale.size)
        variable = self.linopy.add_variables(
            grid.array(lower),
            grid.array(upper),
            name=name,
            mask=None if mask is None else grid.array(mask),
            integer=integer,
            scaling=grid.array(1 / scale),
        )
        labels = variable.labels.values.reshape(grid.shape)
        self.variables[name] = Family(time, component, labels, scale.values)
        return Terms(time, component, labels[..., None], np.ones((*grid.shape, 1)))

    def add_counts(
        self, name: str, like: xr.DataArray, most: Factor, mask: xr.DataArray | None = None
    ) -> Terms:
        """Add a whole number up to `most` in each step. Summed over a coarser cell, it is continuous."""
        upper = xr.DataArray(self.time.size, dims="cell") * most
        return self.add_variables(
            name, "cell", xr.ones_like(like), upper=upper, mask=mask, integer=self.time.is_finest
        )

    def greatest(self, value: xr.DataArray) -> xr.DataArray:
        """The largest value in each cell."""
        return -self.time.least(-value)

    def add_constraints(
        self, name: str, relation: Relation, scale: xr.DataArray, *, mask: xr.DataArray | None = None
    ) -> None:
        terms = relation.left
        grid = _Grid(self, terms.time, terms.component, scale.size)
        active = np.flatnonzero(grid.flat(True if mask is None else mask))
        # In this sparse form linopy takes the rows as they are, without aligning or padding them.
        rows = linopy.CSRConstraint(
            terms.to_sparse(active, self._labels_used),
            active,
            grid.flat(relation.right)[active].astype(float),
            relation.sign,
            Grid(grid.indexes),
            self.linopy,
        )
        constraint = self.linopy.add_constraints(rows, name=name, freeze=True, scaling=grid.array(1 / scale))
        labels = np.full(grid.shape, ABSENT)
        labels.flat[active] = constraint.active_labels()
        self.constraints[name] = Family(terms.time, terms.component, labels, scale.values)

    @property
    def _labels_used(self) -> int:
        return sum(family.labels.size for family in self.variables.values())

    def variable(self, name: str) -> Terms:
        family = self.variables[name]
        labels = family.labels[..., None]
        return Terms(family.time, family.component, labels, np.ones(labels.shape))

    def capacity(self, components: xr.Dataset, time: str = "cell", key: str = "asset") -> Terms:
        """What stands of the asset that each component names under `key`: with periods, over `time`."""
        capacity, assets, timeline = self.variable("capacity"), self.system.assets, self.time.timeline
        if not timeline.periods:
            return capacity.at("asset", components[key])
        share = xr.DataArray(assets["alive"].values, dims=(time, "asset"))
        by_period = (capacity * share).where(share > 0).sum_into("asset", share.shape[1], assets["owner"])
        period = timeline.period[timeline.scenario[self.time.anchors(time)]]
        return by_period.at("asset", components[key]).at(time, xr.DataArray(period, dims=time))

    def flow(self, members: xr.Dataset) -> Terms:
        """Over cells: the generation, conversion or discharge that each member of a table names."""
        return add(
            self.variable(name).at(kind, members[kind]).where(members[kind] >= 0)
            for kind, name in FLOWS.items()
            if (members[kind].values >= 0).any()
        )

    def across(self, state: Terms) -> tuple[Terms, Terms]:
        """A state over passages, summed for each cell: as its steps end, and as they begin."""
        passages, cells = self.time.passages, self.time.cells
        source, target = (xr.DataArray(cell, dims="passage") for cell in (passages.source, passages.target))
        return state.sum_into("cell", cells, source), state.sum_into("cell", cells, target)

    def scale_of(self, components: xr.Dataset) -> xr.DataArray:
        asset = components["asset"]
        return xr.DataArray(self.scales.asset[asset.values], dims=asset.dims)

    def inject(self, amount: Terms, bus: xr.DataArray) -> None:
        """Count `amount`, over cells, as supply at each component's bus."""
        self._injections.append(amount.sum_into("bus", self.system.buses.sizes["bus"], bus))

    def supply(self) -> Terms:
        """All that has been injected, over (cell, bus)."""
        return add(self._injections)

    def is_supplied(self) -> xr.DataArray:
        """Over (cell, bus): whether anything has been injected there."""
        supplied = np.zeros((self.time.cells, self.system.buses.sizes["bus"]), dtype=bool)
        for injection in self._injections:
            supplied |= (injection.labels != ABSENT).any(axis=2)
        return xr.DataArray(supplied, dims=("cell", "bus"))

    def spend(self, money: Terms) -> None:
        """Add to the objective: as it is if spent once a year, else weighted as a running cost."""
        if money.time:
            money = money * xr.DataArray(
                self.time.timeline.cost_weight[self.time.anchors(money.time)], dims=money.time
            )
        self._costs.append(money)

    def set_objective(self) -> None:
        labels = np.concatenate([cost.labels.ravel() for cost in self._costs])
        coefficients = np.concatenate([cost.coefficients.ravel() for cost in self._costs])
        present = labels != ABSENT
        data = xr.Dataset({"vars": ("_term", labels[present]), "coeffs": ("_term", coefficients[present])})
        self.linopy.add_objective(linopy.LinearExpression(data, self.linopy), scaling=1 / self.scales.money)


class _Grid:
    """The coordinates of one family."""

    def __init__(self, model: Model, time: str | None, component: str, count: int) -> None:
        self._time, self._component = time, component
        self.shape = (len(model.time.anchors(time)) if time else 1, count)
        self._sizes = {time: self.shape[0], component: count} if time else {component: count}
        self.indexes: dict[str, pd.Index] = {
            dim: pd.RangeIndex(n, name=dim) for dim, n in self._sizes.items()
        }
        self._coords = xr.Coordinates(self.indexes)

    def flat(self, value: Factor) -> np.ndarray:
        return np.broadcast_to(spread(value, self._time, self._component), self.shape).ravel()

    def array(self, value: Factor) -> xr.DataArray:
        return xr.DataArray(self.flat(value).reshape(*self._sizes.values()), self._coords, tuple(self._sizes))
