"""format_1/island.zip is a run of the first 46 days of cases/island.yaml, as release 0.1.0 wrote it.

The default method was stopped after two iterations, so its state.nc holds cuts, and the design was validated.
It is never written anew: later releases must go on reading it.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import energyagg
from energyagg.audit.run import audit_run
from energyagg.report.write import write_report

LOWER_BOUND, UPPER_BOUND = 386_677_304.768, 425_738_131.342


@pytest.fixture
def folder(tmp_path):
    shutil.unpack_archive(Path(__file__).parent / "format_1" / "island.zip", tmp_path / "run")
    return tmp_path / "run"


def test_it_opens_and_passes_the_audit(folder):
    run = energyagg.open_run(folder)
    assert (run.lower_bound, run.upper_bound) == approx((LOWER_BOUND, UPPER_BOUND))
    assert audit_run(run).violations == []


def test_its_report_has_its_validation_and_its_cells(folder):
    write_report([folder])
    validation = pd.read_csv(folder / "report_data" / "validation.csv")
    assert validation["first_failure"].tolist() == ["2030-01-21 19:00"]
    assert pd.read_csv(folder / "report_data" / "detail.csv")["steps"].sum() == 46 * 24


def test_its_design_fails_again_in_the_same_hour(folder):
    validation = energyagg.validate(folder, threads=1)
    assert validation.scenarios["first_failure"].tolist() == ["2030-01-21 19:00"]


def test_refine_goes_on_from_it(folder):
    run = energyagg.refine(folder, gap=0.05, iterations=10)
    assert run.iterations["lower_bound"][1] == approx(LOWER_BOUND)
    assert run.gap <= 0.05
    assert LOWER_BOUND <= run.lower_bound <= run.upper_bound <= UPPER_BOUND
    assert audit_run(run).violations == []
