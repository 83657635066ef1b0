"""A whole case, with each technology's defaults filled in wherever it is placed."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from energyagg.case.problems import shown
from energyagg.case.schema.fields import (
    CarrierName,
    Name,
    Number,
    Scope,
    Spec,
    measured,
    name_text,
    without_unset,
)
from energyagg.case.schema.markets import Emissions, Market, MinEfficiency
from energyagg.case.schema.moments import parse_moment
from energyagg.case.schema.pathways import Periods, Target
from energyagg.case.schema.technologies import AnyTechnology, LinkTechnology, NodeTechnology
from energyagg.case.series.spec import SeriesRules, TableSpec, parse_zone
from energyagg.case.units import flow_unit

FORMAT_VERSION = 1
DEFAULT_UNIT = "MWh"
DEFAULT_CURRENCY = "EUR"


def _version(value: object) -> int:
    if name_text(value) not in (f"{FORMAT_VERSION}", f"{FORMAT_VERSION}.0"):
        raise ValueError(f"this energyagg reads version {FORMAT_VERSION} of the format, not {shown(value)}.")
    return FORMAT_VERSION


def _tables(value: object) -> list[Any]:
    tables = value if isinstance(value, list | tuple) else [value]
    return [_as_written(without_unset(TableSpec, table)) for table in tables]


def _as_written(value: Any) -> Any:
    """Numbers as their text, which pydantic reads again where one is due: a header `01` keeps its zero."""
    if isinstance(value, dict):
        return {key: _as_written(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_written(item) for item in value]
    return getattr(value, "text", value)


Moment = Annotated[datetime | None, BeforeValidator(parse_moment, json_schema_input_type=str | int)]
Tables = Annotated[
    list[TableSpec], BeforeValidator(_tables, json_schema_input_type=TableSpec | list[TableSpec])
]


class Time(SeriesRules):
    """The stretch of time to model, and how the tables of a scenario are brought onto one axis."""

    start: Moment = Field(None, description="The first moment modelled, on the case's clock.")
    end: Moment = Field(None, description="The end, which is excluded.")

    def window(self) -> tuple[datetime | None, datetime | None]:
        """`start` and `end` on the case's clock."""
        return self.on_clock(self.start), self.on_clock(self.end)

    def on_clock(self, moment: datetime | None) -> datetime | None:
        if moment is None or moment.tzinfo is None:
            return moment
        local = moment.astimezone(parse_zone(self.zone or "UTC"))
        summer_time = local.dst()
        return local.replace(tzinfo=None) - summer_time if summer_time else local.replace(tzinfo=None)

    @model_validator(mode="before")
    @classmethod
    def _drop_unset(cls, data: Any) -> Any:
        return without_unset(cls, data)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        start, end = self.window()
        if start and end and end <= start:
            raise ValueError(f"end ({end}) must be after start ({start}). The end is excluded.")
        return self


class Scenario(Spec):
    """One possible run of weather and demand. One design serves all scenarios."""

    series: Tables = Field(
        default_factory=list, description="A table, or a list of tables, with a time column."
    )
    weight: Annotated[float, Number(gt=0)] = Field(1.0, description="Weights are normalised to sum to 1.")


class Carrier(Spec):
    """A form of energy, or a good, that is balanced at each node in each step."""

    unit: Name = Field(DEFAULT_UNIT, description="The unit of amounts. Flows are in this unit per hour.")
    lost_load_cost: Annotated[float | None, Number("{money}/{amount}", ge=0)] = Field(
        None, description="Cost per unit of demand not served. Without it, all demand must be served."
    )

    @property
    def flow_unit(self) -> str:
        return flow_unit(self.unit)

    @classmethod
    def units(cls, data: Any, scope: Scope) -> dict[str, str | None]:
        return {"money": scope.currency, "amount": name_text(data.get("unit") or DEFAULT_UNIT)}


class Coordinates(Spec):
    """Where a node is, for maps."""

    latitude: Annotated[float, Number(ge=-90, le=90)] = Field(description="Degrees north.")
    longitude: Annotated[float, Number(ge=-180, le=180)] = Field(description="Degrees east.")


class Node(Spec):
    """A place where carriers are balanced."""

    demand: dict[CarrierName, Annotated[float | str, Number("{flow}", column=True, by="period")]] = Field(
        default_factory=dict,
        description="Carrier → flow to serve. A negative demand is a supply that must be used.",
    )
    demand_factor: dict[CarrierName, Annotated[float, Number(ge=0, by="period")]] = Field(
        default_factory=dict, description="Carrier → what its `demand` is multiplied by."
    )
    technologies: dict[Name, NodeTechnology] = Field(
        default_factory=dict, description="Name of a technology → the keys to override here; `{}` for none."
    )
    markets: dict[Name, Market] = Field(default_factory=dict, description="Name → market.")
    area: Annotated[float | None, Number("m^2", ge=0)] = Field(
        None, description="The area that the technologies here share."
    )
    coordinates: Coordinates | None = Field(None, description="`{latitude, longitude}`.")

    @classmethod
    def attach_units(cls, data: dict[str, Any], scope: Scope) -> dict[str, Any]:
        if isinstance(data.get("demand"), dict):
            amounts = {carrier: scope.unit_of(carrier) for carrier in data["demand"]}
            data["demand"] = {
                carrier: measured(data["demand"][carrier], flow=amount and flow_unit(amount))
                for carrier, amount in amounts.items()
            }
        return super().attach_units(data, scope)


class CaseSpec(Spec):
    """A system to design."""

    version: Annotated[int, BeforeValidator(_version)] = Field(
        FORMAT_VERSION, description="The format's version."
    )
    name: Name = Field("case", description="A title. Defaults to the file's name.")
    currency: Name = Field(DEFAULT_CURRENCY, description="The unit of money: `EUR`, `USD`, `MEUR`.")
    discount_rate: Annotated[float | None, Number(ge=0, lt=1)] = Field(
        None, description="The default for each technology's `discount_rate`."
    )
    periods: Periods | None = Field(None, description="Makes the case a [pathway](pathways.md) over decades.")
    scenarios: dict[Name, Scenario] = Field(
        min_length=1,
        description="Name → scenario. Or a folder, or a pattern such as `weather/*.csv`: "
        "one equally weighted scenario per file, named after the file.",
    )
    time: Time = Field(
        default_factory=lambda: Time.model_validate({}),
        description="The stretch to model, and rules for the series.",
    )
    carriers: dict[Name, Carrier] = Field(min_length=1, description="Name → carrier.")
    technologies: dict[Name, AnyTechnology] = Field(
        default_factory=dict,
        description="Name → defaults, with a `kind`. A node or link may override any key.",
    )
    nodes: dict[Name, Node] = Field(min_length=1, description="Name → node.")
    links: list[LinkTechnology] = Field(default_factory=list, description="Links between nodes.")
    goal: Literal["cost", "emissions", "cost_at_least_emissions"] = Field(
        "cost", description="What to make least."
    )
    emissions: Emissions = Field(
        default_factory=lambda: Emissions.model_construct(), description="Their unit, price and cap."
    )
    min_efficiency: MinEfficiency | None = Field(None, description="A floor on overall efficiency.")
    targets: dict[Name, Target] = Field(
        default_factory=dict, description="Name → a minimum of generation, such as a renewable share."
    )
