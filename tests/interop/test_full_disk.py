"""Files outside a run folder, written while there is no room for them."""

import resource
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from typer.testing import CliRunner

from energyagg_cli.main import app

TESTS = Path(__file__).parents[1]
RUN = TESTS / "runs" / "format_1" / "paper"


def invoke(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_a_model_that_was_cut_short_replaces_no_whole_one(tmp_path, name):
    words = "solve", RUN / "stored_case" / "case.yaml", "--write-model", tmp_path / name, "--force"
    assert invoke(*words).exit_code == 0
    whole = (tmp_path / name).read_bytes()
    with room_for(len(whole) - 10):
        result = invoke(*words)
    assert (result.exit_code, "cut short" in result.stderr) == (1, True)
    assert (tmp_path / name).read_bytes() == whole


def test_a_failed_update_keeps_the_earlier_reference(tmp_path):
    words = "compare", shutil.copytree(RUN, tmp_path / "run"), tmp_path / "reference.json", "--update"
    assert invoke(*words).exit_code == 0
    whole = (tmp_path / "reference.json").read_bytes()
    with room_for(10):
        result = invoke(*words)
    assert "cannot be written" in result.stderr
    assert (tmp_path / "reference.json").read_bytes() == whole


def test_init_can_be_repeated_once_there_is_room(tmp_path):
    # Imports come first, so that the limit cannot cut their cached bytecode short.
    assert invoke("init", tmp_path / "other").exit_code == 0
    with room_for(100_000):
        result = invoke("init", tmp_path)
    assert "cannot write" in result.stderr
    assert invoke("init", tmp_path).exit_code == 0
