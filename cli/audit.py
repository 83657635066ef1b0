"""`energyagg audit`"""

import json
import math
from dataclasses import asdict

import typer

from . import options
from .exits import ExitStatus
from .figures import number
from .startup import import_xarray_alone


def audit(folder: options.RunFolder, as_json: options.Json = False) -> None:
    """Recheck every balance, limit and cost of a run, without the model or a solver."""
    import_xarray_alone()
    from energyagg.audit.run import audit_run
    from energyagg.results.run import open_run

    run = open_run(folder)
    report = audit_run(run)
    if as_json:
        findings = asdict(report)
        if not math.isfinite(report.cost or 0):
            findings["cost"] = None
        print(json.dumps({"passed": not report.violations, **findings}, indent=2))
        raise typer.Exit(ExitStatus.INFEASIBLE if report.violations else ExitStatus.DONE)
    if report.violations:
        print(f"{folder} fails {len(report.violations)} of {report.checks} checks:")
        for violation in report.violations:
            print(f"  {violation}")
        raise typer.Exit(ExitStatus.INFEASIBLE)
    print(f"{folder} passes all {report.checks} checks.")
    if report.cost is None:
        print("It has no upper bound, so there was no operation to check.")
    else:
        money = run.case.cost_unit
        print(f"Its operation meets every constraint and costs {number(report.cost)} {money}.")
