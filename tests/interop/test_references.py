from benchmarks.references import passes


def test_a_case_without_a_reference_fails_and_says_how_to_make_one(tmp_path, capsys):
    assert not passes(tmp_path / "new.yaml", tmp_path / "run", update=False)
    assert "make references ONLY=new" in capsys.readouterr().out
