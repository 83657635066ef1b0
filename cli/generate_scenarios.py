"""`energyagg generate-scenarios`: years of weather and load, drawn from a model of their history."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options
from .figures import number, records, table
from .progress import warn

if TYPE_CHECKING:
    import pandas as pd


def generate_scenarios(
    config: Annotated[
        Path, typer.Argument(metavar="CONFIG", help="A YAML file with history, columns, count and seed.")
    ],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write to.")],
    force: Annotated[bool, typer.Option("--force", help="Replace the scenarios and fit in DIR.")] = False,
    as_json: options.Json = False,
) -> None:
    """Fit a weather model to history and write scenarios that a case can name."""
    from energyagg.weather import folder, generate
    from energyagg.weather.comparison import largest_differences

    result = generate.generate_scenarios(config, out, force, warn)
    if as_json:
        summary = {key: getattr(result, key) for key in ("count", "year", "history_years")}
        worst = records(largest_differences(result.comparison))
        print(
            json.dumps(summary | {"scenarios": str(result.pattern), "largest_differences": worst}, indent=2)
        )
        return
    scenarios = f"{result.count:,} scenario{'' if result.count == 1 else 's'}"
    print(f"Wrote {scenarios} dated {result.year}, from {result.history_years} years of history.")
    print(f"\n{_differences(largest_differences(result.comparison))}\n")
    print(f"Comparison: {out / folder.COMPARISON_TABLE}, {out / folder.COMPARISON_PLOTS}")
    print(f"Model: {out / folder.MODEL}")
    print(f"Name them in a case, relative to its file, with\n  scenarios: {result.pattern}")


def _differences(worst: "pd.DataFrame") -> str:
    rows = [["statistic", "furthest from history", "history", "scenarios", "difference"]]
    for row in worst.itertuples():
        column = f"{row.column} with {row.other}" if row.other else row.column
        absolute = "correlation" in row.statistic
        difference = f"{row.difference:+.3f}" if absolute else f"{row.relative_difference:+.1%}"
        rows.append([row.statistic, column, number(row.history), number(row.scenarios), difference])
    return table(rows, "<<>>>")
