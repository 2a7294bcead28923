"""A caller's slip gets a Feesmith error, and cannot change a schedule."""

from decimal import Decimal
from pathlib import Path

import pytest

import feesmith
from tests.schedules import EXAMPLE, rule_of


@pytest.mark.parametrize(
    "slip",
    [
        lambda schedule: feesmith.load(None),
        lambda schedule: feesmith.loads(Path("fees.yaml")),
        lambda schedule: feesmith.load(EXAMPLE, params=["vault_share=25%"]),
        lambda schedule: schedule.rule(["trade"]),
        lambda schedule: schedule.rule("trade", market=["BTC_USDC"]),
        lambda schedule: schedule.rule("trade").atomic("10000"),
        lambda schedule: schedule.rule("trade").atomic(None),
        lambda schedule: schedule.rule("trade").atomic(Decimal("1e40")),
        lambda schedule: schedule.rule("trade").bind(["volume", "notional"])("0", 1),
    ],
)
def test_an_argument_of_the_wrong_type_is_an_input_error(slip):
    with pytest.raises(feesmith.InputError):
        slip(feesmith.load(EXAMPLE))


def test_a_float_cannot_reach_a_share_through_its_rate():
    rule = rule_of("charge fee = x round up split cut to vault, rest to treasury", "x: USDC, cut: rate")
    assert rule.atomic(100, 10**17) == (100, 10, 90)
    with pytest.raises(feesmith.InputError):
        rule.atomic(100, 1e17)


def test_a_schedule_s_rules_cannot_be_edited():
    with pytest.raises(TypeError):
        del feesmith.load(EXAMPLE).rules["trade"]


def test_a_schedule_loads_from_the_bytes_of_a_file():
    loaded = feesmith.loads(EXAMPLE.read_text(encoding="utf-8").encode("utf-16"))
    assert loaded.fingerprint == feesmith.load(EXAMPLE).fingerprint


@pytest.mark.parametrize(
    "given", [{"n": 1, "y": 2}, {"x": 1, "y": 2}, {"n": "1.5"}, {"n": "\u0661"}, {"n": True}]
)
def test_a_wrong_input_is_not_lost_among_right_ones(given):
    with pytest.raises(feesmith.InputError):
        rule_of("output y = n * x", "n: integer, x: number = 1").quote(**given)
