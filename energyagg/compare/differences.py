"""Where a run departs from its reference."""

from collections.abc import Iterator
from dataclasses import dataclass

from energyagg.compare.reference import Result
from energyagg.errors import InputError
from energyagg.outcome import FINISHED

# Solvers meet their constraints only to a tolerance, so smaller relative differences mean nothing.
NOISE = 1e-6


@dataclass(frozen=True)
class Difference:
    what: str
    run: float | str | None
    reference: float | str | None
    reason: str


def find_differences(
    run: Result, reference: Result, tolerance: float | None = None, capacity_tolerance: float | None = None
) -> list[Difference]:
    """Without `tolerance`, costs differ only if the proven ranges of the optimum do not overlap.

    Without `capacity_tolerance`, designs are not compared.
    """
    if reference.lower_bound is None and reference.upper_bound is None:
        raise InputError("The reference has neither bound, so any run would match it. Use a finished run.")
    found = []
    if run.status not in (*FINISHED, reference.status):
        found.append(Difference("status", run.status, reference.status, "the run did not finish"))
    if run.unit != reference.unit:
        found.append(Difference("unit", run.unit, reference.unit, "the bounds cannot be compared"))
    else:
        found += _costs(run, reference, tolerance)
    if capacity_tolerance is not None:
        found += _capacities(run, reference, capacity_tolerance)
    return found


def _costs(run: Result, reference: Result, tolerance: float | None) -> Iterator[Difference]:
    bounds = {
        "lower bound": (run.lower_bound, reference.lower_bound),
        "upper bound": (run.upper_bound, reference.upper_bound),
    }
    proven = {}
    for what, (ours, theirs) in bounds.items():
        if ours is not None and theirs is not None:
            proven[what] = ours, theirs
        elif ours != theirs:
            yield Difference(what, ours, theirs, "only one of the two has it")
    if tolerance is None and len(proven) == len(bounds):
        (low, their_low), (high, their_high) = proven.values()
        for side, distance in (("higher", _excess(low, their_high)), ("lower", _excess(their_low, high))):
            if distance > NOISE:
                reason = f"the proven ranges do not overlap, so the optimum is {side}"
                yield Difference("upper bound", high, their_high, reason)
    elif proven:
        what = "upper bound" if "upper bound" in proven else "lower bound"
        yield from _beyond(what, *proven[what], tolerance or 0.0)


def _excess(one: float, other: float) -> float:
    return (one - other) / (max(abs(one), abs(other)) or 1.0)


def _beyond(
    what: str, ours: float, theirs: float, tolerance: float, floor: float = 0.0
) -> Iterator[Difference]:
    if abs(ours - theirs) > max(max(tolerance, NOISE) * abs(theirs), floor):
        change = f"{100 * (ours - theirs) / abs(theirs):+.4g}%" if theirs else "no longer zero"
        yield Difference(what, ours, theirs, f"{change}; the tolerance is {100 * tolerance:g}%")


def _capacities(run: Result, reference: Result, tolerance: float) -> Iterator[Difference]:
    ours, theirs = (
        {(row.technology, row.location, row.period, row.unit): row.total for row in result.capacities}
        for result in (run, reference)
    )
    for key in theirs | ours:
        technology, location, period, unit = key
        what = f"{technology} at {location}{f' in {period}' if period else ''} ({unit})"
        if key in ours and key in theirs:
            # What is not built comes out as zero only to within the solver's tolerance.
            yield from _beyond(what, ours[key], theirs[key], tolerance, floor=NOISE)
        else:
            yield Difference(what, ours.get(key), theirs.get(key), "only one of the two has it")
