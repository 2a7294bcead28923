import json
from decimal import Decimal

import pytest

import feesmith
from tests.exchange.desk import Desk, of_kind
from tests.signing.wallets import BUILDER, OTHER, RIVAL, STRANGER, USER, Wallet


@pytest.fixture
def desk():
    desk = Desk("gx/testnet").fund(BUILDER.address, USDC="100")
    for account in (USER.checksummed, OTHER.address, "maker"):
        desk.fund(account, USDC="1000")
    desk.list("BTC_USDC", "50000", type="perp")
    desk.do("register_builder", builder=BUILDER.checksummed, market_type="perp", rate="5 bps")
    return desk


def earned_on_10_000(desk):
    before = desk.free(BUILDER.address)
    desk.place("maker", "sell", "0.2", "50000")
    assert of_kind(desk.place(USER.address, "buy", "0.2", "50000", builder=BUILDER.checksummed), "trade")
    return desk.free(BUILDER.address) - before


def test_a_fresh_signature_leads_to_a_fee_in_the_builders_balance(desk):
    desk.do("approve_builder_fee", body=USER.approve(BUILDER, "0.025%"))

    assert earned_on_10_000(desk) == Decimal("2.5")
    assert desk.free(USER.address) == 1000 - Decimal("4.5") - Decimal("2.5")


def test_zero_percent_revokes_and_the_old_approval_cannot_undo_it(desk):
    approval = USER.approve(BUILDER)
    desk.do("approve_builder_fee", body=approval)
    assert desk.refused("approve_builder_fee", body=approval) == "replay"
    assert of_kind(desk.do("approve_builder_fee", body=USER.approve(BUILDER, "0%")), "builder_revoked")

    assert desk.refused("approve_builder_fee", body=approval) == "replay"
    assert earned_on_10_000(desk) == 0


def test_a_replay_cannot_undo_an_unsigned_revocation_after_a_restart(desk):
    approval = USER.approve(BUILDER)
    desk.do("approve_builder_fee", body=approval)
    desk.do("revoke_builder", account=USER.checksummed, builder=BUILDER.checksummed)
    snapshot = json.loads(json.dumps(desk.exchange.snapshot()))
    desk.exchange = feesmith.Exchange.restore(desk.exchange.schedule, snapshot)
    respelt = approval | {
        "action": approval["action"] | {"builder": BUILDER.address, "signatureChainId": "0x066EEE"}
    }

    assert desk.refused("approve_builder_fee", body=approval) == "replay"
    assert desk.refused("approve_builder_fee", body=respelt) == "replay"


def test_a_revocation_of_nothing_is_spent_too(desk):
    revocation = USER.approve(BUILDER, "0%")
    desk.do("approve_builder_fee", body=revocation)
    desk.do("approve_builder_fee", body=USER.approve(BUILDER))

    assert desk.refused("approve_builder_fee", body=revocation) == "replay"


def test_an_approval_that_was_held_back_cannot_undo_a_later_revocation(desk):
    held_back = USER.approve(BUILDER, nonce=100)
    desk.do("approve_builder_fee", body=USER.approve(BUILDER, "0%", nonce=200))

    assert desk.refused("approve_builder_fee", body=held_back) == "stale_nonce"


def test_a_huge_nonce_does_not_stop_the_user_from_revoking(desk):
    desk.do("approve_builder_fee", body=USER.approve(BUILDER, nonce=2**64 - 1))
    desk.do("approve_builder_fee", body=USER.approve(BUILDER, "0%"))

    assert earned_on_10_000(desk) == 0


def test_one_nonce_serves_other_users_and_other_builders(desk):
    for user, builder in ((USER, BUILDER), (OTHER, BUILDER), (USER, RIVAL)):
        assert of_kind(
            desk.do("approve_builder_fee", body=user.approve(builder, nonce=5)), "builder_approved"
        )


def test_a_changed_request_approves_for_nobody(desk):
    approval = USER.approve(BUILDER, "0.01%")
    approval["action"]["maxFeeRate"] = "0.1%"

    assert desk.refused("approve_builder_fee", body=approval) == "unknown_account"
    assert desk.refused("approve_builder_fee", body=approval, account=USER.address) == "bad_signature"
    assert desk.refused("approve_builder_fee", body=STRANGER.approve(BUILDER)) == "unknown_account"


def test_a_refused_approval_is_not_spent_and_a_signed_revocation_frees_its_slot(desk):
    builders = [Wallet(f"builder {number}") for number in range(10)]
    for builder in builders:
        desk.do("approve_builder_fee", body=USER.approve(builder))
    eleventh = USER.approve(BUILDER)
    assert desk.refused("approve_builder_fee", body=eleventh) == "too_many_approvals"
    desk.do("approve_builder_fee", body=USER.approve(builders[0], "0%"))
    desk.do("approve_builder_fee", body=eleventh)

    assert earned_on_10_000(desk) == 5


def test_a_schedule_takes_only_the_protocols_that_it_names(desk):
    assert desk.refused("grvt_authorize", body=USER.authorize(BUILDER)) == "not_supported"
    assert Desk("grvt/testnet").refused("approve_builder_fee", body=USER.approve(BUILDER)) == "not_supported"
