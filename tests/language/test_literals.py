from fractions import Fraction

import pytest

import feesmith
from feesmith.language import units
from feesmith.language.literals import parse_literal


@pytest.mark.parametrize("text", ["0.1%", "0.1 %", "10 bps", "10bps", "100 dbps", "1000 ppm", "1_000 PPM"])
def test_rates_a_factor_of_ten_apart_are_equal(text):
    assert (parse_literal(text).value, parse_literal(text).type) == (Fraction(1, 1000), units.RATE)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e+10", 10**10),
        ("37e28", 37 * 10**28),
        ("1e-18", Fraction(1, 10**18)),
        ("0755", 755),
        ("-.5", Fraction(-1, 2)),
        ("72 hours", 259200),
        ("0x00ff", "0x00ff"),
        ("NO", "NO"),
        ("1:30", "1:30"),
        ("null", "null"),
        ("TRUE", True),
    ],
)
def test_a_scalar_means_what_was_typed(text, value):
    schedule = feesmith.loads(f"format: 1\nname: typed\nparams:\n  p: {text}\n")
    assert schedule.constants().params["p"].value == value


@pytest.mark.parametrize(
    "text", ["1,000", "0,1%", "1 000 USDC", "1.2.3", "$5", "1e201", "1e-201", "9" * 5000]
)
def test_a_number_that_is_miswritten_or_too_long_is_refused(text):
    with pytest.raises(feesmith.InputError):
        parse_literal(text)
