"""Everything that enters or leaves each bus. What the known components do not explain is shown as such."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from energyagg.report.colours import ALARM, GREY, INK
from energyagg.report.study import Study

DEMAND, LOST_LOAD, EXCHANGE = "demand", "unserved demand", "exchange"
UNEXPLAINED_IN, UNEXPLAINED_OUT = "unexplained supply", "unexplained use"
# Ten times what the audit allows in a balance, as a share of the carrier's peak flow.
NOISE = 1e-5
# An unused carrier has only rounding noise for a peak, so it counts as this share of the largest carrier's.
LEAST_PEAK = 1e-3
# Variable -> the system's kind, the sign at its bus, and what a reader calls it.
AT_ONE_BUS = {
    "generation": ("generators", 1, ""),
    "bought": ("markets", 1, "purchases"),
    "sold": ("markets", -1, "sales"),
    "discharge": ("stores", 1, "discharge"),
    "charge": ("stores", -1, "charge"),
}


@dataclass(frozen=True, eq=False)
class Flow:
    technology: str
    """Empty for what belongs to none, such as demand."""
    role: str
    buses: tuple[int, ...]
    rate: np.ndarray
    """What the buses gain per hour in each step. Negative for a use."""

    @property
    def name(self) -> str:
        return f"{self.technology} {self.role}".strip()

    def colour(self, colours: Mapping[str, str]) -> str:
        return (
            colours[self.technology]
            if self.technology
            else {DEMAND: INK, LOST_LOAD: ALARM}.get(self.role, GREY)
        )


class Balances:
    def __init__(self, study: Study, operation: xr.Dataset) -> None:
        self._flows = list(_component_flows(study, operation))
        carrier = study.system.buses["carrier"].values
        peaks = dict.fromkeys(carrier, 0.0)
        for flow in self._flows:
            peaks[carrier[flow.buses[0]]] = max(peaks[carrier[flow.buses[0]]], np.abs(flow.rate).max())
        self._noise = NOISE * np.maximum([peaks[name] for name in carrier], LEAST_PEAK * max(peaks.values()))

    def at(self, buses: Collection[int]) -> list[Flow]:
        """The flows of some buses of one carrier, summed by technology. In each step they add up to zero."""
        summed: dict[tuple[str, str], np.ndarray] = {}
        for flow in self._flows:
            if flow.buses[0] in buses:
                key = flow.technology, flow.role
                summed[key] = summed.get(key, 0.0) + flow.rate
        flows = []
        for (technology, role), rate in summed.items():
            flow = Flow(technology, role, tuple(buses), rate)
            names = ("import", "export" if len(buses) == 1 else "losses")
            flows += _by_sign(flow, *names) if role == EXCHANGE else [flow]
        missing = Flow("", "", tuple(buses), -np.sum(list(summed.values()), axis=0))
        flows += _by_sign(missing, UNEXPLAINED_IN, UNEXPLAINED_OUT)
        noise = self._noise[list(buses)].max()
        return [flow for flow in flows if np.abs(flow.rate).max() > noise]


def _by_sign(flow: Flow, gain: str, loss: str) -> list[Flow]:
    return [
        replace(flow, role=gain, rate=flow.rate.clip(min=0)),
        replace(flow, role=loss, rate=flow.rate.clip(max=0)),
    ]


def _component_flows(study: Study, operation: xr.Dataset) -> Iterator[Flow]:
    """In the order in which they are stacked."""
    system = study.system
    for variable, (kind, sign, role) in AT_ONE_BUS.items():
        members = getattr(system, kind)
        for index, technology in enumerate(study.names_of(members)):
            bus = int(members["bus"].values[index])
            yield Flow(technology, role, (bus,), sign * operation[variable].values[:, index])
    yield from _converter_flows(study, operation)
    yield from _link_flows(study, operation)
    lost = operation["lost_load"].values
    demand = np.broadcast_to(system.buses["demand"].values, lost.shape)
    for bus in range(lost.shape[1]):
        yield Flow("", LOST_LOAD, (bus,), lost[:, bus])
        yield Flow("", DEMAND, (bus,), -demand[:, bus])


def _converter_flows(study: Study, operation: xr.Dataset) -> Iterator[Flow]:
    ports, names = study.system.ports, study.names_of(study.system.converters)
    converter = ports["converter"].values
    if "port_flow" in operation:
        rates = operation["port_flow"].values
    else:
        rates = operation["conversion"].values[:, converter] * ports["ratio"].values
    for port, bus in enumerate(ports["bus"].values):
        role = "input" if rates[:, port].sum() < 0 else ""
        yield Flow(names[converter[port]], role, (int(bus),), rates[:, port])


def _link_flows(study: Study, operation: xr.Dataset) -> Iterator[Flow]:
    links = study.system.links
    for link, technology in enumerate(study.names_of(links)):
        forward, backward = (operation[name].values[:, link] for name in ("flow_forward", "flow_backward"))
        kept = 1 - links["loss"].values[link]
        yield Flow(technology, EXCHANGE, (int(links["from_bus"].values[link]),), kept * backward - forward)
        yield Flow(technology, EXCHANGE, (int(links["to_bus"].values[link]),), kept * forward - backward)
