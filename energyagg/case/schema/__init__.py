"""The case format as strict pydantic models."""

from energyagg.case.schema.case import FORMAT_VERSION, Carrier, CaseSpec, Node, Scenario, Time
from energyagg.case.schema.markets import Market
from energyagg.case.schema.technologies import (
    Converter,
    Generator,
    Link,
    PlacedLink,
    Rating,
    Storage,
    Technology,
)

__all__ = [
    "FORMAT_VERSION",
    "Carrier",
    "CaseSpec",
    "Converter",
    "Generator",
    "Link",
    "Market",
    "Node",
    "PlacedLink",
    "Rating",
    "Scenario",
    "Storage",
    "Technology",
    "Time",
]
