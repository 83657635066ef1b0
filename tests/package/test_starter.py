import json

import pytest
from typer.testing import CliRunner

from energyagg_cli.main import app


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


@pytest.mark.parametrize("uncommented", [["time: {"], ["time: {", "battery: {}"]])
def test_the_starter_case_solves_with_its_suggestions_taken(tmp_path, uncommented):
    case = tmp_path / "new folder" / "study" / "case.yaml"
    assert run("init", case.parent).exit_code == 0
    text = case.read_text()
    for line in uncommented:
        assert f"# {line}" in text
        text = text.replace(f"# {line}", line)
    case.write_text(text)

    result = run("solve", case, "--out", tmp_path / "run")

    assert result.exit_code == 0, result.output
    assert json.loads((tmp_path / "run" / "summary.json").read_text())["gap"] <= 0.01


@pytest.mark.parametrize("name", ["case.yaml", "series.csv"])
def test_init_writes_nothing_where_one_of_its_files_exists(tmp_path, name):
    (tmp_path / name).write_text("mine")
    result = run("init", tmp_path)
    assert result.exit_code == 2
    assert f"{name}: already exists" in result.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}


def test_init_refuses_a_file_for_a_folder(tmp_path):
    (tmp_path / "notes").write_text("mine")
    result = run("init", tmp_path / "notes")
    assert result.exit_code == 2
    assert "notes: cannot write" in result.stderr
