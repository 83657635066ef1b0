"""The case format for editors, as a JSON Schema, and for readers, as the tables of docs/case.md."""

import inspect
import json
import re
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from energyagg.case.schema import markets, parts, pathways
from energyagg.case.schema.case import Carrier, CaseSpec, Coordinates, Node, Scenario, Time
from energyagg.case.schema.fields import Number
from energyagg.case.schema.technologies import KINDS, Link, PlacedLink, Technology
from energyagg.case.series.spec import ColumnSpec, TableSpec

EXTENDS = "Another case file to start from. Mappings merge, lists and scalars replace, and `null` unsets."
SHORT_FORMS = (TableSpec, ColumnSpec)
"""Models that may be written as one string."""
GENERATED = re.compile(r"(<!-- generated from the schema -->\n).*(<!-- end of generated part -->)", re.DOTALL)


def json_schema() -> dict[str, Any]:
    """The schema of one file. Since a file may extend another, any key may be absent or null."""
    schema = CaseSpec.model_json_schema()
    properties = schema["properties"]
    scenarios = properties["scenarios"]
    properties["scenarios"] = {
        "description": scenarios["description"],
        "anyOf": [scenarios, {"type": "string"}],
    }
    properties["extends"] = {"description": EXTENDS, "type": "string"}
    for model in SHORT_FORMS:
        schema["$defs"][model.__name__]["type"] = ["object", "string"]
    draft = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": draft, **_loosen(schema), "title": "energyagg case"}


def _loosen(schema: dict[str, Any]) -> dict[str, Any]:
    loose: dict[str, Any] = {}
    for key, value in schema.items():
        if key in ("required", "discriminator", "minProperties", "title") or value is None:
            continue
        if key in ("oneOf", "anyOf"):
            loose["anyOf"] = [_loosen(choice) for choice in value]
        elif key == "$defs":
            loose[key] = {name: _loosen(part) for name, part in value.items()}
        elif key == "properties":
            loose[key] = {name: _or_null(_loosen(part)) for name, part in value.items()}
        elif key == "additionalProperties" and isinstance(value, dict):
            loose[key] = _or_null(_loosen(value))
        elif key == "type" and value == "string" and not {"enum", "const"} & set(schema):
            loose[key] = ["string", "number"]  # An editor reads the name 2030 as a number.
        else:
            loose[key] = _loosen(value) if key == "items" else value
    return loose


def _or_null(schema: dict[str, Any]) -> dict[str, Any]:
    notes: dict[str, Any] = {key: schema.pop(key) for key in ("description", "default") if key in schema}
    choices = schema["anyOf"] if set(schema) == {"anyOf"} else [schema]
    null = {"type": "null"}
    return {**notes, "anyOf": choices if null in choices else [*choices, null]}


def with_current_reference(page: str) -> str:
    """The page, with the part between its markers written afresh."""
    return GENERATED.sub(lambda match: match[1] + reference() + match[2], page)


def reference() -> str:
    sections = [
        _section("Top level", CaseSpec) + f"| `extends` | | | {EXTENDS} |\n",
        _section("`periods`", pathways.Periods),
        _section("`scenarios.NAME`", Scenario),
        _section("A table in `series`", TableSpec),
        _section("An entry of a table's `columns`", ColumnSpec),
        _section("`time`", Time),
        _section("`carriers.NAME`", Carrier),
        _section("`technologies.NAME`", Technology),
        *(_section(f"`kind: {kind}`", model, beyond=Technology) for kind, model in KINDS.items()),
        _section("An item of `cost_tiers`", parts.CostTier),
        _section("A generator's `wind`", parts.Wind),
        _section("An item of `power_curve`", parts.WindPoint),
        _section("A generator's `solar`", parts.Solar),
        _section("An item of `part_load`", parts.LoadPoint),
        _section("`cycling`", parts.Cycling),
        _section("`ramp`", parts.Ramp),
        _section("A store's `power`", parts.Power),
        _section("A store's `thermal_loss`", parts.ThermalLoss),
        _section("`nodes.NAME`", Node),
        _section("`nodes.NAME.markets.NAME`", markets.Market),
        _section("An item of `tiers`", markets.TariffTier),
        _section("`nodes.NAME.coordinates`", Coordinates),
        _section("An item of `links`", PlacedLink, beyond=Link),
        _section("`emissions`", markets.Emissions),
        _section("`min_efficiency`", markets.MinEfficiency),
        _section("`targets.NAME`", pathways.Target),
    ]
    return "\n" + "\n".join(sections) + "\n"


def _section(title: str, model: type[BaseModel], beyond: type[BaseModel] | None = None) -> str:
    inherited = beyond.model_fields if beyond else {}
    rows = [_row(key, field) for key, field in model.model_fields.items() if key not in inherited]
    header = "| key | default | number | meaning |\n| --- | --- | --- | --- |\n"
    return f"### {title}\n\n{inspect.getdoc(model)}\n\n{header}{''.join(rows)}"


def _row(key: str, field: FieldInfo) -> str:
    default = "required" if field.is_required() else ""
    if isinstance(field.default, bool | int | float | str):
        default = f"`{json.dumps(field.default).strip(chr(34)).removesuffix('.0')}`"
    number = ""
    for rule in field.metadata:
        if isinstance(rule, Number):
            facts = (re.sub("[{}]", "", rule.unit), rule.range_text(), "or a column" if rule.column else "")
            number = "; ".join(filter(None, (*facts, rule.by and f"by {rule.by}")))
    choices = re.findall(r"'([^']+)'", str(field.annotation)) if "Literal" in str(field.annotation) else []
    meaning = field.description or ""
    if choices:
        meaning += f" One of {', '.join(f'`{choice}`' for choice in choices)}."
    return f"| `{key}` | {default} | {number} | {meaning} |\n".replace("|  |", "| |").replace("|  |", "| |")
