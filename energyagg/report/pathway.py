"""How a design changes from one investment period to the next."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from energyagg.model.emissions import emissions_by_scenario, has_emissions
from energyagg.report.colours import GREY
from energyagg.report.parts import Figure, Section, Table
from energyagg.report.plots import bars, capacity_title
from energyagg.report.study import Study
from energyagg.report.text import number


def pathway_section(study: Study, colours: Mapping[str, str]) -> Section | None:
    system, years = study.system, [str(year) for year in study.run.case.years]
    if not years or study.run.capacities.empty:
        return None
    table = study.run.capacities.astype({"period": str})
    built = table.pivot_table("built", ["technology", "unit"], "period", "sum", sort=False)[years]
    rows = [[*key, *map(number, values)] for key, values in zip(built.index, built.to_numpy(), strict=True)]
    header, swatches = ["technology", "unit", *years], [colours[row[0]] for row in rows]
    tables = [Table("Built as each period begins", header, rows, "<<" + ">" * len(years), swatches)]

    figures, data = [], {"pathway": table}
    for unit, own in table.groupby("unit", sort=False):
        grid = own.pivot_table("total", "period", "technology", "sum", sort=False)
        plot = bars(grid, colours, "capacity", str(unit), stacked=True)
        title = f"{capacity_title(str(unit))} by period"
        figures.append(Figure(title, "All that stands, at all places.", plot, "pathway", half_width=True))
    if study.operation is not None and has_emissions(system):
        weighted = system.timeline.weights * emissions_by_scenario(system, study.operation)
        grid = pd.DataFrame({"emissions": np.bincount(system.timeline.period, weighted)}, years)
        unit = f"{system.goals.emission_unit}/year"
        plot = bars(grid, {"emissions": GREY}, "emissions", unit, stacked=True)
        caption = "The weighted mean of the scenarios."
        figures.append(Figure("Emissions by period", caption, plot, "emissions", half_width=True))
        data["emissions"] = grid.rename_axis("period").reset_index().assign(unit=unit)
    return Section("Pathway", tables=tables, figures=figures, data=data)
