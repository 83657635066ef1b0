"""How full the stores are through each scenario."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from energyagg.report.parts import ALL_NODES, Figure, Line, Section, TimeChart, View
from energyagg.report.study import Study
from energyagg.report.text import magnitude


def storage_section(study: Study, operation: xr.Dataset, colours: Mapping[str, str]) -> Section | None:
    stores, level = study.system.stores, operation["state_of_charge"].values
    groups: dict[tuple[str, str], dict[str, np.ndarray]] = {}
    names = (study.names_of(stores, what) for what in ("technology", "unit", "location"))
    for store, (technology, unit, node) in enumerate(zip(*names, strict=True)):
        if level[:, store].any():
            at_nodes = groups.setdefault((technology, unit), {})
            at_nodes[node] = at_nodes.get(node, 0.0) + level[:, store]
    figures = []
    columns: dict[str, np.ndarray] = {}
    for (technology, unit), at_nodes in groups.items():
        places = [(ALL_NODES, np.sum(list(at_nodes.values()), axis=0))] if len(at_nodes) > 1 else []
        places += at_nodes.items()
        size, shown = magnitude([places[0][1].max()], unit)
        views = [View(place, [Line(technology, colours[technology], held / size)]) for place, held in places]
        columns |= {f"{technology}@{place} [{unit}]": held for place, held in places}
        chart = TimeChart(f"amount held, {shown}", views, overlay_scenarios=True)
        figures.append(Figure(f"Level of {technology}", "", chart, "storage"))
    if not figures:
        return None
    text = "Each scenario ends at the level at which it began."
    return Section("Storage", [text], figures=figures, data={"storage": study.over_time(columns)})
