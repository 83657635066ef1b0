"""The configuration file of `generate-scenarios`."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from energyagg.case.document import anchored, read_document
from energyagg.case.problems import Problem, refusal, suggestion
from energyagg.case.schema.fields import Name, Number, without_nulls
from energyagg.case.schema.messages import problems_of
from energyagg.case.series.spec import SeriesRules, TableSpec
from energyagg.case.yaml_reader import Document
from energyagg.errors import InputError
from energyagg.weather.history import Kind
from energyagg.weather.model import Method

FORMULA_STARTS = ("=", "+", "-", "@")
FIT_KEYS = ("history", "columns", "method", "time", "capacities")
"""Keys that act on the fit, and so would have no effect beside a saved model."""


def _fit_for_header(name: str) -> str:
    # A case must find the header as it is, so it cannot be escaped.
    if name.startswith(FORMULA_STARTS) or name.casefold() == "time":
        raise ValueError(
            f"a spreadsheet or a case would misread the header {name!r}. "
            "Give it another name with the `columns` key of each table."
        )
    return name


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a whole number, not {str(value).lower()}.")
    return value


Header = Annotated[Name, AfterValidator(_fit_for_header)]
Whole = Annotated[int, BeforeValidator(_whole)]
Tables = Annotated[
    list[TableSpec],
    Field(min_length=1),
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
]


class Config(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    version: Literal[1] = 1
    history: list[Tables] = Field(default_factory=list)
    columns: dict[Header, Kind] = Field(default_factory=dict)
    count: Whole = Field(ge=1, description="Give the number of scenarios to write.")
    seed: Whole = Field(ge=0, description="Give any whole number; the same one gives the same scenarios.")
    method: Method = "joint"
    time: SeriesRules = Field(default_factory=lambda: SeriesRules.model_validate({}))
    capacities: dict[Name, Annotated[float, Number(ge=0)]] | None = None
    model: Path | None = None
    year: Whole | None = Field(None, ge=1700, le=2200)
    format: Literal["csv", "parquet"] = "csv"

    def files(self) -> list[Path]:
        return [table.file for tables in self.history for table in tables]


def load_config(path: Path) -> Config:
    if not os.path.isfile(path):
        raise InputError(f"There is no file {path}. Name a YAML file with history, columns, count and seed.")
    document, _ = read_document(path)
    _anchor_paths(document)
    problems = list(document.problems)
    try:
        config = Config.model_validate(without_nulls(document.data))
    except ValidationError as error:
        raise refusal([*problems, *problems_of(error, Config)], document.origins) from None
    if problems := problems + _conflicts(config):
        raise refusal(problems, document.origins)
    return config


def _anchor_paths(document: Document) -> None:
    """Make each path relative to the file that wrote it."""

    def anchor(value: Any, folder: Path) -> Any:
        if isinstance(value, list):
            return [anchor(item, folder) for item in value]
        if isinstance(value, dict) and "file" in value:
            return value | {"file": anchor(value["file"], folder)}
        return anchored(value, folder) if isinstance(value, str) else value

    data = document.data
    if isinstance(data.get("history"), str | dict):
        data["history"] = [data["history"]]
    for key in {"history", "model"} & data.keys():
        data[key] = anchor(data[key], Path(document.origins[key,].source).parent)


def _conflicts(config: Config) -> list[Problem]:
    if config.model:
        message = "this key acts on the fit, but `model` names one that is already fitted. Remove either."
        return [Problem((key,), message) for key in FIT_KEYS if key in config.model_fields_set]
    problems = []
    if not config.history:
        problems.append(Problem(("history",), "list the tables of past weather, or name a saved `model`."))
    if not config.columns:
        problems.append(Problem(("columns",), "map each column's name to wind, pv or load."))
    supply = [name for name, kind in config.columns.items() if kind != "load"]
    for name in config.capacities or {}:
        if name not in supply:
            message = f"this is no wind or pv column. {suggestion(name, supply)}"
            problems.append(Problem(("capacities", name), message))
    return problems
