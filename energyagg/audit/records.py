"""Checks that the design keeps its limits, and that the files of a run agree."""

import math
from numbers import Real

import numpy as np

from energyagg.audit.asset import Asset, Row
from energyagg.audit.ledger import Ledger
from energyagg.audit.stored import end_to_end, variable
from energyagg.case.schema import Technology
from energyagg.results.run import Run

SOLVER_TOLERANCE = 1e-6
"""Relative, for capacities and costs that a solver found and that are worked out again here."""
COPY_TOLERANCE = 1e-12
"""Relative, for one figure written to two files."""


def check_size(asset: str, spec: Technology, total: float, ledger: Ledger, years: float = 1.0) -> None:
    """`years` is what one unit of money a year, while the capacity stands, adds to the objective."""
    built, slack = total - spec.existing, SOLVER_TOLERANCE * max(abs(total), spec.existing)
    ledger.expect(built >= -slack, f"{asset}: capacity {total:g} is below existing ({spec.existing:g})")
    if spec.max is not None:
        ledger.expect(total <= spec.max + slack, f"{asset}: capacity {total:g} exceeds max ({spec.max:g})")
    if built > 0 and spec.min_size:
        ledger.expect(built >= spec.min_size - slack, f"{asset}: {built:g} is built, which is below min_size")

    rest, units = built, 0.0
    for tier in reversed(spec.cost_tiers):
        units += tier.factor * max(rest - tier.above, 0)
        rest = min(rest, tier.above)
    yearly = (rest + units) * spec.capacity_cost + (spec.cost_of_any_size if built > 0 else 0)
    ledger.pay("capacity", years * yearly)


def check_areas(assets: list[Asset], ledger: Ledger) -> None:
    for name, node in ledger.case.spec.nodes.items():
        if node.area is not None:
            taken = np.max(
                sum(asset.capacity * asset.placed.spec.area for asset in assets if asset.node == name)
            )
            fits = taken <= node.area * (1 + SOLVER_TOLERANCE)
            ledger.expect(fits, f"{name}: the design takes an area of {taken:g}, but there is {node.area:g}")


def check_capacity(row: Row, run: Run, ledger: Ledger) -> None:
    placed, spec, total = row.placed, row.placed.spec, row.total
    asset = f"{placed.technology} at {placed.location}" + (f" in {row.year}" if row.year else "")
    built = total - row.existing
    figures = {"existing": row.existing, "built": built, "total": total}
    if spec.unit_size is not None:
        figures["units"] = units = built / spec.unit_size
        if run.upper_bound is not None:
            whole = abs(units - np.round(units)) <= SOLVER_TOLERANCE
            ledger.expect(whole, f"{asset}: {units:.12g} units are built, which is not a whole number")

    table = run.capacities
    rows = table[
        (table["technology"] == placed.technology)
        & (table["location"] == placed.location)
        & (table.get("period", 0) == row.year)
    ]
    if ledger.expect(len(rows) == 1, f"{asset}: capacities.csv has {len(rows)} rows for it, not one"):
        stated = rows.iloc[0]
        for column, due in figures.items():
            found = stated.get(column, math.nan)
            if column == "units":
                agrees = _close(found, due, SOLVER_TOLERANCE, 1.0)
            else:
                agrees = _close(found, due, COPY_TOLERANCE, abs(total if row.year else due))
            ledger.expect(agrees, f"{asset}: capacities.csv gives {column} as {found:.12g}, not {due:.12g}")
        unit = spec.capacity_unit(run.case.spec.carriers[spec.rated].unit)
        ledger.expect(
            stated["unit"] == unit, f"{asset}: capacities.csv gives the unit {stated['unit']}, not {unit}"
        )


def check_time(run: Run, ledger: Ledger) -> None:
    time = end_to_end(variable(run.solution, "time"), ledger.lengths)
    due = np.concatenate([frame.index.to_numpy() for frame in ledger.frames])
    names, weights = (variable(run.solution, name).values for name in ("scenario", "weight"))
    ledger.expect(
        list(names) == [cycle.name for cycle in run.case.cycles],
        "solution.nc: the scenarios are not the case's",
    )
    ledger.expect(np.array_equal(time, due), "solution.nc: the times are not the case's")
    ledger.expect(all(map(_same, weights, ledger.weights)), "solution.nc: the weights are not the case's")


def check_costs(run: Run, ledger: Ledger) -> None:
    """Call this after every component has paid."""
    stated = run.summary["costs"] or {}
    figures = {"upper_bound": (run.upper_bound, sum(ledger.costs.values()))}
    figures |= {f"costs.{cause}": (stated.get(cause), cost) for cause, cost in ledger.costs.items()}
    for key, (found, due) in figures.items():
        agrees = _close(found, due, SOLVER_TOLERANCE, ledger.turnover)
        ledger.expect(agrees, f"summary.json: {key} is {found}, but solution.nc gives {due:.12g}")


def check_bounds(run: Run, ledger: Ledger) -> None:
    lower, upper = run.lower_bound, run.upper_bound
    gap = None
    if lower is not None and upper is not None:
        ordered = lower <= upper + SOLVER_TOLERANCE * max(abs(upper), ledger.turnover)
        ledger.expect(ordered, f"summary.json: lower_bound ({lower}) is above upper_bound ({upper})")
        if upper <= lower:
            gap = 0.0
        elif upper:
            gap = (upper - lower) / abs(upper)
    ledger.expect(_same(run.gap, gap), f"summary.json: gap is {run.gap}, but the bounds give {gap}")

    for key in ("lower_bound", "upper_bound"):
        last = run.iterations[key].iloc[-1] if len(run.iterations) else math.nan
        agrees = _same(None if math.isnan(last) else last, run.summary[key])
        ledger.expect(
            agrees, f"iterations.csv: the last {key} is {last}, but summary.json has {run.summary[key]}"
        )


def _same(found: object, due: float | None) -> bool:
    return found is None if due is None else _close(found, due, COPY_TOLERANCE, abs(due))


def _close(found: object, due: float, tolerance: float, scale: float) -> bool:
    return isinstance(found, Real) and math.isfinite(due) and abs(float(found) - due) <= tolerance * scale
