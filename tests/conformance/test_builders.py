"""Requests signed by the venues' own SDKs, through the verifiers and then through an exchange."""

import json
from decimal import Decimal
from functools import cache
from pathlib import Path

import pytest
from eth_account.messages import _hash_eip191_message, encode_typed_data

import feesmith
from feesmith import signing
from feesmith.errors import Rejected
from feesmith.exchange.signed.records import ApiKey
from tests.exchange.desk import Desk

CHAINS = {325: "grvt/mainnet", 326: "grvt/testnet", 327: "grvt/staging"}
NETWORKS = {"Mainnet": "gx/mainnet", "Testnet": "gx/testnet"}
NEEDS_STATE = {"replay", "builder_fee_exceeds_cap", "builder_not_authorized"}

load = cache(feesmith.load)


def cases(name, count):
    lines = (Path(__file__).parent / "vectors" / "builders" / f"{name}.jsonl").read_text().splitlines()
    assert len(lines) == count
    return pytest.mark.parametrize("case", [json.loads(line) for line in lines], ids=lambda case: case["id"])


def outcome(verify, *arguments, **options):
    try:
        return verify(*arguments, **options), None
    except Rejected as fault:
        return None, fault.code


def refusal(desk, op, **fields):
    first = desk.exchange.submit({"op": op, **fields})[0]
    return first["code"] if first["event"] == "rejected" else None


def digest_of(typed_data):
    return "0x" + _hash_eip191_message(encode_typed_data(full_message=typed_data)).hex()


def desk_at(schedule, case):
    desk = Desk(schedule)
    desk.do("tick", time=f"{case['now_ns'][:-9]}.{case['now_ns'][-9:]}")
    return desk


@cases("grvt_authorize", 34)
def test_an_authorization_gets_the_contracts_verdict(case):
    schedule, body, now_ns = load(CHAINS[case["chain_id"]]), case["body"], int(case["now_ns"])
    found, reason = outcome(signing.verify_grvt_authorization, schedule, body, now_ns=now_ns)

    assert reason == (None if case["reason"] in NEEDS_STATE else case["reason"])
    if found:
        assert (found.account, found.builder) == (case["recovered"], body["builder_account_id"].lower())
        assert [found.max_futures_rate * 10**6, found.max_spot_rate * 10**6] == [
            *case["signed_rates"].values()
        ]
        typed_data = signing.grvt_authorization_typed_data(schedule, body)
        assert typed_data["primaryType"] == case["primary_type"]
        assert "0x" + found.digest.hex() == digest_of(typed_data) == case["digest"]


@cases("grvt_authorize", 34)
def test_an_exchange_gives_an_authorization_the_same_verdict(case):
    desk, body = desk_at(load(CHAINS[case["chain_id"]]), case), case["body"]
    desk.fund(body["main_account_id"], USDT="1").fund(body["builder_account_id"], USDT="1")
    if case["submitted_before"]:
        desk.do("grvt_authorize", body=body)

    assert refusal(desk, "grvt_authorize", body=body) == case["reason"]


@cases("grvt_order", 30)
def test_an_order_gets_the_contracts_verdict(case):
    schedule, body, instruments = load(CHAINS[case["chain_id"]]), case["body"], case["instruments"]
    found, reason = outcome(
        signing.verify_grvt_order, schedule, body, now_ns=int(case["now_ns"]), instruments=instruments
    )

    assert reason == (None if case["reason"] in {*NEEDS_STATE, "wrong_signer"} else case["reason"])
    typed_data = signing.grvt_order_typed_data(schedule, body, instruments=instruments)
    assert (typed_data["primaryType"], digest_of(typed_data)) == (case["primary_type"], case["digest"])
    if found:
        assert (found.signer, "0x" + found.digest.hex()) == (case["recovered"], case["digest"])


@cache
def with_instruments(chain_id, instruments):
    line = f"signing: {{grvt: {{instruments: {instruments}}}}}"
    return feesmith.loads(f"format: 1\nname: case\nextends: {CHAINS[chain_id]}\n{line}")


@cases("grvt_order", 30)
def test_an_exchange_gives_an_order_the_same_verdict_unless_it_lacks_that_kind_of_order(case):
    desk, order = (
        desk_at(with_instruments(case["chain_id"], json.dumps(case["instruments"])), case),
        case["body"]["order"],
    )
    desk.fund("user", USDT="1").list(order["legs"][0]["instrument"], "1", type="perp")
    desk.do("open_sub_account", account="user", sub_account_id=order["sub_account_id"])
    for approval in case["authorized_builders"]:
        builder = approval["builder_account_id"]
        rates = {
            "max_perp_rate": approval["max_futures_fee_rate"],
            "max_spot_rate": approval["max_spot_fee_rate"],
        }
        desk.fund(builder, USDT="1")
        desk.do(
            "approve_builder", account="user", builder=builder, **{key: f"{rates[key]}%" for key in rates}
        )
    # The cases do not hold the requests that empowered their signers, so these go in directly.
    for signer in case["trade_signers"]:
        desk.exchange._state.signed.keyring.add(ApiKey("user", "case", signer, ("Trade",), "", 0, None))
    is_plain = order["time_in_force"] in ("GOOD_TILL_TIME", "IMMEDIATE_OR_CANCEL") and not any(
        order[flag] for flag in ("is_market", "post_only", "reduce_only")
    )

    expected = case["reason"] or (None if is_plain else "unsupported_order")
    assert refusal(desk, "grvt_create_order", body=case["body"]) == expected


@cases("hl_approve_builder", 30)
def test_an_approval_gets_the_sdks_verdict(case):
    schedule, body = load(NETWORKS[case["network"]]), case["body"]
    found, reason = outcome(signing.verify_builder_approval, schedule, body, account=case["user"])

    assert reason == case["reason"]
    if found:
        assert (found.account, found.builder) == (case["user"], body["action"]["builder"].lower())
        assert found.max_rate == Decimal(case["max_fee_deci_bps"]) / 100_000
    if reason in (None, "bad_signature"):
        unchecked = signing.verify_builder_approval(schedule, body)
        assert (unchecked.account, "0x" + unchecked.digest.hex()) == (case["recovered"], case["digest"])
        assert digest_of(signing.builder_approval_typed_data(schedule, body)) == case["digest"]


@cases("hl_approve_builder", 30)
def test_an_exchange_gives_an_approval_the_same_verdict(case):
    desk = Desk(load(NETWORKS[case["network"]])).fund(case["user"], USDC="1")

    assert refusal(desk, "approve_builder_fee", body=case["body"], account=case["user"]) == case["reason"]
