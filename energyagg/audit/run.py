"""The audit of a whole run."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from energyagg.audit.asset import Asset
from energyagg.audit.components import CHECKS, check_balances
from energyagg.audit.design import check_design
from energyagg.audit.ledger import Ledger
from energyagg.audit.markets import check_market, check_targets, check_totals
from energyagg.audit.records import (
    check_bounds,
    check_capacity,
    check_costs,
    check_time,
)
from energyagg.audit.stored import MissingError
from energyagg.case.case import Case
from energyagg.case.schema import Rating
from energyagg.errors import InputError
from energyagg.results.run import Run


@dataclass(frozen=True)
class Report:
    checks: int
    violations: list[str]
    cost: float | None
    """The cost of the design and its operation. None if the run has no operation."""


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


def audit_plan(case: Case, solution: xr.Dataset) -> Report:
    """Check a design and its operation alone, without the other files of a run."""
    ledger = Ledger(case)
    cost = _check_flows(solution, check_design(solution, ledger)[0], ledger)
    return Report(ledger.checks, ledger.violations(), cost)


def _check_design(run: Run, ledger: Ledger) -> list[Asset]:
    has_design = run.upper_bound is not None or "capacity" in run.solution
    assets, due = check_design(run.solution, ledger) if has_design else ([], [])
    for row in due:
        check_capacity(row, run, ledger)
    rows = len(run.capacities)
    ledger.expect(rows == len(due), f"capacities.csv has {rows} rows, not {len(due)}")
    return assets


def _check_operation(run: Run, assets: list[Asset], ledger: Ledger) -> float:
    check_time(run, ledger)
    cost = _check_flows(run.solution, assets, ledger)
    check_costs(run, ledger)
    return cost


def _check_flows(solution: xr.Dataset, assets: list[Asset], ledger: Ledger) -> float:
    for asset in assets:
        spec = asset.placed.spec
        if isinstance(spec, Rating):
            continue  # Checked with its store or its market.
        if spec.kind not in CHECKS:
            raise InputError(f"{asset}: audit cannot check a technology of the kind {spec.kind}.")
        CHECKS[spec.kind](asset, spec, ledger)
    for trader in ledger.case.traders():
        check_market(trader, solution, ledger)
    check_balances(solution, ledger)
    check_totals(ledger)
    check_targets(ledger)
    return sum(ledger.costs.values())
