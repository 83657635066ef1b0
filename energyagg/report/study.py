"""A run with all that its page draws on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from energyagg.case.build import build_system
from energyagg.case.system import System
from energyagg.results import folder as files
from energyagg.results.resume import last_outcome
from energyagg.results.run import Run, open_run
from energyagg.results.validation import Validation, read_validation
from energyagg.time.timeline import HOURS_PER_YEAR


@dataclass(frozen=True, eq=False)
class Study:
    run: Run
    system: System
    operation: xr.Dataset | None
    """Over the timeline's steps. None in a run without an upper bound."""
    cell: np.ndarray | None
    """The cell of each step in the last aggregated model, if the method had one."""
    validation: Validation | None

    @property
    def money(self) -> str:
        """The unit of the run's cost: per year, or with periods a present value."""
        return self.run.case.cost_unit

    @property
    def design(self) -> pd.DataFrame:
        """A row for each technology at each place. With periods, as it stands in the last."""
        table, years = self.run.capacities, self.run.case.years
        return table[table["period"] == years[-1]] if years and len(table) else table

    @property
    def hours(self) -> np.ndarray:
        """For each step, the hours that it stands for in an expected year. Periods count alike."""
        timeline = self.system.timeline
        shares = timeline.weights / timeline.weights.sum()
        return (HOURS_PER_YEAR * shares / np.diff(timeline.borders))[timeline.scenario]

    @property
    def technologies(self) -> list[str]:
        """Markets count as technologies: they too have flows, costs and a colour."""
        names = [*self.system.assets["technology"].values, *self.system.markets["name"].values]
        return list(dict.fromkeys(map(str, names)))

    @property
    def carriers(self) -> dict[str, str]:
        """Each carrier in use -> the unit of its amounts."""
        used = set(self.system.buses["carrier"].values)
        return {name: carrier.unit for name, carrier in self.run.case.spec.carriers.items() if name in used}

    def buses_of(self, carrier: str) -> dict[str, int]:
        """Node -> its bus."""
        buses = self.system.buses
        found = np.flatnonzero(buses["carrier"].values == carrier)
        return {str(buses["node"].values[bus]): int(bus) for bus in found}

    def names_of(self, kind: xr.Dataset, what: str = "technology") -> list[str]:
        """The `technology` or `location` of each member of one of the system's kinds."""
        if "asset" in kind:
            return list(map(str, self.system.assets[what].values[kind["asset"].values]))
        names = (
            kind["name"].values
            if what == "technology"
            else self.system.buses["node"].values[kind["bus"].values]
        )
        return list(map(str, names))

    def over_time(self, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        timeline = self.system.timeline
        scenario = np.array(timeline.scenarios)[timeline.scenario]
        series = {name: values.astype(np.float32) for name, values in columns.items()}
        return pd.DataFrame({"scenario": scenario, "time": timeline.time.astype("datetime64[s]"), **series})


def open_study(folder: Path) -> Study:
    return files.read_whole(folder, lambda: _read_study(folder))


def _read_study(folder: Path) -> Study:
    run = open_run(folder)
    system = build_system(run.case)
    outcome = last_outcome(run, system)
    state = outcome.state
    has_cells = state is not None and "cell" in state and state["cell"].size == len(system.timeline)
    return Study(
        run,
        system,
        operation=outcome.plan.operation if outcome.plan else None,
        cell=state["cell"].values if state is not None and has_cells else None,
        validation=read_validation(folder),
    )
