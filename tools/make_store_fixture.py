"""Writes the files in tests/store/fixtures/ for the present store format, and what they must open as.

Run it once for each new format. A released format's fixture is never made again: it stands for users' files.
"""

import json
import sqlite3
import sys
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

import feesmith
from feesmith.store import Store
from feesmith.store.records import FORMAT

ROOT = Path(__file__).resolve().parents[1]
SCHEDULE = ROOT / "tests/exchange/everything.yaml"
FIXTURES = ROOT / "tests/store/fixtures"


def order(name, account, side, quantity, **more):
    fields = {"market": "ABC_USDC", "side": side, "price": "10", "quantity": quantity}
    return {"op": "place", "id": name, "account": account, **fields, **more}


def market(name, kind):
    return {"op": "list", "market": name, "base": "ABC", "quote": "USDC", "price": "10", "type": kind}


BEFORE_SNAPSHOT = [
    {**market("ABC_USDC", "spot"), "time": "2026-01-05T09:00:00Z"},
    market("ABC_PERP", "perp"),
    {"op": "deposit", "account": "ann", "asset": "USDC", "amount": Decimal("1000.5")},
    {"op": "deposit", "account": "bob", "asset": "USDC", "amount": 100},
    {"op": "deposit", "account": "bob", "asset": "ABC", "amount": "50"},
    {"op": "stake", "account": "bob", "pool": "stakers", "amount": "20"},
    {"op": "deposit", "account": "app", "asset": "USDC", "amount": "1"},
    {"op": "approve_builder", "account": "ann", "builder": "app", "max_rate": "2 bps"},
    {"op": "hold", "id": "h1", "account": "ann", "escrow": "gas", "amount": "3"},
    {"op": "appoint", "pool": "treasury", "account": "bob"},
    order("s1", "bob", "sell", "20", expires="2026-01-06T12:00:00Z"),
    order("b1", "ann", "buy", "5", builder="app", builder_rate="1 bps"),
    order("p1", "bob", "sell", "2", market="ABC_PERP"),
    order("p2", "ann", "buy", "1", market="ABC_PERP"),
]
KEYED = [order("b2", "ann", "buy", "3", time="2026-01-06T09:00:00Z")]
AFTER_UPGRADE = [
    {"op": "settle", "id": "h1", "keeper": "kim", "inputs": {"cost": Decimal("1.25")}},
    {"op": "charge", "account": "ann", "rule": "open", "inputs": {"size": "500"}},
    {"op": "begin_block", "height": 1},
    order("b3", "ann", "buy", "1"),
]
REFUSED = {"op": "withdraw", "account": "ann", "asset": "USDC", "amount": "1e9"}


def accepted(events):
    assert not [event for event in events if event["event"] == "rejected"], events
    return events


def copy_open(path, target):
    """While it is open, so that the copy has commands after its latest snapshot."""
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("VACUUM INTO ?", (str(target),))


def write_trading(path, target):
    text = SCHEDULE.read_text()
    with Store(path, feesmith.loads(text, name="fees.yaml")) as store:
        accepted(store.submit(BEFORE_SNAPSHOT))
    with Store(path) as store:
        events = accepted(store.submit(KEYED, key="first"))
        # So many that their row is packed.
        store.submit([REFUSED] * 150)
        store.upgrade(feesmith.loads(text, {"taker_rate": "0.2%"}, name="fees.yaml"))
        accepted(store.submit(AFTER_UPGRADE))
        copy_open(path, target)
        return {
            "seq": store.seq,
            "state": store.state(),
            "orders": [each["id"] for each in store.orders()],
            "keyed": {"key": "first", "commands": KEYED, "events": events},
        }


def write_signed(path, target):
    """API keys, logins, sub-accounts and spent signatures, on both sides of a snapshot."""
    sys.path.insert(0, str(ROOT))
    from tests.signing.venue import USERS_SUB, grvt_schedule, hashed, opening_commands
    from tests.signing.wallets import BUILDER, KEY, NOW_S, OTHER_KEY, USER

    def session(label, key):
        key_hash = {"api_key_hash": hashed(f"{label} key")}
        return [
            {"op": "grvt_authorize", "body": USER.authorize(BUILDER, key=key, label=label), **key_hash},
            {"op": "grvt_login", "token_hash": hashed(f"{label} token"), **key_hash},
            {"op": "grvt_create_order", "body": key.order(USERS_SUB, builder=BUILDER, fee="0.01")},
        ]

    early, late = session("early", KEY), session("late", OTHER_KEY)
    with Store(path, grvt_schedule()) as store:
        accepted(store.submit([{"op": "tick", "time": NOW_S}, *opening_commands(), *early]))
    with Store(path) as store:
        sale = order("s1", "maker", "sell", "0.15", market="BTC_USDT_Perp", price="65000")
        accepted(store.submit([*late, sale]))
        copy_open(path, target)
        return {
            "state": store.state(),
            "logins": {label: hashed(f"{label} token") for label in ("early", "late")},
            "spent": [early[0], early[2], late[0], late[2]],
        }


if __name__ == "__main__":
    for suffix, write in (("", write_trading), ("-signed", write_signed)):
        target = FIXTURES / f"version-{FORMAT}{suffix}.db"
        if target.exists():
            print(f"{target.name} exists, and must stay as it is if format {FORMAT} has been released")
            continue
        with TemporaryDirectory() as folder:
            expected = write(Path(folder, "state.db"), target)
        target.with_suffix(".json").write_text(json.dumps(expected, indent=1) + "\n")
