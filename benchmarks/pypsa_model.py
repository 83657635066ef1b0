"""A system as a PyPSA network: the benchmark's yardstick and the tests' second opinion.

The equations are PyPSA's own. Only the ties between capacities, and whole units, are added to them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from energyagg.case.system import System

pypsa.options.api.legacy_string_dtype = False

NOMINAL = {"Generator": "p_nom", "Link": "p_nom", "Store": "e_nom"}


class NotSolvedError(Exception):
    """PyPSA ended without an optimum. The message is its termination condition."""


@dataclass(frozen=True)
class Size:
    """A PyPSA component whose nominal size is `factor` times an asset's capacity."""

    component: str
    name: str
    factor: float


def optimum(system: System, **highs_options: Any) -> float:
    """The least annual cost of the full-resolution model."""
    translation = Translation(system)
    _, condition = translation.network.optimize(
        solver_name="highs",
        solver_options={"output_flag": False, "mip_rel_gap": 0.0, **highs_options},
        io_api="direct",
        include_objective_constant=False,
        extra_functionality=lambda network, snapshots: translation.tie_capacities(),
    )
    if condition != "optimal":
        raise NotSolvedError(condition)
    # PyPSA was charged for the whole capacity, but what exists is free.
    return translation.network.objective - float(system.assets["annual_cost"] @ system.assets["existing"])


class Translation:
    """Scenarios lie end to end on one axis of snapshots, so their lengths may differ."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.sizes: dict[int, list[Size]] = {}
        self.network = pypsa.Network()
        timeline = system.timeline
        self.network.set_snapshots(pd.RangeIndex(len(timeline)))
        share = np.zeros(len(timeline))
        for scenario, weight in enumerate(timeline.weights):
            steps = timeline.steps(scenario)
            share[steps] = weight / (steps.stop - steps.start)
        self.network.snapshot_weightings["objective"] = 8760 * share
        self.network.snapshot_weightings["stores"] = timeline.step_hours
        self._add_buses()
        self._add_generators()
        self._add_converters()
        self._add_stores()
        self._add_links()

    def tie_capacities(self) -> None:
        model = self.network.model
        for asset, sizes in self.sizes.items():
            first, *others = (
                model[f"{size.component}-{NOMINAL[size.component]}"].sel(name=size.name, drop=True)
                / size.factor
                for size in sizes
            )
            for number, other in enumerate(others):
                model.add_constraints(other == first, name=f"tie {asset} {number}")
            row = self.system.assets.isel(asset=asset)
            if row["unit_size"] > 0:
                units = model.add_variables(lower=0, integer=True, name=f"units {asset}")
                built = float(row["unit_size"]) * units
                model.add_constraints(first - built == float(row["existing"]), name=f"whole {asset}")

    def _add_sized(
        self, row: xr.Dataset, component: str, name: str, factor: float = 1, **fields: Any
    ) -> None:
        """Add an extendable component. The first of an asset bears its cost and limits."""
        sizes = self.sizes.setdefault(int(row["asset"]), [])
        nominal = NOMINAL[component]
        if not sizes:
            asset = self.system.assets.isel(asset=int(row["asset"]))
            fields["capital_cost"] = float(asset["annual_cost"]) / factor
            fields[f"{nominal}_min"] = float(asset["existing"]) * factor
            fields[f"{nominal}_max"] = float(asset["max"]) * factor
        sizes.append(Size(component, name, factor))
        self.network.add(component, name, **{f"{nominal}_extendable": True}, **fields)

    def _value(self, values: xr.DataArray | np.ndarray) -> float | pd.Series:
        array = np.asarray(values, dtype=float)
        return pd.Series(array, index=self.network.snapshots) if array.ndim else float(array)

    def _add_buses(self) -> None:
        for number, bus in _rows(self.system.buses, "bus"):
            name, peak = _bus(number), float(bus["demand"].max())
            self.network.add("Bus", name)
            self.network.add("Load", name, bus=name, p_set=self._value(bus["demand"]))
            if peak > 0 and bus["lost_load_cost"].notnull():
                self.network.add(
                    "Generator",
                    f"lost load {number}",
                    bus=name,
                    p_nom=peak,
                    p_max_pu=self._value(bus["demand"].clip(min=0) / peak),
                    marginal_cost=float(bus["lost_load_cost"]),
                )

    def _add_generators(self) -> None:
        for number, row in _rows(self.system.generators, "generator"):
            self._add_sized(
                row,
                "Generator",
                f"generator {number}",
                bus=_bus(row["bus"]),
                p_max_pu=self._value(row["availability"]),
                marginal_cost=self._value(row["variable_cost"]),
            )

    def _add_converters(self) -> None:
        ports = self.system.ports.to_dataframe()
        for number, row in _rows(self.system.converters, "converter"):
            source, *outputs = ports[ports["converter"] == number].sort_values("ratio").itertuples()
            # PyPSA rates a link on its input.
            taken = -source.ratio
            fields: dict[str, Any] = {"bus0": _bus(source.bus)}
            for port, output in enumerate(outputs, start=1):
                fields[f"bus{port}"] = _bus(output.bus)
                fields[f"efficiency{port if port > 1 else ''}"] = output.ratio / taken
            cost = self._value(row["variable_cost"] / taken)
            self._add_sized(row, "Link", f"converter {number}", taken, marginal_cost=cost, **fields)

    def _add_stores(self) -> None:
        """PyPSA closes a store over all snapshots, so each scenario gets a copy that rests in the others."""
        timeline = self.system.timeline
        alone = len(timeline.scenarios) == 1
        for number, row in _rows(self.system.stores, "storage"):
            lossless = row["charge_efficiency"] == 1 and row["discharge_efficiency"] == 1
            direct = alone and lossless and row["hours"].isnull() and not row["variable_cost"].any()
            for scenario in range(len(timeline.scenarios)):
                name = f"store {number} {scenario}"
                active = 1.0 if alone else self._value(timeline.scenario == scenario)
                if not direct:
                    self.network.add("Bus", name)
                self._add_sized(
                    row,
                    "Store",
                    name,
                    bus=_bus(row["bus"]) if direct else name,
                    e_cyclic=True,
                    standing_loss=active * float(row["self_discharge"]),
                    marginal_cost_storage=active * float(row["holding_cost"]),
                )
                if not direct:
                    self._connect_store(row, name, active)

    def _connect_store(self, row: xr.Dataset, name: str, active: float | pd.Series) -> None:
        node, hours, out = _bus(row["bus"]), float(row["hours"]), float(row["discharge_efficiency"])
        charge = {"bus0": node, "bus1": name, "efficiency": float(row["charge_efficiency"])}
        cost = self._value(row["variable_cost"] * out)
        discharge = {"bus0": name, "bus1": node, "efficiency": out, "marginal_cost": cost}
        for way, factor, fields in (("in", 1 / hours, charge), ("out", 1 / hours / out, discharge)):
            if np.isnan(hours):
                self.network.add("Link", f"{name} {way}", p_nom_extendable=True, p_max_pu=active, **fields)
            else:
                self._add_sized(row, "Link", f"{name} {way}", factor, p_max_pu=active, **fields)

    def _add_links(self) -> None:
        for number, row in _rows(self.system.links, "link"):
            for sender, receiver in (("from_bus", "to_bus"), ("to_bus", "from_bus")):
                self._add_sized(
                    row,
                    "Link",
                    f"link {number} {sender}",
                    bus0=_bus(row[sender]),
                    bus1=_bus(row[receiver]),
                    efficiency=1 - float(row["loss"]),
                    marginal_cost=self._value(row["variable_cost"]),
                )


def _rows(table: xr.Dataset, dimension: str) -> Iterator[tuple[int, xr.Dataset]]:
    for number in range(table.sizes[dimension]):
        yield number, table.isel({dimension: number})


def _bus(number: int | xr.DataArray) -> str:
    return f"bus {int(number)}"
