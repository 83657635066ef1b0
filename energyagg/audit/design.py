"""What stands when, from the capacities in solution.nc, and what it costs."""

import math

import xarray as xr

from energyagg.audit.asset import Asset, Row
from energyagg.audit.ledger import Ledger
from energyagg.audit.records import SOLVER_TOLERANCE, check_areas, check_size
from energyagg.audit.stored import labelled
from energyagg.case.case import Placement
from energyagg.case.schema.fields import in_year


def check_design(solution: xr.Dataset, ledger: Ledger) -> tuple[list[Asset], list[Row]]:
    """The things to operate, and the rows that capacities.csv must have."""
    case, assets, rows = ledger.case, [], []
    sized = case.sized()
    for written in case.written():
        if case.years:
            groups = [placed for placed in sized if placed.path == written.path]
            own, due = _check_vintages(written, groups, solution, ledger)
        else:
            total = _capacity(solution, written)
            check_size(f"{written.technology} at {written.location}", written.spec, total, ledger)
            own = [Asset(written, ledger.series(total), solution, ledger)]
            due = [Row(written, 0, written.spec.existing, total)]
        ledger.capacities[written.technology, written.location] = ledger.by_step(
            {r.year: r.total for r in due}
        )
        assets += own
        rows += due
    check_areas(assets, ledger)
    return assets, rows


def _capacity(solution: xr.Dataset, placed: Placement, **labels: str) -> float:
    names = {"technology": placed.technology, "location": placed.location}
    return float(labelled(solution, "capacity", **names, **labels).values)


def _check_vintages(
    written: Placement, groups: list[Placement], solution: xr.Dataset, ledger: Ledger
) -> tuple[list[Asset], list[Row]]:
    spec, years, name = written.spec, ledger.case.years, f"{written.technology} at {written.location}"
    assets, before, built = [], dict.fromkeys(years, 0.0), dict.fromkeys(years, 0.0)
    for placed in groups:
        standing = dict.fromkeys(years, 0.0)
        for vintage in placed.vintages:
            size = _capacity(solution, placed, vintage=vintage.label)
            if vintage.year is None:
                stands = {year: in_year(spec.existing, year) for year in years}
                is_right = math.isclose(size, max(stands.values()), rel_tol=SOLVER_TOLERANCE)
                ledger.expect(is_right, f"{name}: the existing capacity, {size:g}, is not the case's")
            else:
                own = spec.of_year(vintage.year)
                retires = vintage.year + (own.lifetime or math.inf)
                stands = {year: size for year in years if vintage.year <= year < retires}
                new = own.model_copy(update={"existing": 0.0, "max": own.max_built})
                paid = sum(ledger.year_worth[year] for year in stands)
                check_size(f"{name}, built in {vintage.year}", new, size, ledger, paid)
            for year, amount in stands.items():
                standing[year] += amount
                (built if year == vintage.year else before)[year] += amount
        assets.append(Asset(placed, ledger.by_step(standing), solution, ledger))

    rows = [Row(written, year, before[year], before[year] + built[year]) for year in years]
    for row in rows:
        if (most := in_year(spec.max, row.year)) is not None:
            fits = row.total <= most + SOLVER_TOLERANCE * abs(row.total)
            ledger.expect(fits, f"{name}: capacity {row.total:g} in {row.year} exceeds max ({most:g})")
    return assets, rows
