import pytest
import yaml
from paper_run import paper_case, paper_outcomes, scripted

import energyagg
from energyagg.case.store import case_data


@pytest.fixture
def script(monkeypatch):
    """Puts a scripted method in place of the real ones."""

    def install(*steps):
        method = scripted(steps)
        monkeypatch.setattr("energyagg.results.session.run_method", method)
        return method

    return install


@pytest.fixture
def out(tmp_path):
    return tmp_path / "runs" / "one"


@pytest.fixture
def solved(script, out):
    script(*paper_outcomes())
    energyagg.solve(paper_case(), out)
    return out


@pytest.fixture
def case_file(tmp_path):
    case = paper_case()
    data = case_data(case.spec)
    for name, frame in case.series.items():
        frame.to_csv(tmp_path / f"{name}.csv", index_label="time")
        data["scenarios"][name]["series"] = f"{name}.csv"
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
    return tmp_path / "case.yaml"
