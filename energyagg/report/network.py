"""Where the capacities are."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from energyagg.report.colours import INK
from energyagg.report.parts import Figure, Plot, Section, Spec, Table
from energyagg.report.plots import axis, bars, capacity_title
from energyagg.report.study import Study
from energyagg.report.text import amount, label, number

# The largest pie's radius, as a share of the distance between the nearest nodes and of the map's extent.
PIE_SPACING, PIE_EXTENT = 0.3, 0.09
WIDEST_LINK_PIXELS = 11
MOST_LABELLED_LINKS = 12
MOST_COLUMNS = 9


def network_section(study: Study, colours: Mapping[str, str]) -> Section | None:
    if study.run.capacities.empty:
        return None
    case, design = study.run.case, study.design
    placements = {(placed.technology, placed.location): placed for placed in case.sized()}
    # Links between different nodes may share a location's name, so the order decides where it can.
    keys = zip(design["technology"], design["location"], strict=True)
    sized = [placements[key] for key in keys] if case.years else case.sized()
    table = design[["technology", "location", "total", "unit"]].assign(
        kind=[placed.spec.kind for placed in sized],
        node=[placed.nodes[0] for placed in sized],
        other_node=[placed.nodes[1] if placed.nodes[1:] else "" for placed in sized],
    )
    at_nodes, nodes = table[table["kind"] != "link"], list(study.run.case.spec.nodes)
    figures = [_map(study, table, colours)] if len(nodes) > 1 else []
    for unit, rows in at_nodes.groupby("unit", sort=False):
        grid = rows.pivot_table("total", "node", "technology", "sum", sort=False)
        plot = bars(grid, colours, "capacity", str(unit), stacked=False)
        caption = "Existing plus built."
        figures.append(Figure(capacity_title(str(unit)), caption, plot, "network", half_width=True))
    tables = [_by_node(at_nodes, colours)] if 1 < len(nodes) <= MOST_COLUMNS and len(at_nodes) else []
    if len(links := table[table["kind"] == "link"]) > MOST_LABELLED_LINKS:
        tables.append(_by_link(links))
    places = pd.DataFrame(
        [dict(node.coordinates or {}) for node in study.run.case.spec.nodes.values()], index=nodes
    )
    title = "Network" if len(nodes) > 1 else "Capacities"
    title += f" in {case.years[-1]}" if case.years else ""
    return Section(title, figures=figures, tables=tables, data={"network": table.join(places, on="node")})


def _by_node(table: pd.DataFrame, colours: Mapping[str, str]) -> Table:
    grid = table.pivot_table("total", ["technology", "unit"], "node", "sum", sort=False)
    rows = [[*key, *map(number, values)] for key, values in zip(grid.index, grid.to_numpy(), strict=True)]
    header = ["technology", "unit", *grid.columns]
    return Table(
        "Capacity by node", header, rows, "<<" + ">" * grid.shape[1], [colours[row[0]] for row in rows]
    )


def _by_link(links: pd.DataFrame) -> Table:
    grid = links.pivot_table("total", "location", ["technology", "unit"], "sum", sort=False)
    rows = [[place, *map(number, values)] for place, values in zip(grid.index, grid.to_numpy(), strict=True)]
    header = ["between", *(f"{technology}, {unit}" for technology, unit in grid.columns)]
    return Table("Capacity by link", header, rows, "<" + ">" * grid.shape[1])


def _map(study: Study, table: pd.DataFrame, colours: Mapping[str, str]) -> Figure:
    """Points are complex numbers on a plane with true shapes. Their real part times `stretch` is x."""
    nodes = study.run.case.spec.nodes
    known = [node.coordinates for node in nodes.values() if node.coordinates]
    if len({(place.longitude, place.latitude) for place in known}) == len(nodes):
        stretch = 1 / max(np.cos(np.radians(np.mean([place.latitude for place in known]))), 0.1)
        spots = np.array([complex(place.longitude / stretch, place.latitude) for place in known])
        axes = axis("longitude, °E", zeroline=False), axis("latitude, °N", zeroline=False)
        caption = ""
    else:
        stretch, turns = 1.0, np.arange(len(nodes)) / len(nodes)
        spots = -1.9 * np.cos(2 * np.pi * turns) + 1j * np.sin(2 * np.pi * turns)
        axes = {"visible": False}, {"visible": False}
        caption = "The layout is schematic, as not every node has coordinates of its own. "
    distances = np.abs(spots[:, None] - spots)
    radius = min(PIE_SPACING * distances[distances > 0].min(), PIE_EXTENT * distances.max())
    points = dict(zip(nodes, spots, strict=True))

    generators = table[(table["kind"] == "generator") & (table["total"] > 0)]
    if len(generators):
        unit = generators["unit"].mode()[0]
        generators = generators[generators["unit"] == unit]
        largest = amount(generators.groupby("node")["total"].sum().max(), unit)
        caption += f"A circle's area shows the node's generators; the largest stands for {largest}. "
    sizes = generators.groupby("node")["total"].sum()
    sizes /= sizes.max()
    lines, notes = _links(table[table["kind"] == "link"], points, radius, colours)
    traces = [
        *lines,
        *_pies(generators, points, radius, colours),
        _at(spots, mode="markers", marker={"color": INK, "size": 5}, hoverinfo="skip"),
        _at(
            spots + 1j * radius * np.sqrt(sizes.reindex(nodes, fill_value=0.0).to_numpy()),
            mode="text",
            text=[f"<b>{label(name)}</b>" for name in nodes],
            textposition="top center",
            textfont={"size": 14},
            hoverinfo="skip",
            cliponaxis=False,
        ),
    ]
    named = set()
    for trace in traces:
        trace["x"] = trace["x"] * stretch
        trace["showlegend"] = "name" in trace and trace["name"] not in named
        named.add(trace.get("name"))
    layout: Spec = {
        "xaxis": axes[0],
        "yaxis": axes[1] | {"scaleanchor": "x", "scaleratio": stretch},
        "height": 560,
    }
    layout |= {"hovermode": "closest", "annotations": [note | {"x": note["x"] * stretch} for note in notes]}
    caption += "A link's width shows its capacity among links of the same unit; a dotted one has none."
    return Figure("Nodes and links", caption, Plot(traces, layout), "network")


def _links(
    links: pd.DataFrame, points: dict[str, complex], radius: float, colours: Mapping[str, str]
) -> tuple[list[Spec], list[Spec]]:
    """Their traces, and the annotations that give their capacities."""
    widest = links.groupby("unit")["total"].max()
    lines, notes = [], []
    pairs = [tuple(sorted(pair)) for pair in zip(links["node"], links["other_node"], strict=True)]
    for index, (link, pair) in enumerate(zip(links.itertuples(), pairs, strict=True)):
        start, end = points[pair[0]], points[pair[1]]
        # Links between the same nodes lie side by side, with their labels apart.
        lane = (pairs[:index].count(pair) + 0.5) / pairs.count(pair) - 0.5
        shift = 1j * (end - start) / abs(end - start) * radius * lane * 0.8
        path = start + (end - start) * np.array([0, 0.48 + 0.5 * lane, 1]) + shift
        share = link.total / widest[link.unit] if link.total > 0 else 0.0
        colour, name, size = (
            colours[link.technology],
            label(link.technology),
            label(amount(link.total, link.unit)),
        )
        line = {
            "color": colour,
            "width": 1.5 + share * WIDEST_LINK_PIXELS,
            "dash": "solid" if share else "dot",
        }
        hover = {"hovertext": f"{name} {label(link.location)}: {size}", "hoverinfo": "text"}
        lines.append(_at(path, mode="lines", line=line, name=name, legendgroup=name, **hover))
        if share and len(links) <= MOST_LABELLED_LINKS:
            box = {"showarrow": False, "bgcolor": "white", "bordercolor": colour, "font": {"size": 10}}
            notes.append({"x": path[1].real, "y": path[1].imag, "text": size, **box})
    return lines, notes


def _pies(
    table: pd.DataFrame, points: dict[str, complex], radius: float, colours: Mapping[str, str]
) -> list[Spec]:
    totals, wedges = table.groupby("node")["total"].sum(), []
    for row, reached in zip(table.itertuples(), table.groupby("node")["total"].cumsum(), strict=True):
        turns = np.linspace(reached - row.total, reached, 40) / totals[row.node]
        arc = 1j * np.exp(-2j * np.pi * turns) * radius * np.sqrt(totals[row.node] / totals.max())
        name = label(row.technology)
        wedges.append(
            _at(
                points[row.node] + np.concatenate([[0], arc, [0]]),
                mode="none",
                fill="toself",
                fillcolor=colours[row.technology],
                name=name,
                legendgroup=name,
                text=label(f"{row.technology} at {row.node}: {number(row.total)} {row.unit}"),
                hoverinfo="text",
                hoveron="fills",
            )
        )
    return wedges


def _at(points: np.ndarray, **style: object) -> Spec:
    return {"type": "scatter", "x": points.real, "y": points.imag, **style}
