import pytest

# Failed assertions in the shared helpers show their values, as those in tests do.
pytest.register_assert_rewrite("tests.support")
