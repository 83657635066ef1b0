"""`energyagg check`: what a case was understood to say, and what looks wrong in it."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options
from .figures import records

if TYPE_CHECKING:
    import pandas as pd


def check(
    case_file: Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")],
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Override a key of the case: nodes.DE.demand.heat=5."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Read a case, show what was understood and warn of likely slips. Solves nothing."""
    from energyagg.case import describe
    from energyagg.case.load import load_case
    from energyagg.case.slips import find_slips

    case = load_case(case_file, overrides or ())
    tables = {
        "scenarios": describe.scenario_table(case),
        "series": describe.series_table(case),
        "demands": describe.demand_table(case),
        "technologies": describe.technology_table(case),
    }
    slips = find_slips(case)
    if as_json:
        summary = {"name": case.name, "currency": case.spec.currency, "sizes": describe.sizes(case)}
        rows = {name: records(table) for name, table in tables.items()}
        remarks = {"repairs": case.repairs, "warnings": list(map(str, slips))}
        print(json.dumps({**summary, **rows, **remarks}, indent=2))
        return
    print(f"{case.name} (money in {case.spec.currency})")
    print(", ".join(f"{what}: {count:,}" for what, count in describe.sizes(case).items()))
    for table in tables.values():
        _print_table(table)
    print()
    for repair in case.repairs:
        print(f"series: {repair}")
    for slip in slips:
        print(f"warning: {slip}")
    print(f"The case is valid, with {len(slips) or 'no'} warning{'' if len(slips) == 1 else 's'}.")


def _print_table(table: "pd.DataFrame") -> None:
    """Plain columns that are never cut or wrapped, with text on the left and numbers on the right."""
    from rich.cells import cell_len

    if table.empty:
        return
    columns = []
    for header, values in table.items():
        cells = [str(header), *map(_cell, values)]
        width = max(map(cell_len, cells))
        padded = [(cell, " " * (width - cell_len(cell))) for cell in cells]
        is_text = all(isinstance(value, str) for value in values)
        columns.append([cell + gap if is_text else gap + cell for cell, gap in padded])
    print()
    for row in zip(*columns, strict=True):
        print("  ".join(row).rstrip())


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return value
    if value is None or not math.isfinite(value):
        return "none"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
