"""The kinds of value in a case: names, references, and numbers that may carry a unit or name a column."""

import math
import numbers
import operator
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo, model_validator
from pydantic_core import core_schema

from energyagg.case.limits import MAX_MAGNITUDE, MAX_NAME_LENGTH
from energyagg.case.problems import KeyPath, Suggestions, shown
from energyagg.case.units import UnknownUnitError, convert, split_quantity
from energyagg.case.yaml_reader import NUMBER, tidy

GROUPED_NUMBER = re.compile(r"[-+]?[0-9]+([.,' ][0-9]+)+")
COMPARISONS = {
    "ge": (operator.ge, "at least", "minimum"),
    "gt": (operator.gt, "above", "exclusiveMinimum"),
    "le": (operator.le, "at most", "maximum"),
    "lt": (operator.lt, "below", "exclusiveMaximum"),
}


@dataclass(frozen=True)
class Scope:
    """What the rest of the case defines: pydantic's validation context."""

    currency: str = "EUR"
    emission_unit: str = "t"
    carrier_units: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Section -> its entries. References to a section that is absent here are not checked."""
    suggestions: Suggestions = field(default_factory=Suggestions)

    def unit_of(self, carrier: object) -> str | None:
        return self.carrier_units.get(name_text(carrier))


def scope_of(info: ValidationInfo) -> Scope:
    return info.context if isinstance(info.context, Scope) else Scope()


def name_text(value: object) -> str:
    """A name as it was written, also where YAML took it for a number or a truth value."""
    return str(value).lower() if isinstance(value, bool) else tidy(str(getattr(value, "text", value)))


def _text(value: object) -> str:
    if not isinstance(value, str | int | float):
        raise ValueError(f"expected a name, not {shown(value)}.")
    text = name_text(value)
    if not text or len(text) > MAX_NAME_LENGTH or re.search(r"[\x00-\x1f\x7f-\x9f]", text):
        raise ValueError(f"a name has 1 to {MAX_NAME_LENGTH} characters on one line, unlike {shown(value)}.")
    return text


def _defined_in(section: str) -> AfterValidator:
    def check(name: str, info: ValidationInfo) -> str:
        scope = scope_of(info)
        known = scope.names.get(section)
        if known is not None and name not in known:
            raise ValueError(scope.suggestions.unknown(name, section, known))
        return name

    return AfterValidator(check)


Name = Annotated[str, BeforeValidator(_text)]
CarrierName = Annotated[Name, _defined_in("carriers")]
NodeName = Annotated[Name, _defined_in("nodes")]


@dataclass(frozen=True)
class Measured:
    """Text for a number, with the units that its field's `Number.unit` refers to (None: not known)."""

    text: str
    units: Mapping[str, str | None]


def measured(value: object, **units: str | None) -> object:
    if isinstance(value, dict):
        return {year: Measured(own, units) if isinstance(own, str) else own for year, own in value.items()}
    return Measured(value, units) if isinstance(value, str) else value


def parse_year(value: object) -> int:
    if not re.fullmatch(r"[1-9][0-9]{3}", name_text(value)):
        raise ValueError(f"expected a year such as 2030, not {shown(value)}.")
    return int(name_text(value))


class Column(str):
    """The name of a column of the series, with the rule that its values must keep."""

    rule: "Number"


@dataclass(frozen=True)
class Schedule:
    """Stands in for a number that changes over the years. Each value holds from its year to the next."""

    values: tuple[tuple[int, float | Column], ...]
    rule: "Number"

    def at(self, year: float) -> Any:
        """Before the first year, a limit does not apply and any other number has its first value."""
        before = math.inf if self.rule.infinite else self.values[0][1]
        return next((value for start, value in reversed(self.values) if start <= year), before)

    def __bool__(self) -> bool:
        return any(value for _, value in self.values)

    def __str__(self) -> str:
        return ", ".join(f"{year}: {v if isinstance(v, str) else format(v, 'g')}" for year, v in self.values)


def in_year(value: Any, year: float) -> Any:
    return value.at(year) if isinstance(value, Schedule) else value


@dataclass(frozen=True)
class Number:
    """Annotates a field that takes a number, with or without a unit."""

    unit: str = ""
    """With `{money}`, `{amount}`, `{flow}` or `{capacity}` for the units that the case chooses."""
    ge: float | None = None
    gt: float | None = None
    le: float | None = None
    lt: float | None = None
    column: bool = False
    """Whether the name of a column may stand in for the number."""
    infinite: bool = False
    by: Literal["period", "vintage"] | None = None
    """Whether a `Schedule` may stand in for it: by the period of operation, or the one of construction."""

    def limits(self) -> dict[str, float]:
        return {key: getattr(self, key) for key in COMPARISONS if getattr(self, key) is not None}

    def range_text(self) -> str:
        return " and ".join(f"{COMPARISONS[key][1]} {limit:g}" for key, limit in self.limits().items())

    def allows(self, values: Any) -> Any:
        """Whether a number, or each number of an array, is in range."""
        allowed = (abs(values) <= MAX_MAGNITUDE) | self.infinite
        for key, limit in self.limits().items():
            allowed = allowed & COMPARISONS[key][0](values, limit)
        return allowed

    def validate(self, value: object) -> float | Column | Schedule:
        if not (self.by and isinstance(value, dict) and without_nulls(value)):
            return self._one(value)
        values = {}
        for key, own in without_nulls(value).items():
            year = parse_year(key)
            try:
                values[year] = self._one(own)
            except ValueError as error:
                raise ValueError(f"for {year}: {error}") from None
        return Schedule(tuple(sorted(values.items())), self)

    def _one(self, value: object) -> float | Column:
        if isinstance(value, str | Measured):
            given = value if isinstance(value, Measured) else Measured(value, {})
            number = self._read(given)
            if isinstance(number, Column):
                return number
            value = given.text
        elif isinstance(value, numbers.Real) and not isinstance(value, bool):
            number = float(value)
        else:
            raise ValueError(f"expected a number{' or a column' if self.column else ''}, not {shown(value)}.")
        if math.isnan(number) or (abs(number) > MAX_MAGNITUDE and not self.infinite):
            raise ValueError(f"expected a finite number below {MAX_MAGNITUDE:g}, not {shown(value)}.")
        if not self.allows(number):
            percent = 1 in (self.le, self.lt) and 1 < number <= 100
            hint = f" For a percentage, write {number / 100:g} or {number:g}%." if percent else ""
            raise ValueError(f"must be {self.range_text()}, not {shown(value)}.{hint}")
        return math.inf if number > MAX_MAGNITUDE else number

    def _read(self, given: Measured) -> float | Column:
        text = given.text.strip().replace("\N{MINUS SIGN}", "-")
        if self.infinite and text.lower() in ("inf", "infinity"):
            return math.inf
        if NUMBER.fullmatch(text):
            return self._column(text) if self.column else float(text)
        quantity = split_quantity(text)
        if quantity is None or not quantity[1]:
            if GROUPED_NUMBER.fullmatch(text):
                raise ValueError(f"write {shown(text)} with a decimal point and no thousands marks.")
            if self.column:
                return self._column(given.text)
            raise ValueError(f"expected a number, with or without a unit, not {shown(text)}.")
        try:
            return self._convert(*quantity, given.units)
        except ValueError as error:
            # `50Hz_load` and `2030 demand` are columns; `5 kg` where MW are due is a mistake.
            if self.column and (isinstance(error, UnknownUnitError) or " " not in text):
                return self._column(given.text)
            raise

    def _convert(self, magnitude: str, unit: str, units: Mapping[str, str | None]) -> float:
        needed = {key: units.get(key) for key in re.findall(r"{(\w+)}", self.unit)}
        if None in needed.values():
            raise ValueError("this unit cannot be converted until the carrier is known.")
        target = self.unit.format_map({key: f"({value})" for key, value in needed.items()})
        return convert(magnitude, unit, target, currency=units.get("money") or "EUR")

    def _column(self, name: str) -> Column:
        column = Column(_text(name))
        column.rule = self
        return column

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        plain = core_schema.plain_serializer_function_ser_schema(_plain)
        return core_schema.no_info_plain_validator_function(self.validate, serialization=plain)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        limits = {COMPARISONS[key][2]: limit for key, limit in self.limits().items()}
        pattern = {} if self.column or self.infinite else {"pattern": r"^\s*[-+.0-9]"}
        one = {"type": ["number", "string"], **limits, **pattern}
        by_year = {"type": ["number", "string", "object"], "additionalProperties": one}
        return one | by_year if self.by else one


def _plain(value: object) -> object:
    if isinstance(value, Schedule):
        return {str(year): _plain(own) for year, own in value.values}
    return str(value) if isinstance(value, Column) else value


class Spec(BaseModel):
    """A part of a case. An unknown key is an error, and `null` is the same as leaving a key out."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def units(cls, data: Mapping[str, Any], scope: Scope) -> dict[str, str | None]:
        """The units that this part's numbers are in, from its keys as they were written."""
        return {"money": scope.currency}

    @classmethod
    def attach_units(cls, data: dict[str, Any], scope: Scope) -> dict[str, Any]:
        units = cls.units(data, scope)
        return {
            key: measured(value, **units) if cls.number_rule(key) else value for key, value in data.items()
        }

    @classmethod
    def number_rule(cls, key: str) -> Number | None:
        metadata = cls.model_fields[key].metadata if key in cls.model_fields else []
        return next((rule for rule in metadata if isinstance(rule, Number)), None)

    @model_validator(mode="before")
    @classmethod
    def _prepare(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, Mapping):
            return data
        given = without_unset(cls, data)
        # A part below is left whole, so that it can refuse a misspelt key even if its value is null.
        mappings = [key for key, field in cls.model_fields.items() if get_origin(field.annotation) is dict]
        given |= {key: without_nulls(given[key]) for key in mappings if key in given}
        return cls.attach_units(given, scope_of(info))

    def columns(self, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Column]]:
        """Every column named in this part or below it, with the key that names it."""
        return _find(Column, self, path)

    def schedules(self) -> Iterator[tuple[KeyPath, Schedule]]:
        """Likewise, every value that changes over the years."""
        return _find(Schedule, self, ())

    def of_year(self, year: float, by: str | None = None) -> Self:
        """This part with each schedule, or each of one kind, replaced by its value in that year."""

        def settle(value: Any) -> Any:
            if isinstance(value, Schedule):
                return value.at(year) if by in (None, value.rule.by) else value
            if isinstance(value, dict):
                return {key: settle(item) for key, item in value.items()}
            return value.of_year(year, by) if isinstance(value, Spec) else value

        keys = {str(path[0]) for path, _ in self.schedules()}
        return self.model_copy(update={key: settle(getattr(self, key)) for key in keys})


def without_unset(model: type[BaseModel], data: Any) -> Any:
    """Drop the model's keys that are null. An unknown key stays, to be refused."""
    if not isinstance(data, Mapping):
        return data
    return {key: value for key, value in data.items() if value is not None or key not in model.model_fields}


def without_nulls(value: Any) -> Any:
    """Drop the entries of a mapping that are unset."""
    if isinstance(value, dict):
        return {key: item for key, item in value.items() if item is not None}
    return value


def _find(kind: type, value: object, path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    if isinstance(value, kind):
        yield path, value
    elif isinstance(value, Schedule):
        for year, item in value.values:
            yield from _find(kind, item, (*path, str(year)))
    elif isinstance(value, Spec | dict | list):
        for key, item in enumerate(value) if isinstance(value, list) else dict(value).items():
            yield from _find(kind, item, (*path, key))
