import pytest

from parinv.io.text import parse_number


@pytest.mark.parametrize(
    ("word", "value"),
    [("1.5D-3", 0.0015), ("-.5d2", -50), ("1.5-003", 0.0015), ("1_0", None), ("2020-01", None)],
)
def test_numbers(word, value):
    assert parse_number(word) == value
