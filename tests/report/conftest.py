import shutil

import pytest
from report_cases import solve_two_nodes


@pytest.fixture(scope="session")
def two_nodes(tmp_path_factory):
    """Shared, so only reports may be written into it."""
    return solve_two_nodes(tmp_path_factory.mktemp("report") / "base").folder


@pytest.fixture
def own_copy(two_nodes, tmp_path):
    return shutil.copytree(two_nodes, tmp_path / "copy", ignore=shutil.ignore_patterns("report*"))
