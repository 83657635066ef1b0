"""The keys of a case that say how its tables are read."""

import re
from datetime import timedelta, timezone, tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE)
_DURATION = re.compile(r"(\d{1,6}(?:\.\d+)?)\s*(min|minutes?|h|hours?|d|days?|w|weeks?)", re.IGNORECASE)
_MINUTES = {"m": 1, "h": 60, "d": 24 * 60, "w": 7 * 24 * 60}
_LARGEST_OFFSET_HOURS = 14


def parse_zone(name: str) -> tzinfo:
    """The zone behind `UTC`, a fixed offset such as `UTC+1`, or a name such as `Europe/Berlin`."""
    if name.upper() in ("UTC", "GMT", "Z"):
        return timezone(timedelta(0))
    offset = _OFFSET.fullmatch(name)
    if offset and int(offset[2]) <= _LARGEST_OFFSET_HOURS:
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is no time zone; write one like UTC, UTC+1 or Europe/Berlin") from None


def parse_duration(text: str) -> timedelta:
    match = _DURATION.fullmatch(text.strip())
    minutes = float(match[1]) * _MINUTES[match[2][0].lower()] if match else 0
    if minutes < 1 or minutes != int(minutes):
        raise ValueError(f"{text!r} is no length of time in whole minutes; write one like 15min, 1h or 7d")
    return timedelta(minutes=minutes)


def _checked_zone(name: str) -> str:
    parse_zone(name)
    return name


def _checked_duration(text: str) -> str:
    parse_duration(text)
    return text


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Zone = Annotated[str, AfterValidator(_checked_zone)]
Duration = Annotated[str, AfterValidator(_checked_duration)]
Texts = Annotated[tuple[str, ...], BeforeValidator(_as_list, json_schema_input_type=str | list[str])]


class _Keys(BaseModel):
    # YAML reads a header or sheet called 2030 as a number. Building the validator waits for its first use.
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True)


class ColumnSpec(_Keys):
    """Where a series stands in its table. A plain string is its `column`."""

    column: str | None = Field(
        default=None, description="The header in the file. Default: the series' own name."
    )
    scale: float = Field(
        default=1.0, allow_inf_nan=False, description="Multiplies every value: 0.001 for kW to MW."
    )
    per_interval: bool = Field(
        default=False,
        description="The values are amounts per row (MWh per quarter hour) and are turned into flows (MW).",
    )
    select: dict[str, str] = Field(
        default_factory=dict,
        description="Keeps the rows with this value in that column, or this label of a NetCDF dimension.",
    )

    @model_validator(mode="before")
    @classmethod
    def _from_header(cls, value: Any) -> Any:
        return {"column": value} if isinstance(value, str | int) else value


class TableSpec(_Keys):
    """A file of series and how to read it. A plain string is its `file`."""

    file: Path = Field(description="A CSV or other delimited text, xlsx, Parquet or NetCDF file.")
    columns: dict[str, ColumnSpec] = Field(
        default_factory=dict,
        description="Name in the case → header in the file, or `{column, scale, per_interval, select}`. "
        "Other columns keep their headers as names.",
    )
    time_column: Texts = Field(
        default=(),
        description="The header of the time column, or a list such as `[date, hour]`. Default: detected.",
    )
    zone: Zone | None = Field(
        default=None,
        description="The zone of times that carry no offset: `UTC`, `UTC+1`, `Europe/Berlin`. "
        "Default: what the file states, or else `time.zone`.",
    )
    stamps: Literal["start", "end"] | None = Field(
        default=None,
        description="Whether a time marks the start or the end of its interval. Default: the start.",
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="The order of day, month and year, where the dates leave it open."
    )
    year: int | None = Field(
        default=None,
        ge=1700,
        le=2200,
        description="Moves the series by whole years, so that it begins in this year.",
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark, where the numbers leave it open."
    )
    missing: Texts = Field(default=(), description="Further marks for a missing value, such as `-999`.")
    separator: str | None = Field(
        default=None,
        min_length=1,
        max_length=1,
        description="The character between fields. Default: detected.",
    )
    encoding: str | None = Field(
        default=None, description="The text encoding, such as `cp1250`. Default: detected."
    )
    sheet: str | None = Field(
        default=None, description="The sheet of a workbook, where several hold the columns."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | Path) else value


class SeriesRules(_Keys):
    """How the tables of a scenario are brought onto one regular time axis."""

    zone: Zone | None = Field(
        default=None,
        description="The case's clock is this zone's standard time, all year. "
        "Default: UTC if the tables state their zones, or else the tables' own clock.",
    )
    step: Duration | None = Field(
        default=None,
        description="The length of a step, such as `1h`. "
        "Default: the series' longest step up to an hour, or else their shortest.",
    )
    gaps: Literal["error", "interpolate", "previous", "zero"] = Field(
        default="error", description="What fills missing values and missing rows."
    )
    max_gap: Duration | None = Field(
        default=None, description="The longest gap that `gaps` may fill, such as `6h`."
    )
    duplicates: Literal["error", "first", "last", "mean"] = Field(
        default="error", description="Which value counts where a time comes more than once."
    )
    overlap: Literal["error", "trim"] = Field(
        default="error", description="`trim` keeps the time that all series cover, where their spans differ."
    )
    leap_day: Literal["error", "repeat"] = Field(
        default="error",
        description="`repeat` fills a 29 February that a series leaves out with its 28 February.",
    )

    @property
    def step_seconds(self) -> int | None:
        return int(parse_duration(self.step).total_seconds()) if self.step else None
