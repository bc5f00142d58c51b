import pytest

from tests.fuzzing import PARSERS, try_one


@pytest.mark.parametrize("name", PARSERS)
def test_damaged_input_is_read_or_refused(name, tmp_path):
    cases = PARSERS[name](tmp_path)
    assert {try_one(cases, seed) for seed in range(300 if name in ("tables", "peers") else 80)} == {"read", "refused"}
