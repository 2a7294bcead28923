import json
from decimal import Decimal

import pytest

import feesmith
from feesmith.exchange.signed import grvt
from feesmith.exchange.signed.records import MAX_LOGINS_PER_KEY
from tests.exchange.desk import DAY, fees, of_kind
from tests.signing.venue import OTHERS_SUB, SPOT, USERS_SUB, grvt_desk, grvt_schedule, hashed
from tests.signing.wallets import BUILDER, DAY_NS, KEY, NOW_NS, NOW_S, OTHER, OTHER_KEY, RIVAL, STRANGER, USER


@pytest.fixture
def desk():
    desk = grvt_desk()
    desk.do("grvt_authorize", body=USER.authorize(BUILDER, key=KEY), api_key_hash=hashed("key"))
    return desk


def send(desk, body):
    return desk.do("grvt_create_order", body=body)


def refused(desk, body, **fields):
    return desk.refused("grvt_create_order", body=body, **fields)


def earned(desk):
    return desk.free(BUILDER.address, "USDT") - 1


def restart(desk):
    snapshot = json.loads(json.dumps(desk.exchange.snapshot(), sort_keys=True))
    desk.exchange = feesmith.Exchange.restore(desk.exchange.schedule, snapshot)


def labels(desk, user=USER):
    return [key["label"] for key in desk.do("list_api_keys", account=user.address)[0]["keys"]]


def test_a_fresh_authorization_leads_to_a_fee_in_the_builders_balance(desk):
    desk.place("maker", "sell", "0.1", "65000")
    events = send(desk, KEY.order(USERS_SUB, builder=BUILDER, fee="0.0003"))
    preview = desk.exchange.schedule.quote(
        "trade_with_builder", notional="6500", builder_rate="0.0003%", user_max_rate="0.05%"
    )

    assert (USERS_SUB, "builder_fee", "0.0195 USDT") in fees(events)
    assert earned(desk) == Decimal("0.0195")
    assert 10_000 - desk.free(USERS_SUB, "USDT") == preview.totals["USDT"] == Decimal("2.9445")
    assert desk.free(USER.address, "USDT") == 90_000


def test_without_an_api_key_the_user_signs_its_own_orders():
    desk = grvt_desk()
    desk.do("grvt_authorize", body=USER.authorize(BUILDER))
    desk.place("maker", "sell", "0.1", "65000")
    send(desk, USER.order(USERS_SUB, builder=BUILDER, fee="0.05"))

    assert (earned(desk), labels(desk)) == (Decimal("3.25"), [])


def test_futures_and_spot_have_their_own_maximums(desk):
    desk.place("maker", "sell", "1", "2000", market=SPOT)
    spot = {"size": "1", "price": "2000", "instrument": SPOT, "builder": BUILDER}

    assert refused(desk, KEY.order(USERS_SUB, builder=BUILDER, fee="0.0501")) == "builder_fee_exceeds_cap"
    assert refused(desk, KEY.order(USERS_SUB, fee="0.5001", **spot)) == "builder_fee_exceeds_cap"
    send(desk, KEY.order(USERS_SUB, fee="0.5", **spot))
    assert earned(desk) == 10


def test_approved_at_zero_is_not_unapproved(desk):
    assert refused(desk, KEY.order(USERS_SUB, builder=RIVAL, fee="0")) == "builder_not_authorized"
    desk.do("grvt_authorize", body=USER.authorize(RIVAL, "0", "0"))

    send(desk, KEY.order(USERS_SUB, builder=RIVAL, fee="0"))
    assert refused(desk, KEY.order(USERS_SUB, builder=RIVAL, fee="0.0001")) == "builder_fee_exceeds_cap"


def test_both_accounts_must_exist(desk):
    assert desk.refused("grvt_authorize", body=STRANGER.authorize(BUILDER)) == "unknown_account"
    assert desk.refused("grvt_authorize", body=USER.authorize(STRANGER)) == "unknown_builder"


def test_a_replay_cannot_undo_a_revocation_whatever_its_unsigned_fields_say(desk):
    body = OTHER.authorize(BUILDER, key=OTHER_KEY)
    desk.do("grvt_authorize", body=body)
    desk.do("revoke_builder", account=OTHER.address, builder=BUILDER.address)
    desk.do("revoke_api_key", account=OTHER.address, label="desk")
    restart(desk)
    respelt = body | {
        "builder_api_key_label": "new",
        "max_spot_fee_rate": "0.50",
        "signature": body["signature"] | {"chain_id": "0"},
    }

    assert (
        desk.refused("grvt_authorize", body=body) == desk.refused("grvt_authorize", body=respelt) == "replay"
    )


def test_a_request_is_remembered_to_its_last_instant_and_no_longer(desk):
    body = OTHER.authorize(BUILDER)
    desk.do("grvt_authorize", body=body)
    later = {"expiration": NOW_NS + 2 * DAY_NS}
    desk.do("grvt_authorize", body=USER.authorize(RIVAL, **later), time=NOW_S + DAY)
    assert desk.refused("grvt_authorize", body=body) == "replay"
    desk.do("grvt_authorize", body=USER.authorize(RIVAL, **later), time=NOW_S + DAY + 1)

    assert desk.refused("grvt_authorize", body=body) == "expired"
    assert len(desk.exchange.snapshot()["signed"]["spent"]) == 2


def test_a_request_is_refused_even_at_the_clocks_last_instant(desk):
    desk.do("tick", time="9999-12-31T23:59:59.999999Z", allow_time_jump=True)

    assert refused(desk, KEY.order(USERS_SUB)) == "expired"


def test_a_filled_order_cannot_be_sent_again_under_another_client_id(desk):
    desk.place("maker", "sell", "1", "65000")
    body = KEY.order(USERS_SUB, builder=BUILDER, fee="0.01")
    send(desk, body)
    body["order"]["metadata"]["client_order_id"] = "1"

    assert refused(desk, body) == "replay"


def test_a_key_trades_only_for_its_own_user_and_only_with_the_trade_permission(desk):
    desk.do("grvt_authorize", body=USER.authorize(RIVAL, key=OTHER_KEY, permissions="Admin&Withdraw"))

    assert refused(desk, KEY.order(OTHERS_SUB)) == "wrong_signer"
    assert refused(desk, OTHER_KEY.order(USERS_SUB)) == "wrong_signer"
    assert refused(desk, BUILDER.order(USERS_SUB)) == "wrong_signer"
    assert refused(desk, KEY.order(99)) == "unknown_sub_account"
    assert refused(desk, OTHER.order(OTHERS_SUB), account=USER.address) == "unknown_sub_account"


def test_a_key_trades_on_a_sub_account_that_was_opened_after_it(desk):
    desk.do("open_sub_account", account=USER.address, sub_account_id=2**64 - 1)

    assert send(desk, KEY.order(2**64 - 1))[0]["account"] == str(2**64 - 1)


def test_a_new_grant_narrows_a_signers_older_keys_and_never_widens_them(desk):
    desk.do("grvt_authorize", body=USER.authorize(BUILDER, key=KEY, permissions="Admin", label="new"))
    restart(desk)

    assert refused(desk, KEY.order(USERS_SUB)) == "wrong_signer"
    assert [key.permissions for key in desk.exchange.directory.api_keys(USER.address)] == [(), ("Admin",)]


@pytest.mark.parametrize(
    "kind",
    [
        {"is_market": True, "price": "0"},
        {"time_in_force": "FILL_OR_KILL"},
        {"time_in_force": "ALL_OR_NONE"},
        {"post_only": True},
        {"reduce_only": True},
        {"legs": 2},
    ],
)
def test_other_kinds_of_order_are_verified_and_then_refused(desk, kind):
    body = KEY.order(USERS_SUB, **kind)
    assert refused(desk, body) == "unsupported_order"
    body["order"]["signature"]["nonce"] += 1
    assert refused(desk, body) == "bad_signature"


def test_an_immediate_order_does_not_rest(desk):
    events = send(desk, KEY.order(USERS_SUB, time_in_force="IMMEDIATE_OR_CANCEL"))

    assert of_kind(events, "order")[-1]["state"] == "IocNoFill"


def test_an_order_does_not_outlive_its_signature(desk):
    send(desk, KEY.order(USERS_SUB, expiration=NOW_NS + 10**9))
    events = desk.place("maker", "sell", "0.1", "65000", time=NOW_S + 2)

    assert not of_kind(events, "trade")
    assert desk.exchange.orders(USERS_SUB) == []


def test_a_resting_order_pays_no_more_than_is_approved_when_it_fills(desk):
    send(desk, KEY.order(USERS_SUB, size="0.2", builder=BUILDER, fee="0.05"))
    desk.do("grvt_authorize", body=USER.authorize(BUILDER, "0.01"))
    desk.place("maker", "sell", "0.1", "65000")
    assert earned(desk) == Decimal("0.65")
    desk.do("revoke_builder", account=USER.address, builder=BUILDER.address)

    events = desk.place("maker", "sell", "0.1", "65000")
    assert of_kind(events, "trade")
    assert [event["code"] for event in of_kind(events, "fee_failed")] == ["builder_not_authorized"]
    assert earned(desk) == Decimal("0.65")


def test_one_line_lowers_the_cap_for_authorizations_orders_and_resting_orders(desk):
    send(desk, KEY.order(USERS_SUB, builder=BUILDER, fee="0.05"))
    desk.upgrade(grvt_schedule("params: {futures_builder_cap: 0.02%}"))
    desk.place("maker", "sell", "0.1", "65000")

    assert earned(desk) == Decimal("1.3")
    assert refused(desk, KEY.order(USERS_SUB, builder=BUILDER, fee="0.05")) == "builder_fee_exceeds_cap"
    assert desk.refused("grvt_authorize", body=OTHER.authorize(BUILDER, "0.05")) == "rate_above_cap"


def test_an_order_is_cancelled_by_either_id_and_only_by_its_user(desk):
    placed_id = send(desk, KEY.order(USERS_SUB, client_order_id=1))[0]["id"]
    send(desk, KEY.order(USERS_SUB, client_order_id=2))
    restart(desk)
    for sub_account, code in ((USERS_SUB, "unknown_sub_account"), (OTHERS_SUB, "unknown_order")):
        body = {"sub_account_id": sub_account, "order_id": placed_id}
        assert desk.refused("grvt_cancel_order", account=OTHER.address, body=body) == code
    for name in ({"order_id": placed_id}, {"client_order_id": "2"}):
        desk.do("grvt_cancel_order", account=USER.address, body={"sub_account_id": USERS_SUB, **name})

    assert desk.exchange.orders() == []


def test_a_client_order_id_is_taken_only_while_its_order_is_open(desk):
    send(desk, KEY.order(USERS_SUB, client_order_id=1, expiration=NOW_NS))
    assert refused(desk, KEY.order(USERS_SUB, client_order_id=1)) == "duplicate_id"
    desk.do("grvt_create_order", body=KEY.order(USERS_SUB, client_order_id=1), time=NOW_S + 1)

    assert refused(desk, KEY.order(USERS_SUB, client_order_id=1)) == "duplicate_id"


def test_revoking_a_key_ends_its_logins_and_its_signer(desk):
    desk.do("grvt_authorize", body=USER.authorize(RIVAL, key=OTHER_KEY, label="phone"))
    desk.do("grvt_login", api_key_hash=hashed("key"), token_hash=hashed("token"))
    restart(desk)
    assert desk.exchange.directory.logged_in(hashed("token"), NOW_NS).label == "desk"
    assert desk.refused("revoke_api_key", account=OTHER.address, label="desk") == "unknown_api_key"
    assert desk.refused("revoke_api_key", account=USER.address) == "bad_command"
    desk.do("revoke_api_key", account=USER.address, label="desk")

    assert labels(desk) == ["phone"]
    assert desk.exchange.directory.logged_in(hashed("token"), NOW_NS) is None
    assert (
        desk.refused("grvt_login", api_key_hash=hashed("key"), token_hash=hashed("new")) == "unknown_api_key"
    )
    assert refused(desk, KEY.order(USERS_SUB)) == "wrong_signer"


@pytest.mark.parametrize(("lines", "seconds"), [([], DAY), (["params: {login_validity: 2 hours}"], 7200)])
def test_one_line_sets_how_long_a_login_lasts(lines, seconds):
    desk = grvt_desk(*lines)
    desk.do("grvt_authorize", body=USER.authorize(BUILDER, key=KEY), api_key_hash=hashed("key"))
    desk.do("grvt_login", api_key_hash=hashed("key"), token_hash=hashed("token"))
    end_ns = NOW_NS + seconds * 10**9

    assert desk.exchange.directory.logged_in(hashed("token"), end_ns - 1).account == USER.address
    assert desk.exchange.directory.logged_in(hashed("token"), end_ns) is None


def test_one_login_too_many_ends_the_oldest(desk):
    for number in range(MAX_LOGINS_PER_KEY + 1):
        desk.do("grvt_login", api_key_hash=hashed("key"), token_hash=hashed(str(number)))

    assert desk.exchange.directory.logged_in(hashed("0"), NOW_NS) is None
    assert desk.exchange.directory.logged_in(hashed("1"), NOW_NS).label == "desk"


def test_an_account_has_a_limit_on_keys_but_can_still_change_its_rates(desk, monkeypatch):
    monkeypatch.setattr(grvt, "MAX_KEYS_PER_ACCOUNT", 1)

    assert desk.refused("grvt_authorize", body=USER.authorize(RIVAL, key=OTHER_KEY)) == "too_many_api_keys"
    desk.do("grvt_authorize", body=USER.authorize(BUILDER, "0", "0"))


def test_a_secret_sent_in_place_of_its_hash_is_not_echoed(desk):
    (event,) = desk.exchange.submit(
        {"op": "grvt_login", "api_key_hash": "hunter2", "token_hash": hashed("t")}
    )

    assert event["code"] == "bad_command"
    assert "hunter2" not in json.dumps(event)


def test_funds_move_only_between_a_sub_account_and_its_owner(desk):
    move = {"sub_account_id": USERS_SUB, "asset": "USDT"}
    desk.do("defund_sub_account", account=USER.address, amount="2500", **move)

    assert (desk.free(USERS_SUB, "USDT"), desk.free(USER.address, "USDT")) == (7500, 92_500)
    assert (
        desk.refused("defund_sub_account", account=OTHER.address, amount="1", **move) == "unknown_sub_account"
    )
    assert (
        desk.refused("defund_sub_account", account=USER.address, amount="7501", **move)
        == "insufficient_funds"
    )
    assert desk.refused("fund_sub_account", account=USER.address, amount="-1", **move) == "bad_amount"


@pytest.mark.parametrize(
    ("account", "sub_account_id", "code"),
    [
        (OTHER.address, "007", "duplicate_account"),
        (USERS_SUB, "9", "nested_sub_account"),
        (STRANGER.address, "9", "unknown_account"),
        (USER.address, 2**64, "bad_command"),
        (USER.address, "maker", "bad_command"),
    ],
)
def test_a_sub_account_needs_a_free_number_and_a_main_account(desk, account, sub_account_id, code):
    assert desk.refused("open_sub_account", account=account, sub_account_id=sub_account_id) == code
