"""solution.nc: a plan's arrays under names and units, with a row of steps for each scenario."""

from collections import Counter

import numpy as np
import xarray as xr

from energyagg.case.system import System
from energyagg.case.units import flow_unit
from energyagg.time.timeline import Timeline

# Variable -> its meaning, and its unit in terms of the carrier's. Any other keeps the attributes it has.
QUANTITIES = {
    "capacity": ("existing plus built capacity", "{capacity}"),
    "generation": ("output of a generator", "{capacity}"),
    "conversion": ("rated flow of a converter", "{capacity}"),
    "charge": ("flow from the node into a store", "{flow}"),
    "discharge": ("flow from a store into the node", "{flow}"),
    "state_of_charge": ("amount held as the step ends", "{amount}"),
    "flow_forward": ("flow sent from a link's first node", "{capacity}"),
    "flow_backward": ("flow sent from a link's second node", "{capacity}"),
    "lost_load": ("demand that is not met", "{flow}"),
    "bought": ("flow bought from a market", "{flow}"),
    "sold": ("flow sold to a market", "{flow}"),
    "on": ("units of a machine that are on", "1"),
    "starts": ("units that start as the step begins", "1"),
    "stops": ("units that stop as the step begins", "1"),
    "port_flow": ("flow from a converter into the node; negative for an input", "{flow}"),
    "spill": ("inflow that a store lets pass", "{flow}"),
    "hot_capacity": ("capacity that is ready to run", "{capacity}"),
    "idle_capacity": ("hot capacity that is not used", "{capacity}"),
    "started_capacity": ("capacity that turns hot as the step begins", "{capacity}"),
    "stopped_capacity": ("capacity that turns cold as the step begins", "{capacity}"),
    "price": ("marginal cost of demand", "{money}/{amount}"),
}


def solution_dataset(system: System, capacity: np.ndarray | None, operation: xr.Dataset | None) -> xr.Dataset:
    """Holds what is known: nothing, a relaxation's capacities, or a design with its operation."""
    variables = {} if capacity is None else {"capacity": xr.Variable("asset", capacity)}
    coords: dict[str, xr.Variable] = {}
    if operation is not None:
        coords |= _time_coordinates(system.timeline)
        for name in operation.data_vars:
            variables[str(name)] = _by_scenario(operation.variables[name], system.timeline)

    members = _members(system)
    for name, variable in variables.items():
        dimension = next((str(dim) for dim in variable.dims if dim in members), None)
        if dimension is None:
            continue
        coords |= _labels(dimension, members[dimension])
        if name in QUANTITIES:
            meaning, pattern = QUANTITIES[name]
            units = [pattern.format(money=system.currency, **member) for member in members[dimension]]
            coords[f"{name}_unit"] = _text(dimension, units)
            shared = units[0] if len(set(units)) == 1 else f"see {name}_unit"
            variable.attrs = {"long_name": meaning, "units": shared}
    return xr.Dataset(variables, coords, attrs={"name": system.name, "currency": system.currency})


def operation_of(solution: xr.Dataset) -> xr.Dataset:
    """The inverse of `solution_dataset`: the operation over plain positions, with scenarios end to end."""
    real = ~np.isnat(solution["time"].values)
    variables = {}
    for name in solution.data_vars:
        variable = solution.variables[name]
        if "step" in variable.dims:
            variable = variable.transpose("scenario", "step", ...)
            variables[name] = xr.Variable(variable.dims[1:], variable.values[real], variable.attrs)
        elif name != "capacity":
            variables[name] = xr.Variable(variable.dims, variable.values, variable.attrs)
    return xr.Dataset(variables)


def _by_scenario(variable: xr.Variable, timeline: Timeline) -> xr.Variable:
    if "step" not in variable.dims:
        return xr.Variable(variable.dims, variable.values, variable.attrs)
    variable = variable.transpose("step", ...)
    return xr.Variable(("scenario", *variable.dims), _rows(variable.values, timeline, np.nan), variable.attrs)


def _rows(values: np.ndarray, timeline: Timeline, fill: float | np.datetime64) -> np.ndarray:
    """Cut the first axis into a row per scenario; shorter scenarios end in `fill`."""
    lengths = np.diff(timeline.borders)
    shape = (len(lengths), lengths.max(), *values.shape[1:])
    if lengths.min() == lengths.max():
        return values.reshape(shape)
    rows = np.full(shape, fill)
    rows[np.arange(lengths.max()) < lengths[:, None]] = values
    return rows


def _time_coordinates(timeline: Timeline) -> dict[str, xr.Variable]:
    time = _rows(timeline.time, timeline, np.datetime64("NaT", "ns"))
    encoding = {"units": "seconds since 1970-01-01", "dtype": "float64"}
    years = (
        {"period": xr.Variable("scenario", np.array(timeline.periods)[timeline.period])}
        if timeline.periods
        else {}
    )
    return years | {
        "scenario": _text("scenario", list(timeline.scenarios)),
        "weight": xr.Variable("scenario", timeline.weights, {"long_name": "probability", "units": "1"}),
        "step": xr.Variable("step", np.arange(time.shape[1]), {"hours": timeline.step_hours}),
        "time": xr.Variable(("scenario", "step"), time, {"long_name": "start of the step"}, encoding),
    }


def _members(system: System) -> dict[str, list[dict[str, str]]]:
    """Dimension -> the names and units of each thing along it."""
    buses = [
        {"carrier": carrier, "node": node, "amount": unit, "flow": flow_unit(unit)}
        for carrier, node, unit in _records(system.buses, "carrier", "node", "unit")
    ]
    assets = [
        {"technology": technology, "location": location, "capacity": unit}
        for technology, location, unit in _records(system.assets, "technology", "location", "unit")
    ]
    if system.timeline.periods:
        vintages = _records(system.assets, "vintage")
        assets = [asset | {"vintage": vintage} for asset, (vintage,) in zip(assets, vintages, strict=True)]
    members = {"bus": buses, "asset": assets}
    for kind in vars(system).values():
        if isinstance(kind, xr.Dataset) and "asset" in kind.data_vars:
            placed = [assets[index] for index in kind["asset"].values]
            if "bus" in kind.data_vars:
                placed = [buses[bus] | asset for bus, asset in zip(kind["bus"].values, placed, strict=True)]
            members[str(kind["asset"].dims[0])] = placed
    members["market"] = [
        buses[bus] | {"technology": str(name), "location": buses[bus]["node"]}
        for name, bus in zip(system.markets["name"].values, system.markets["bus"].values, strict=True)
    ]
    members["port"] = [
        buses[bus] | members["converter"][converter]
        for converter, bus in zip(system.ports["converter"].values, system.ports["bus"].values, strict=True)
    ]
    return members


def _records(dataset: xr.Dataset, *names: str) -> list[tuple[str, ...]]:
    return list(zip(*(map(str, dataset[name].values) for name in names), strict=True))


def _labels(dimension: str, members: list[dict[str, str]]) -> dict[str, xr.Variable]:
    what, where = ("carrier", "node") if dimension == "bus" else ("technology", "location")
    names, more = [f"{member[what]}@{member[where]}" for member in members], {}
    if members and "vintage" in members[0]:
        vintages = [member["vintage"] for member in members]
        more[f"{dimension}_vintage"] = _text(dimension, vintages)
        groups = Counter(name for name, _ in set(zip(names, vintages, strict=True)))
        names = [
            f"{name}:{vintage}" if dimension == "asset" or groups[name] > 1 else name
            for name, vintage in zip(names, vintages, strict=True)
        ]
    if dimension == "port":
        names = [f"{name}:{member['carrier']}" for name, member in zip(names, members, strict=True)]
        more["port_carrier"] = _text(dimension, [member["carrier"] for member in members])
    return more | {
        dimension: _text(dimension, names),
        f"{dimension}_{what}": _text(dimension, [member[what] for member in members]),
        f"{dimension}_{where}": _text(dimension, [member[where] for member in members]),
    }


def _text(dimension: str, values: list[str]) -> xr.Variable:
    return xr.Variable(dimension, np.array(values, dtype=str))
