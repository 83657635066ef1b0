"""The model as an LP or MPS file, in the case's own units and with readable names."""

import os
import re
import tempfile
from collections import Counter
from pathlib import Path

import highspy
import numpy as np
import scipy.sparse as sp
import xarray as xr

from energyagg.case.system import System
from energyagg.errors import EnergyaggError, InputError
from energyagg.model.build import build_model
from energyagg.model.emissions import with_emissions_as_cost
from energyagg.solver.highs import Arrays, load, new_highs
from energyagg.solver.program import Axis, Program, to_program
from energyagg.time.partition import Partition
from energyagg.time.patterns import at_resolution

LAST_WORDS = {".lp": b"end", ".mps": b"ENDATA"}
"""By suffix, the line that closes a whole file."""
# With the family and the step, a name stays within the 255 characters that readers of LP files take.
MAX_LABEL_LENGTH = 150


def write_model(system: System, path: Path, resolution: str | None = None, force: bool = False) -> None:
    """Write the full model, or the relaxation at `resolution`, in the format that the name's ending says."""
    if path.suffix.lower() not in LAST_WORDS:
        raise InputError(
            f"--write-model: {path} must end in {' or '.join(LAST_WORDS)}, which sets the format."
        )
    if os.path.lexists(path) and not force:
        raise InputError(f"--write-model: {path} exists. Replace it with --force, or choose another name.")
    if system.goals.goal == "cost_at_least_emissions":
        raise InputError(
            "--write-model: the goal cost_at_least_emissions takes two models. Write the first with "
            "`--set goal=emissions`, and the second with `--set goal=cost` and an `emissions.cap`."
        )
    if system.goals.goal == "emissions":
        system = with_emissions_as_cost(system)
    timeline = system.timeline
    time = Partition.finest(timeline) if resolution is None else at_resolution(timeline, resolution)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as staging:
            draft = Path(staging) / f"model{path.suffix.lower()}"
            highs = _named(system, to_program(build_model(system, time)))
            if highs.writeModel(str(draft)) == highspy.HighsStatus.kError:
                raise InputError(f"--write-model: HiGHS could not write {path}.")
            if not _is_whole(draft):
                raise EnergyaggError(f"--write-model: {path} was cut short, most likely by a full disk.")
            draft.replace(path)
    except OSError as error:
        raise InputError(f"--write-model: {path} cannot be written: {error.strerror}.") from None


def _is_whole(path: Path) -> bool:
    """HiGHS does not notice when its writes fail."""
    last = LAST_WORDS[path.suffix]
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - len(b"\n" + last + b"\r\n")))
        return file.read().rstrip().endswith(b"\n" + last)


def _named(system: System, program: Program) -> highspy.Highs:
    columns, rows = program.columns, program.rows
    across, down = _scales(columns), _scales(rows)
    arrays = Arrays(
        cost=program.cost * program.money / across,
        lower=columns.lower * across,
        upper=columns.upper * across,
        matrix=sp.csc_array(sp.diags_array(down) @ program.matrix @ sp.diags_array(1 / across)),
        row_lower=rows.lower * down,
        row_upper=rows.upper * down,
    )
    # Without our scaling, coefficients may lie outside what HiGHS keeps by default.
    highs = new_highs(small_matrix_value=1e-12, large_matrix_value=np.inf)
    load(highs, arrays, program.integer, program.constant * program.money)
    model, labels = highs.getLp(), _labels(system)
    model.col_names_, model.row_names_ = _names(columns, labels), _names(rows, labels)
    highs.passModel(model)
    return highs


def _scales(axis: Axis) -> np.ndarray:
    scales = np.ones(len(axis))
    for family in axis.families.values():
        time, component = np.nonzero(family.labels >= 0)
        scales[family.labels[time, component]] = family.scale[component]
    return scales


def _names(axis: Axis, labels: dict[str, list[str]]) -> list[str]:
    names = [""] * len(axis)
    for name, family in axis.families.items():
        components = labels.get(family.component) or list(map(str, range(len(family.scale))))
        for time, component in np.argwhere(family.labels >= 0).tolist():
            moment = f",{time}" if family.time else ""
            names[family.labels[time, component]] = f"{name}({components[component]}{moment})"
    return names


def _labels(system: System) -> dict[str, list[str]]:
    """By dimension. Components that have no name of their own, such as ports, go by their number."""
    assets = system.assets["technology"].values, system.assets["location"].values
    nodes = system.buses["node"].values
    parts = {
        "asset": assets,
        "bus": (system.buses["carrier"].values, nodes),
        "market": (system.markets["name"].values, nodes[system.markets["bus"].values]),
    }
    for components in vars(system).values():
        if isinstance(components, xr.Dataset) and "asset" in components.data_vars:
            own = components["asset"]
            parts[str(own.dims[0])] = assets[0][own.values], assets[1][own.values]
    if "vintage" in system.assets:
        parts["asset"] = assets[0], assets[1].astype(object) + "." + system.assets["vintage"].values
    return {dim: _distinct(names, places) for dim, (names, places) in parts.items()}


def _distinct(names: np.ndarray, places: np.ndarray) -> list[str]:
    labels = [
        re.sub(r"[^A-Za-z0-9.@]", "_", f"{name}@{place}")[:MAX_LABEL_LENGTH]
        for name, place in zip(names, places, strict=True)
    ]
    count = Counter(labels)
    return [label if count[label] == 1 else f"{label}#{number}" for number, label in enumerate(labels)]
