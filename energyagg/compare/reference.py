"""What a comparison needs of a run, and that alone as one small file."""

import os
import tempfile
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from energyagg.errors import InputError
from energyagg.results import folder as files
from energyagg.results.run import read_part, read_summary
from energyagg.results.tables import CAPACITY_COLUMNS, read_table


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid")


class Capacity(_Record):
    technology: str
    location: str
    period: int | None = None
    total: float
    unit: str


class Result(_Record):
    """Holds no time, path or version, so that a committed copy changes only when the answer does."""

    reference_version: Literal[1]
    status: str
    unit: str
    """Of the bounds: the currency or, where the goal is least emissions, their unit."""
    lower_bound: float | None
    upper_bound: float | None
    capacities: list[Capacity]

    @property
    def full_unit(self) -> str:
        """`unit` with its span of time, as the other commands print it."""
        years = [row.period for row in self.capacities if row.period is not None]
        return f"{self.unit} (present value, {min(years)})" if years else f"{self.unit}/year"


def read_result(path: Path) -> Result:
    """From a reference file, or from a folder with a run's summary.json and capacities.csv."""
    if os.path.isdir(path):
        return files.read_whole(path, lambda: _from_folder(path))
    if not os.path.isfile(path):
        raise InputError(
            f"{path}: there is no such run or reference. `energyagg solve --out` writes a run, and "
            "`energyagg compare RUN FILE --update` makes a reference of it."
        )
    try:
        return Result.model_validate_json(path.read_bytes().removeprefix(b"\xef\xbb\xbf"))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except ValidationError as error:
        raise InputError(
            f"{path} is not a reference that this energyagg reads ({_first_fault(error)}). Name a run's "
            "folder, or a file that `energyagg compare --update` wrote."
        ) from None


def write_reference(result: Result, path: Path) -> None:
    """Replaces an earlier reference, but no other file."""
    if result.lower_bound is None and result.upper_bound is None:
        raise InputError("The run has neither bound, so there is nothing to keep. Go on with `refine` first.")
    try:
        if os.path.lexists(path) and not (path.is_file() and b'"reference_version"' in path.read_bytes()):
            raise InputError(f"{path} exists and is no reference file. Give --update a name such as a.json.")
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.resolve().parent) as staging:
            draft = Path(staging) / path.name
            draft.write_text(result.model_dump_json(indent=2, exclude_defaults=True) + "\n", encoding="utf-8")
            draft.replace(path.resolve())
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def _from_folder(folder: Path) -> Result:
    summary = read_summary(folder)
    optional = {"period": "int64"}
    table = read_part(folder / files.CAPACITIES, lambda path: read_table(path, CAPACITY_COLUMNS, optional))
    data = {key: summary[key] for key in ("status", "lower_bound", "upper_bound")}
    data["unit"] = summary.get("currency")
    if summary.get("goal") == "emissions" and isinstance(emitted := summary.get("emissions"), dict):
        # Such a run's cost is a by-product, and proves nothing.
        keys = {"unit": "unit", "lower_bound": "lower_bound", "upper_bound": "annual"}
        data |= {key: emitted.get(source) for key, source in keys.items()}
    rows = table.filter(list(Capacity.model_fields)).to_dict("records")
    try:
        return Result.model_validate(data | {"reference_version": 1, "capacities": rows})
    except ValidationError as error:
        raise InputError(f"The run in {folder} is damaged ({_first_fault(error)}).") from None


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    return ": ".join(filter(None, [".".join(map(str, fault["loc"])), fault["msg"]]))
