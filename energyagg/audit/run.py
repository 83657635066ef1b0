"""The audit of a whole run."""

from dataclasses import dataclass

import numpy as np

from energyagg.audit.components import CHECKS, Asset, check_balances
from energyagg.audit.ledger import Ledger
from energyagg.audit.records import check_bounds, check_capacity, check_costs, check_time
from energyagg.audit.stored import MissingError, labelled
from energyagg.errors import InputError
from energyagg.results.run import Run


@dataclass(frozen=True)
class Report:
    checks: int
    violations: list[str]
    cost: float | None
    """The annual cost of the design and its operation. None if the run has no operation."""


def audit_run(run: Run) -> Report:
    """Check all that the run claims, but for its lower bound: that takes a solver."""
    ledger, cost = Ledger(run.case), None
    try:
        # A damaged number is a finding, not a reason to warn.
        with np.errstate(all="ignore"):
            assets = _check_design(run, ledger)
            if run.upper_bound is not None:
                cost = _check_operation(run, assets, ledger)
    except MissingError as error:
        ledger.expect(False, str(error))
    check_bounds(run, ledger)
    return Report(ledger.checks, ledger.violations(), cost)


def _check_design(run: Run, ledger: Ledger) -> list[Asset]:
    has_design = run.upper_bound is not None or "capacity" in run.solution
    assets = []
    for placed in run.case.placed() if has_design else []:
        capacity = labelled(run.solution, "capacity", technology=placed.technology, location=placed.location)
        assets.append(Asset(placed, float(capacity.values), run.solution, ledger))
        check_capacity(assets[-1], run, ledger)
    rows = len(run.capacities)
    ledger.expect(rows == len(assets), f"capacities.csv has {rows} rows, not {len(assets)}")
    return assets


def _check_operation(run: Run, assets: list[Asset], ledger: Ledger) -> float:
    check_time(run, ledger)
    for asset in assets:
        spec = asset.placed.spec
        if spec.kind not in CHECKS:
            raise InputError(f"{asset}: audit cannot check a technology of the kind {spec.kind}.")
        CHECKS[spec.kind](asset, spec, ledger)
    check_balances(run.solution, ledger)
    check_costs(run, ledger)
    return sum(ledger.costs.values())
