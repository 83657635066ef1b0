"""`energyagg init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write. Created if it is missing.")],
) -> None:
    """Write a commented starter case with its data."""
    from energyagg.starter import write_starter

    case, series = write_starter(folder)
    print(f"Wrote {case} and {series}. Next:")
    print("  " + shlex.join(["energyagg", "solve", str(case), "--out", str(folder / "run")]))
