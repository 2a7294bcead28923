import decimal
import json
import subprocess
import sys
import time
from decimal import Decimal

import pytest

import feesmith
from feesmith import signing
from feesmith.errors import InputError, Rejected
from tests.signing.bodies import edited, paths
from tests.signing.wallets import BUILDER, DAY_NS, KEY, NOW_NS, OTHER, USER

GRVT = feesmith.load("grvt/testnet")
GX = feesmith.load("gx/testnet")

VERIFIERS = {
    "authorization": lambda body: signing.verify_grvt_authorization(GRVT, body, now_ns=NOW_NS),
    "order": lambda body: signing.verify_grvt_order(GRVT, body, now_ns=NOW_NS),
    "approval": lambda body: signing.verify_builder_approval(GX, body, account=USER.checksummed),
}
BODIES = {
    "authorization": USER.authorize(BUILDER, key=KEY),
    "order": KEY.order(7, builder=BUILDER, fee="0.01"),
    "approval": USER.approve(BUILDER),
}
ODD_VALUES = [None, "", " ", "x", "0x", "-1", "1e99", "NaN", "\u0661", "\ud800", "1\n", "9" * 5000]
ODD_VALUES += [-1, 1 << 20000, 0.5, True, [], [[]], {}, Decimal("NaN"), Decimal("sNaN"), Decimal("1e999999")]


def refusal(kind, body):
    with pytest.raises(Rejected) as caught:
        VERIFIERS[kind](body)
    return caught.value


def test_an_authorization_gives_its_terms_with_rates_as_fractions():
    found = VERIFIERS["authorization"](
        USER.authorize(BUILDER, "0.001", "1", key=KEY, permissions="Admin&Trade")
    )
    assert (found.account, found.builder) == (USER.address, BUILDER.address)
    assert (found.max_futures_rate, found.max_spot_rate) == (Decimal("0.00001"), Decimal("0.01"))
    assert (found.api_signer.address, found.api_signer.permissions) == (KEY.address, ("Admin", "Trade"))


def test_every_futures_rate_scales_exactly():
    body = USER.authorize(BUILDER)
    for units in range(1001):
        data = signing.grvt_authorization_typed_data(GRVT, body | {"max_futures_fee_rate": f"0.{units:04}"})
        assert data["message"]["maxFutureFeeRate"] == units


def test_the_callers_decimal_context_changes_nothing():
    order, approval = (
        KEY.order(7, size="1.234567891", builder=BUILDER, fee="0.0123"),
        USER.approve(BUILDER, "0.123%"),
    )
    with decimal.localcontext(prec=1):
        found, approved = VERIFIERS["order"](order), VERIFIERS["approval"](approval)
    assert (found.legs[0].size, found.builder_rate) == (Decimal("1.234567891"), Decimal("0.000123"))
    assert approved.max_rate == Decimal("0.00123")


def test_an_order_is_read_as_it_was_signed_when_the_body_has_finer_digits():
    found = VERIFIERS["order"](KEY.order(7, size="0.1000000009", builder=BUILDER, fee="0.00019"))
    assert (found.legs[0].size, found.builder_rate) == (Decimal("0.1"), Decimal("0.000001"))


def test_a_maximum_finer_than_can_be_signed_is_refused():
    assert refusal("authorization", USER.authorize(BUILDER, "0.00019")).code == "malformed"


def test_an_order_with_several_legs_verifies():
    assert len(VERIFIERS["order"](KEY.order(7, legs=3)).legs) == 3


def test_a_float_is_refused_with_its_field():
    fault = refusal("order", edited(BODIES["order"], ("order", "legs", 0, "size"), 0.1))
    assert fault.code == "malformed"
    assert "order.legs[0].size" in fault.message
    assert "float" in fault.message


@pytest.mark.parametrize("permissions", ["TRADE", "Trade&Trade", "Trade&", "Admin & Trade", "Trade&Admin"])
def test_permissions_have_one_spelling(permissions):
    body = USER.authorize(BUILDER, key=KEY, permissions=permissions)
    assert refusal("authorization", body).code == "bad_permissions"


@pytest.mark.parametrize("kind", BODIES)
def test_an_odd_value_anywhere_is_refused_or_changes_nothing_signed(kind):
    digest = VERIFIERS[kind](BODIES[kind]).digest
    for path in paths(BODIES[kind]):
        for value in ODD_VALUES:
            try:
                assert VERIFIERS[kind](edited(BODIES[kind], path, value)).digest == digest
            except Rejected as fault:
                assert len(fault.message.encode()) < 400


@pytest.mark.parametrize("field", ["r", "s"])
def test_a_zero_in_a_signature_recovers_nobody(field):
    body = edited(BODIES["authorization"], ("signature", field), "0x" + "0" * 64)
    assert refusal("authorization", body).code == "bad_signature"


def test_an_approval_without_an_expected_account_is_its_signers():
    assert signing.verify_builder_approval(GX, OTHER.approve(BUILDER)).account == OTHER.address


def test_an_approvals_two_nonces_must_agree():
    assert refusal("approval", BODIES["approval"] | {"nonce": 5}).code == "malformed"


def test_the_clock_defaults_to_now():
    fresh = USER.authorize(BUILDER, expiration=time.time_ns() + DAY_NS)
    assert signing.verify_grvt_authorization(GRVT, fresh).account == USER.address
    with pytest.raises(Rejected, match="expired"):
        signing.verify_grvt_authorization(GRVT, USER.authorize(BUILDER, expiration=time.time_ns() - DAY_NS))


def test_the_callers_own_mistakes_are_input_errors():
    with pytest.raises(InputError, match=r"signing\.grvt"):
        signing.verify_grvt_order(GX, BODIES["order"])
    with pytest.raises(InputError, match=r"signing\.builder_approval"):
        signing.verify_builder_approval(GRVT, BODIES["approval"])
    with pytest.raises(InputError, match="now_ns"):
        signing.verify_grvt_order(GRVT, BODIES["order"], now_ns=1.8e18)
    with pytest.raises(InputError, match="base_decimals"):
        signing.verify_grvt_order(
            GRVT, BODIES["order"], instruments={"BTC_USDT_Perp": {"instrument_hash": "0x1"}}
        )


def test_a_wallet_can_sign_the_typed_data_of_each_request():
    def through_javascript(data):
        return json.loads(json.dumps(data), parse_int=lambda text: int(float(text)))

    unsigned = {"nonce": 9, "expiration": str(NOW_NS + 1)}
    for key in (None, KEY):
        body = USER.authorize(BUILDER, key=key) | {"signature": unsigned}
        numbers = USER.sign(through_javascript(signing.grvt_authorization_typed_data(GRVT, body)))
        body["signature"] = unsigned | numbers | {"signer": USER.address}
        assert VERIFIERS["authorization"](body).account == USER.address
    for builder in (None, BUILDER):
        order = KEY.order(2**64 - 1, builder=builder)["order"] | {"signature": unsigned}
        numbers = KEY.sign(through_javascript(signing.grvt_order_typed_data(GRVT, {"order": order})))
        order["signature"] = unsigned | numbers | {"signer": KEY.address}
        assert VERIFIERS["order"]({"order": order}).signer == KEY.address
    body = {"action": BODIES["approval"]["action"]}
    body["signature"] = USER.sign(through_javascript(signing.builder_approval_typed_data(GX, body)))
    assert VERIFIERS["approval"](body).account == USER.address


def test_without_the_extra_the_exchange_runs_and_a_signed_command_names_what_to_install():
    program = """
import json, sys
sys.modules["coincurve"] = sys.modules["Crypto"] = None
import feesmith
exchange = feesmith.Exchange(feesmith.load("gx/testnet"))
print(exchange.submit({"op": "deposit", "account": "a", "asset": "USDC", "amount": "1"})[0]["event"])
try:
    print(exchange.submit({"op": "approve_builder_fee", "body": json.loads(sys.argv[1])}))
except feesmith.FeesmithError as error:
    print(error)
"""
    command = [sys.executable, "-c", program, json.dumps(BODIES["approval"])]
    first, second = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert first != "rejected"
    assert "feesmith[signing]" in second
