"""`energyagg compare`"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options
from .exits import ExitStatus
from .figures import number, table
from .startup import import_xarray_alone

if TYPE_CHECKING:
    from energyagg.compare.differences import Difference
    from energyagg.compare.reference import Result


def compare(
    folder: options.RunFolder,
    reference: Annotated[
        Path, typer.Argument(metavar="REFERENCE", help="Another run, or a file that --update wrote.")
    ],
    tolerance: Annotated[
        float | None,
        typer.Option(
            parser=options.parse_gap,
            metavar="SHARE",
            help="How far the cost may be from the reference's. Default: the proven ranges must overlap.",
        ),
    ] = None,
    capacity_tolerance: Annotated[
        float | None,
        typer.Option(
            parser=options.parse_gap,
            metavar="SHARE",
            help="How far each capacity may be from the reference's. Default: they are not compared.",
        ),
    ] = None,
    update: Annotated[
        bool, typer.Option("--update", help="Compare nothing, and write the run's result to REFERENCE.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Check a run against a reference, and exit with status 3 if they differ."""
    import_xarray_alone()
    from energyagg.compare.differences import find_differences
    from energyagg.compare.reference import read_result, write_reference

    run = read_result(folder)
    if update:
        write_reference(run, reference)
        print(json.dumps({"written": str(reference)}) if as_json else f"Wrote {reference}.")
        return
    results = {"run": run, "reference": read_result(reference)}
    found = find_differences(run, results["reference"], tolerance, capacity_tolerance)
    if as_json:
        sides = {
            name: result.model_dump(exclude={"reference_version"}, exclude_defaults=True)
            for name, result in results.items()
        }
        print(json.dumps({"matches": not found, "differences": list(map(asdict, found)), **sides}, indent=2))
    else:
        print(f"{folder} {'differs from' if found else 'matches'} {reference}.\n\n{_bounds(results)}")
        if found:
            print(f"\n{_differences(found)}")
        if capacity_tolerance is None:
            print("\nCapacities were not compared; --capacity-tolerance does that.")
    if found:
        raise typer.Exit(ExitStatus.INFEASIBLE)


def _bounds(results: dict[str, "Result"]) -> str:
    rows = [
        [name, number(result.lower_bound), number(result.upper_bound), result.full_unit]
        for name, result in results.items()
    ]
    return table([["", "lower bound", "upper bound", ""], *rows], "<>><")


def _differences(found: list["Difference"]) -> str:
    def cell(value: float | str | None) -> str:
        return value if isinstance(value, str) else number(value)

    rows = [[item.what, cell(item.run), cell(item.reference), item.reason] for item in found]
    return table([["differs", "run", "reference", ""], *rows], "<>><")
