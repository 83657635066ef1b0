"""The case format as strict pydantic models."""

from energyagg.case.schema.case import FORMAT_VERSION, Carrier, CaseSpec, Node, Scenario, Time
from energyagg.case.schema.technologies import Converter, Generator, Link, PlacedLink, Storage, Technology

__all__ = [
    "FORMAT_VERSION",
    "Carrier",
    "CaseSpec",
    "Converter",
    "Generator",
    "Link",
    "Node",
    "PlacedLink",
    "Scenario",
    "Storage",
    "Technology",
    "Time",
]
