"""The bundled pathway through a run folder: stored, audited and validated."""

from pathlib import Path

import pytest

import energyagg
from energyagg.audit.run import audit_plan, audit_run
from energyagg.results.costs import capacity_costs

CASE = Path(__file__).parents[2] / "cases" / "pathway.yaml"
ONE_DAY = ["time.start=2030-03-01", "time.end=2030-03-02"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pathway") / "run"
    energyagg.solve(energyagg.load_case(CASE, ONE_DAY), folder)
    return energyagg.open_run(folder)


def test_a_stored_pathway_passes_the_audit_and_its_rows_add_up_to_its_capacity_cost(run):
    assert audit_run(run).violations == []
    assert list(run.capacities.query("technology == 'coal'")["total"]) == pytest.approx([2500, 1000, 0])
    assert sum(capacity_costs(run.case, run.capacities)) == pytest.approx(run.summary["costs"]["capacity"])


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        ("technologies.inland_wind.lifetime=10", "generation exceeds what is available"),
        ("nodes.north.area=1000000", "the design takes an area"),
        ("technologies.pv.max.2040=1", "in 2040 exceeds max"),
        ("technologies.hydro.ramp.up=0", "exceeds ramp.up"),
        ("technologies.hydro.inflow=300", "state_of_charge departs"),
        ("targets.renewable.share.2040=9", "weather in 2040 gives"),
        ("emissions.cap.2030=0", "weather in 2030 emits"),
    ],
)
def test_the_audit_finds_a_plan_that_breaks_a_stricter_case(run, change, finding):
    stricter = energyagg.load_case(CASE, [*ONE_DAY, change])
    assert any(finding in violation for violation in audit_plan(stricter, run.solution).violations)


def test_validation_with_perfect_foresight_finds_the_levelised_cost_of_the_plan(run):
    validation = energyagg.validate(run, foresight="perfect", max_unserved=0.5)
    assert list(validation.scenarios["scenario"]) == [f"weather in {year}" for year in (2030, 2040, 2050)]
    assert (validation.passed, validation.summary["scenarios"]) == (True, 1)
    years = sum(1.05**-year for year in range(30))
    assert validation.summary["total_cost"]["mean"] * years == pytest.approx(run.upper_bound, rel=0.02)
