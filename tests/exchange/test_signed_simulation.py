"""Random signed traffic under the auditor. Set FEESMITH_SEEDS to a number to run more seeds."""

import copy
import json
import os
import random
from collections import Counter
from fractions import Fraction

import pytest

import feesmith
from tests.exchange.auditor import Auditor
from tests.signing.venue import OTHERS_SUB, PERP, SPOT, USERS_SUB, grvt_schedule, hashed, opening_commands
from tests.signing.wallets import BUILDER, KEY, NOW_S, OTHER, OTHER_KEY, RIVAL, STRANGER, USER

SEEDS = range(int(os.environ.get("FEESMITH_SEEDS", "2")))
STEPS = 400
OWNERS = {USERS_SUB: USER, OTHERS_SUB: OTHER}
KEYS = {USER: KEY, OTHER: OTHER_KEY}
CAPS_FALL_S = NOW_S + 8000
LOWER_CAPS = (
    f"changes: [{{from: {CAPS_FALL_S}, params: {{futures_builder_cap: 0.03%, spot_builder_cap: 0.2%}}}}]"
)


class SignedAuditor(Auditor):
    """Also keeps, from the requests alone, who approved what and who may sign."""

    def __init__(self, exchange):
        super().__init__(exchange)
        self.maximums = {}
        self.keys = []
        self.signatures = set()
        self.order_rates = {}

    def _note_command(self, command):
        op, body = command["op"], command.get("body")
        if op in ("grvt_authorize", "grvt_create_order", "approve_builder_fee"):
            signature = body.get("order", body)["signature"]
            assert signature["r"] not in self.signatures, "a request was accepted twice"
            assert int(signature.get("expiration", 2**64)) >= self.exchange.time_ns, "an expired request"
            self.signatures.add(signature["r"])
        if op == "grvt_authorize":
            self._note_authorization(body)
        elif op == "grvt_create_order":
            self._note_order(body["order"])
        elif op == "approve_builder_fee":
            rate = Fraction(body["action"]["maxFeeRate"][:-1]) / 100
            self.maximums[command["account"], body["action"]["builder"].lower()] = {
                "perp": rate,
                "spot": rate,
            }
        elif op == "revoke_builder":
            del self.maximums[command["account"], command["builder"]]
        elif op == "revoke_api_key":
            gone = (command["account"], command["label"])
            self.keys = [key for key in self.keys if (key["account"], key["label"]) != gone]

    def _note_authorization(self, body):
        account = body["main_account_id"].lower()
        rates = {"perp": body["max_futures_fee_rate"], "spot": body["max_spot_fee_rate"]}
        self.maximums[account, body["builder_account_id"].lower()] = {
            k: Fraction(rates[k]) / 100 for k in rates
        }
        if signer := body.get("builder_api_key_signer"):
            trades = "Trade" in body["builder_api_key_permissions"]
            for key in self.keys:
                key["trades"] &= trades or (key["account"], key["signer"]) != (account, signer)
            label = body["builder_api_key_label"]
            self.keys.append({"account": account, "signer": signer, "label": label, "trades": trades})

    def _note_order(self, order):
        owner, signer = OWNERS[order["sub_account_id"]], order["signature"]["signer"]
        allowed = {key["signer"] for key in self.keys if key["account"] == owner.address and key["trades"]}
        assert signer in {owner.checksummed, *allowed}, "an order from a signer who may not trade"
        self._rate = Fraction(order.get("builder_fee", 0)) / 100
        if "builder" in order:
            market_type = self.markets[order["legs"][0]["instrument"]]["type"]
            assert self._rate <= self.maximums[owner.address, order["builder"].lower()][market_type]

    def _on_order(self, event):
        if event["state"] == "Ack" and event["account"] in OWNERS:
            self.order_rates[event["id"]] = self._rate
        super()._on_order(event)

    def _check_builder_fee(self, event, builder, due):
        notional, market_type, orders = self.trades[event["trade"]]
        payer = OWNERS[event["account"]].address if event["account"] in OWNERS else event["account"]
        have_fallen = event["asset"] == "USDT" and self.exchange.time_ns >= CAPS_FALL_S * 10**9
        cap = {"perp": "0.0003", "spot": "0.002"} if have_fallen else {"perp": "0.001", "spot": "0.01"}
        assert orders[event["order"]]["builder"] == builder
        assert due <= notional * self.maximums[payer, builder][market_type], "more than was approved"
        assert due <= notional * Fraction(cap[market_type]), "more than the cap"
        assert due <= notional * self.order_rates.get(event["order"], 1), "more than was signed"
        self.seen["builder fee"] += 1


def grvt_command(draw, step, now_s):
    sub_account = draw.choice([*OWNERS])
    user, builder = OWNERS[sub_account], draw.choice([BUILDER, BUILDER, RIVAL])
    names = {"account": user.address, "sub_account_id": draw.choice([*OWNERS, str(step)])}
    expiration = (now_s + draw.choice([-1, 0, 300, 3000, 3000, 30_000, 30_000, 3_000_000])) * 10**9
    kind = draw.choices(["authorize", "order", "other"], [2, 6, 2])[0]
    if kind == "authorize":
        rates = (
            draw.choice(["0", "0.02", "0.03", "0.03", "0.1", "0.2"]),
            draw.choice(["0.01", "0.2", "0.2", "1"]),
        )
        key, label = draw.choice([None, KEYS[user]]), draw.choice("ab")
        permissions = draw.choice(["Trade", "Trade", "Admin&Trade", "Withdraw"])
        body = user.authorize(
            builder, *rates, key=key, permissions=permissions, label=label, expiration=expiration
        )
        return {"op": "grvt_authorize", "body": body, "api_key_hash": key and hashed(str(step))}
    if kind == "order":
        body = draw.choices([KEYS[user], user, KEY, STRANGER], [8, 3, 1, 1])[0].order(
            sub_account,
            draw.choice(["buy", "sell"]),
            draw.choice(["0.001", "0.013", "0.2"]),
            draw.choice(["1999.5", "2000", "2000.25"]),
            builder=draw.choice([builder, builder, builder, None]),
            fee=draw.choice(["0", "0.0001", "0.01", "0.02", "0.03", "0.1", "1"]),
            instrument=draw.choice([PERP, SPOT]),
            time_in_force=draw.choices(["GOOD_TILL_TIME", "IMMEDIATE_OR_CANCEL", "FILL_OR_KILL"], [8, 2, 1])[
                0
            ],
            client_order_id=draw.randint(1, 30),
            expiration=expiration,
        )
        return {"op": "grvt_create_order", "body": body}
    cancel = {"sub_account_id": sub_account, "client_order_id": draw.randint(1, 30)}
    login = {"api_key_hash": hashed(str(draw.randrange(step + 1))), "token_hash": hashed(f"token {step}")}
    return draw.choice(
        [
            {"op": "revoke_builder", "account": user.address, "builder": builder.address},
            {"op": "revoke_api_key", "account": user.address, "label": draw.choice("ab")},
            {"op": "grvt_cancel_order", "account": user.address, "body": cancel},
            {"op": "grvt_login", **login},
            {"op": "open_sub_account", **names},
            {
                "op": draw.choice(["fund_sub_account", "defund_sub_account"]),
                **names,
                "asset": "USDT",
                "amount": "6000",
            },
        ]
    )


def gx_opening():
    yield {
        "op": "list",
        "market": "ETH_USDC",
        "base": "ETH",
        "quote": "USDC",
        "price": "2000",
        "type": "perp",
    }
    for wallet in (USER, OTHER, BUILDER, RIVAL):
        yield {"op": "deposit", "account": wallet.address, "asset": "USDC", "amount": "1000"}
    for builder in (BUILDER, RIVAL):
        yield {"op": "register_builder", "builder": builder.address, "market_type": "perp", "rate": "8 bps"}


def gx_command(draw, step, now_s):
    user, builder = draw.choice([USER, OTHER]), draw.choice([BUILDER, RIVAL])
    names = {"account": user.address, "builder": builder.address}
    if draw.random() < 0.6:
        order = {
            "side": draw.choice(["buy", "sell"]),
            "price": "2000",
            "quantity": draw.choice(["0.013", "1"]),
        }
        return {"op": "place", "id": str(step), "market": "ETH_USDC", **names, **order}
    if draw.random() < 0.2:
        return {"op": "revoke_builder", **names}
    rate = draw.choice(["0%", "0.001%", "0.05%", "1%"])
    body = user.approve(builder, rate, nonce=now_s * 1000 - draw.choice([0, 0, 1, 900_001]))
    return {"op": "approve_builder_fee", "body": body, "account": user.address}


def resent(draw, command):
    """An earlier request again, or with one signed field changed."""
    command = copy.deepcopy(command)
    if draw.random() < 0.3:
        body = command["body"]
        signed = body.get("action") or body.get("order", body)["signature"]
        signed["nonce"] += 1
    return command


def simulate(schedule, opening, next_command, seed):
    draw, now_s, sent, codes = random.Random(seed), NOW_S, [], Counter()
    exchange, restored, reapplied = (feesmith.Exchange(schedule) for _ in range(3))
    auditor, opening = SignedAuditor(exchange), list(opening)
    for step in range(STEPS):
        now_s += draw.choice([0, 1, 100])
        if step < len(opening):
            command = opening[step]
        elif sent and draw.random() < 0.12:
            command = resent(draw, draw.choice(sent[-20:]))
        else:
            command = next_command(draw, step, now_s)
        command = command | {"time": now_s}
        try:
            events = auditor.submit(command)
            assert restored.submit(command) == events
            reapplied.reapply(command, events)
            if step % 40 == 39:
                assert restored.snapshot() == exchange.snapshot() == reapplied.snapshot()
                restored = feesmith.Exchange.restore(schedule, json.loads(json.dumps(restored.snapshot())))
        except Exception as error:
            error.add_note(f"seed {seed}, step {step}: {command}")
            raise
        codes.update(event["code"] for event in events if event["event"] == "rejected")
        if any(event["event"] == "signature_accepted" for event in events):
            sent.append(command)
    return auditor.seen + codes


@pytest.mark.parametrize(
    ("schedule", "opening", "next_command", "expected"),
    [
        (
            lambda: grvt_schedule(LOWER_CAPS),
            opening_commands,
            grvt_command,
            {
                "Expired",
                "api_key_revoked",
                "wrong_signer",
                "builder_fee_exceeds_cap",
                "builder_not_authorized",
            },
        ),
        (lambda: feesmith.load("gx/testnet"), gx_opening, gx_command, {"builder_revoked", "stale_nonce"}),
    ],
    ids=["grvt", "gx"],
)
def test_no_user_pays_a_builder_more_than_was_signed_approved_or_capped(
    schedule, opening, next_command, expected
):
    seen = sum((simulate(schedule(), opening(), next_command, seed) for seed in SEEDS), Counter())

    assert seen["builder fee"] > 20
    assert {"replay", "bad_signature", *expected} <= set(seen)
