"""`energyagg check`: what a case was understood to say, and what looks wrong in it."""

import json
import math
from typing import TYPE_CHECKING

from . import options
from .figures import records, table

if TYPE_CHECKING:
    import pandas as pd


def check(
    case_file: options.CaseFile,
    overrides: options.Overrides = None,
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
        rows = {name: records(frame) for name, frame in tables.items()}
        remarks = {"repairs": case.repairs, "warnings": list(map(str, slips))}
        print(json.dumps({**summary, **rows, **remarks}, indent=2))
        return
    print(f"{case.name} (money in {case.spec.currency})")
    print(", ".join(f"{what}: {count:,}" for what, count in describe.sizes(case).items()))
    for frame in tables.values():
        if not frame.empty:
            print(f"\n{_as_text(frame)}")
    print()
    for repair in case.repairs:
        print(f"series: {repair}")
    for slip in slips:
        print(f"warning: {slip}")
    print(f"The case is valid, with {len(slips) or 'no'} warning{'' if len(slips) == 1 else 's'}.")


def _as_text(frame: "pd.DataFrame") -> str:
    """With text on the left and numbers on the right."""
    is_text = [all(isinstance(value, str) for value in values) for _, values in frame.items()]
    rows = [list(map(_cell, row)) for row in frame.itertuples(index=False)]
    return table([list(map(str, frame.columns)), *rows], "".join("<" if text else ">" for text in is_text))


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return value
    if value is None or not math.isfinite(value):
        return "none"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
