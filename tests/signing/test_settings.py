"""Each signing setting is a one-line edit to a schedule, and a wrong one is caught at load."""

import pytest

import feesmith
from feesmith import signing
from feesmith.errors import Rejected, ScheduleError
from tests.signing.wallets import BUILDER, DAY_NS, KEY, NOW_NS, USER


def with_line(line, parent="grvt/testnet"):
    return feesmith.loads(f"format: 1\nname: edited\nextends: {parent}\n{line}\n")


def verdict(schedule, body, now_ns=NOW_NS):
    try:
        signing.verify_grvt_authorization(schedule, body, now_ns=now_ns)
    except Rejected as fault:
        return fault.code
    return "accepted"


@pytest.mark.parametrize(
    ("line", "terms", "before", "after"),
    [
        ("params: {futures_builder_cap: 0.04%}", {"futures": "0.05"}, "accepted", "rate_above_cap"),
        ("params: {spot_builder_cap: 2%}", {"spot": "2"}, "rate_above_cap", "accepted"),
        ("params: {signature_validity: 12 hours}", {}, "accepted", "expiry_too_far"),
        (
            "params: {signature_validity: 60 days}",
            {"expiration": NOW_NS + 60 * DAY_NS},
            "expiry_too_far",
            "accepted",
        ),
        ("params: {chain_id: 9}", {"chain_id": 9}, "wrong_chain", "accepted"),
        ("signing: {grvt: {domain: {name: Another}}}", {}, "accepted", "bad_signature"),
        ("signing: {grvt: {domain: {version: 1}}}", {}, "accepted", "bad_signature"),
    ],
)
def test_one_line_changes_what_is_accepted(line, terms, before, after):
    body = USER.authorize(BUILDER, **terms)
    assert verdict(feesmith.load("grvt/testnet"), body) == before
    assert verdict(with_line(line), body) == after


def test_a_dated_cap_binds_from_its_first_instant():
    schedule = with_line("changes: [{from: 2027-01-15T08:00:00Z, params: {futures_builder_cap: 0.01%}}]")
    body = USER.authorize(BUILDER, "0.05")
    assert verdict(schedule, body, NOW_NS - 1) == "accepted"
    assert verdict(schedule, body, NOW_NS) == "rate_above_cap"


def test_one_line_names_another_network():
    schedule = with_line("signing: {builder_approval: {network: Devnet}}", "gx/testnet")
    assert (
        signing.verify_builder_approval(schedule, USER.approve(BUILDER, network="Devnet")).account
        == USER.address
    )
    with pytest.raises(Rejected, match="wrong_network"):
        signing.verify_builder_approval(schedule, USER.approve(BUILDER))


def test_the_spelling_of_an_instrument_hash_does_not_change_the_fingerprint():
    schedule = with_line("signing: {grvt: {instruments: {BTC_USDT_Perp: {instrument_hash: 0x30501}}}}")
    assert schedule.fingerprint == feesmith.load("grvt/testnet").fingerprint


def test_one_line_adds_an_instrument():
    body = KEY.order(7)
    body["order"]["legs"][0]["instrument"] = "XBT"
    with pytest.raises(Rejected, match="unknown_instrument"):
        signing.verify_grvt_order(feesmith.load("grvt/testnet"), body, now_ns=NOW_NS)
    schedule = with_line("signing: {grvt: {instruments: {XBT: {instrument_hash: 0x09, base_decimals: 2}}}}")
    (leg,) = signing.grvt_order_typed_data(schedule, body)["message"]["legs"]
    assert (leg["assetID"], leg["contractSize"]) == (9, 10)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("signing: {grvt: {instruments: {X: {instrument_hash: 12, base_decimals: 9}}}}", "hex digits"),
        ("signing: {grvt: {instruments: {X: {instrument_hash: 0x12, base_decimals: 37}}}}", "0 to 36"),
        (
            "signing: {grvt: {instruments: {X: {instrument_hash: 0x30501, base_decimals: 9}}}}",
            "BTC_USDT_Perp",
        ),
        ("signing: {grvt: {instruments: {X: {instrument_hash: 0x12}}}}", "base_decimals"),
        ("signing: {grvt: {signature_validity: 5%}}", "duration"),
        ("signing: {grvt: {domain: {chain_id: 0}}}", "1"),
        ("signing: {grvt: {login_validty: 1 hours}}", "login_validity"),
        (
            "signing: {builder_approval: {network: N, "
            "domain: {name: a, version: 1, verifying_contract: 0x0}}}",
            "address",
        ),
    ],
)
def test_a_wrong_setting_is_caught_at_its_line(line, said):
    with pytest.raises(ScheduleError) as caught:
        with_line(line)
    assert ":4:" in str(caught.value)
    assert said in str(caught.value)
