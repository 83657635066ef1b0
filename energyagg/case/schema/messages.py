"""pydantic's errors, reworded for someone who is editing a case file."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from energyagg.case.problems import KeyPath, Problem, shown, suggestion
from energyagg.case.schema.technologies import KINDS, ConflictError
from energyagg.case.yaml_reader import NUMBER

MAPPING_ERRORS = ("dict_type", "model_type", "model_attributes_type")


def problems_of(error: ValidationError, model: type[BaseModel]) -> Iterator[Problem]:
    """The problems behind a failed validation of `model`."""
    for detail in error.errors(include_url=False):
        path, owner = _locate(model, detail["loc"])
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, ConflictError):
            yield from (Problem((*path, key), message) for key, message in cause.conflicts.items())
        elif detail["type"] == "union_tag_not_found":
            yield Problem((*path, "kind"), f"this key is missing. Choose from {', '.join(KINDS)}.")
        elif detail["type"] == "union_tag_invalid":
            kind = detail["ctx"]["tag"]
            yield Problem((*path, "kind"), f"{shown(kind)} is not a kind. {suggestion(kind, KINDS)}")
        else:
            yield Problem(path, str(cause) if cause else _message(detail, path, owner))


def _message(detail: Mapping[str, Any], path: KeyPath, owner: type[BaseModel]) -> str:
    given, context = detail["input"], detail.get("ctx", {})
    match detail["type"]:
        case "extra_forbidden":
            return _unknown_key(str(path[-1]), given, owner)
        case "missing":
            return f"this key is missing. {owner.model_fields[str(path[-1])].description or ''}".strip()
        case "too_short" | "too_long" if path[-1] == "between":
            return "expected two nodes, like [north, south]."
        case "too_short":
            return "needs at least one entry."
        case "list_type" | "tuple_type":
            return f"expected a list, not {shown(given)}."
        case "literal_error":
            return f"expected {context['expected']}, not {shown(given)}."
        case kind if kind in MAPPING_ERRORS:
            return f"expected a mapping of keys to values, not {shown(given)}."
    return f"{detail['msg'].replace('Input should be', 'expected')}, not {shown(given)}."


def _unknown_key(key: str, value: object, owner: type[BaseModel]) -> str:
    if value is None and NUMBER.match(key):
        return "unknown key. A comma ends a value: write numbers with a decimal point and no thousands marks."
    if value is None and ":" in key:
        return "unknown key. Put a space after the colon."
    kinds = [kind for kind, model in KINDS.items() if key in model.model_fields]
    if kinds and issubclass(owner, tuple(KINDS.values())):
        return f"unknown key for this kind of technology. It belongs to: {', '.join(kinds)}."
    return f"unknown key. {suggestion(key, owner.model_fields)}"


def _locate(model: type[BaseModel], location: KeyPath) -> tuple[KeyPath, type[BaseModel]]:
    """The keys that the user wrote, without pydantic's own steps, and the model that owns the last."""
    path: list[str | int] = []
    owner = model
    annotation: Any = model
    for key in location:
        choices = _choices(annotation)
        if key == "[key]":
            continue
        if len(choices) > 1 and key in KINDS:
            annotation = KINDS[str(key)]
            continue
        path.append(key)
        annotation = _inside(choices[0], key) if choices else Any
        if choices and _is_model(choices[0]):
            owner = choices[0]
    return tuple(path), owner


def _is_model(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def _choices(annotation: Any) -> list[Any]:
    """The models, lists and mappings that an annotation allows."""
    if _is_model(annotation) or getattr(annotation, "__origin__", None) in (dict, list):
        return [annotation]
    return [choice for argument in get_args(annotation) for choice in _choices(argument)]


def _inside(container: Any, key: str | int) -> Any:
    if not _is_model(container):
        return get_args(container)[-1]
    return container.model_fields[key].annotation if key in container.model_fields else Any
