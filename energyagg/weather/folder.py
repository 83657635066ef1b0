"""The output folder: what it may replace, and how a new set of scenarios takes the place of an old one."""

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from energyagg.errors import InputError

# In a folder of their own, so that every table directly in the output folder is a scenario.
FIT = Path("fit")
MODEL = FIT / "model.nc"
COMPARISON_TABLE = FIT / "comparison.csv"
COMPARISON_PLOTS = FIT / "comparison.png"
SCENARIO = re.compile(r"scenario_[0-9]{3,}\.(csv|parquet)")


def check_folder(out: Path, force: bool, history: Sequence[Path]) -> list[Path]:
    """Refuse a folder that cannot take a new set of scenarios. Returns the files that the set replaces."""
    for folder in (out, out / FIT):
        if os.path.lexists(folder) and not folder.is_dir():
            raise InputError(f"{folder} is a file, where a folder is needed. Choose another --out.")
    scenarios = sorted([*out.glob("scenario_*.csv"), *out.glob("scenario_*.parquet")])
    fit = [out / name for name in (MODEL, COMPARISON_TABLE, COMPARISON_PLOTS) if os.path.lexists(out / name)]
    inputs = {os.path.realpath(file) for file in history}
    for file in scenarios + fit:
        if os.path.realpath(file) in inputs:
            raise InputError(f"{file} is part of the history, and would be replaced. Choose another --out.")
        if file.is_dir() or not (file in fit or SCENARIO.fullmatch(file.name)):
            raise InputError(f"{file} would pass for part of the output. Move it, or choose another --out.")
    if (scenarios or fit) and not force:
        raise InputError(
            f"{out} already holds {(scenarios + fit)[0].relative_to(out)}. "
            "Pass --force to replace its scenarios and fit, or choose another --out."
        )
    return scenarios + fit


@contextmanager
def replacing(out: Path, force: bool, history: Sequence[Path]) -> Iterator[Path]:
    """A draft folder to write to. Only if all of it gets written does it replace the output in `out`."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        temporary = tempfile.TemporaryDirectory(prefix=".draft-", dir=out)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}.") from None
    with temporary as name:
        draft = Path(name)
        (draft / FIT).mkdir()
        yield draft
        old = check_folder(out, force, history)
        (out / FIT).mkdir(exist_ok=True)
        new = {out / file.relative_to(draft): file for file in sorted(draft.rglob("*")) if file.is_file()}
        for stale in set(old) - new.keys():
            stale.unlink()
        for target, file in new.items():
            file.replace(target)


def write_scenario(scenario: pd.DataFrame, folder: Path, number: int, suffix: str) -> None:
    path = folder / f"scenario_{number:03d}.{suffix}"
    time = scenario.index.to_numpy().astype("datetime64[s]")
    table = pa.table({"time": time} | {name: series.to_numpy() for name, series in scenario.items()})
    with path.open("wb") as file:
        if suffix == "parquet":
            pyarrow.parquet.write_table(table, file)
        else:
            # Arrow is many times faster than pandas, but would put every header in quotes.
            file.write(scenario.iloc[:0].to_csv(lineterminator="\n").encode())
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))
