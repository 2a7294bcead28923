"""Commands for a small spot market under `gx/mainnet`, and ways to get at a store's file."""

import shutil
import sqlite3
from contextlib import closing

from attrs import evolve

from feesmith.store.database import Database

OPENING = [
    {"op": "list", "market": "ABC_USDC", "base": "ABC", "quote": "USDC", "price": "10"},
    {"op": "deposit", "account": "ann", "asset": "USDC", "amount": "1000000"},
    {"op": "deposit", "account": "bob", "asset": "ABC", "amount": "100000"},
]


def deposit(amount="1", account="cy"):
    return {"op": "deposit", "account": account, "asset": "USDC", "amount": amount}


def trade(name):
    """Ann takes 1,000 USDC's worth from Bob."""
    order = {"op": "place", "market": "ABC_USDC", "price": "10", "quantity": "100"}
    return [
        {**order, "id": f"s{name}", "account": "bob", "side": "sell"},
        {**order, "id": f"b{name}", "account": "ann", "side": "buy"},
    ]


def fee_of(account, events):
    [fee] = [event for event in events if event["event"] == "fee" and event["account"] == account]
    return fee


def as_after_a_crash(path):
    """A copy of an open store's files, as a kill would leave them."""
    copy = path.with_name(f"crashed-{path.name}")
    for suffix in ("", "-wal"):
        shutil.copy(f"{path}{suffix}", f"{copy}{suffix}")
    return copy


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def rewrite_events(path, seq, old, new):
    """As if another release had recorded something else: the checksum is right."""
    with closing(Database(path, writable=True)) as database:
        entry = next(database.entries(after=seq - 1))
        assert old in entry.events
        execute(path, f"DELETE FROM journal WHERE seq = {entry.seq}")
        database.add(evolve(entry, events=entry.events.replace(old, new)))
