import pytest

pytest.register_assert_rewrite("tests.bounds.proofs")


@pytest.fixture
def fall_backs(monkeypatch):
    """Makes the default method decompose even tiny cases, and lists the times that it gives up on that."""
    from tests.bounds.proofs import decompose_tiny_cases

    return decompose_tiny_cases(monkeypatch)
