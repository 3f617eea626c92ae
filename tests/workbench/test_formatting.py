import pytest

from workbench.formatting import format_clock, format_number, format_row


@pytest.mark.parametrize(
    ("seconds", "decimals", "text"),
    [
        (0, 0, "0:00"),
        (293.3, 0, "4:53"),
        (59.9996, 3, "1:00.000"),
        (3605.25, 2, "1:00:05.25"),
        (86400, 0, "24:00:00"),
    ],
)
def test_clock(seconds, decimals, text):
    assert format_clock(seconds, decimals) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, "-"),
        (float("nan"), "-"),
        (7, "7"),
        (0.0, "0"),
        (0.01, "0.0100"),
        (99.99, "100"),
        (12345.6, "12346"),
    ],
)
def test_number(value, text):
    assert format_number(value) == text


def test_only_rounding_error_is_shown_as_zero():
    assert format_row([None, 0.5, 4e-17]) == ["-", "0.500", "0"]
    assert format_row([5e-15, 4e-17]) == ["5.00e-15", "4.00e-17"]
