from decimal import Decimal

import pytest

from tests.exchange.desk import Desk, fees, schedule_of

GAS = """
    rules:
      prepay:
        inputs: {prepaid: integer, gas_limit: integer}
        body: require prepaid >= gas_limit else TooLittle
      repay:
        inputs: {prepaid: USDC, gas_used: integer, capped: bool = true, keeper: account}
        body: |
          let cost = gas_used * 0.000001 USDC
          charge gas = (if capped then min(cost, prepaid) else cost) round down to keeper
    exchange:
      escrows:
        gas: {asset: USDC, hold: prepay, settle: repay, input: prepaid}
"""
HOLD = {"id": "h", "account": "ann", "escrow": "gas", "amount": "2", "inputs": {"gas_limit": 2_000_000}}


@pytest.fixture
def desk():
    return Desk(schedule_of(GAS)).fund("ann", USDC="5")


@pytest.mark.parametrize(("gas_used", "paid"), [(500_000, "0.5"), (9_000_000, "2")])
def test_the_keeper_is_paid_from_the_hold_and_the_rest_is_refunded(desk, gas_used, paid):
    desk.do("hold", **HOLD)
    assert (desk.free("ann"), desk.locked("ann")) == (3, 2)

    events = desk.do("settle", id="h", keeper="kim", inputs={"gas_used": gas_used})

    assert fees(events) == [("ann", "gas", f"{paid} USDC")]
    assert (desk.free("ann"), desk.locked("ann"), desk.free("kim")) == (5 - Decimal(paid), 0, Decimal(paid))
    assert desk.refused("settle", id="h", keeper="kim", inputs={"gas_used": 1}) == "unknown_hold"


def test_the_refund_can_go_to_another_account(desk):
    desk.do("hold", **HOLD, refund_to="bob")
    desk.do("settle", id="h", keeper="kim", inputs={"gas_used": 500_000})

    assert (desk.free("ann"), desk.free("bob")) == (3, Decimal("1.5"))


def test_a_release_refunds_it_all(desk):
    desk.do("hold", **HOLD)

    assert desk.refused("hold", **HOLD) == "duplicate_id"
    desk.do("release", id="h")
    assert (desk.free("ann"), desk.locked("ann")) == (5, 0)


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"amount": "1.999999"}, "TooLittle"),
        ({"amount": "6"}, "insufficient_funds"),
        ({"escrow": "gass"}, "unknown_escrow"),
        ({"inputs": {"gas_limit": 1, "prepaid": 10**9}}, "bad_input"),
        ({"refund_to": "x", "account": "nobody"}, "insufficient_funds"),
    ],
)
def test_a_hold_is_refused(desk, fields, code):
    assert desk.refused("hold", **{**HOLD, **fields}) == code


def test_a_settlement_cannot_reach_past_the_hold_or_pay_nobody(desk):
    desk.do("hold", **HOLD)

    assert (
        desk.refused("settle", id="h", keeper="kim", inputs={"gas_used": 2_000_001, "capped": False})
        == "insufficient_funds"
    )
    assert desk.refused("settle", id="h", inputs={"gas_used": 1}) == "NoRecipient"
