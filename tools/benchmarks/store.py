"""Durable commands beside the same ones in memory."""

import tempfile
from itertools import count
from pathlib import Path

import feesmith
from feesmith.store import Store

from .exchange import ACCOUNTS, MARKET, as_commands, drain, order_flow
from .ratio import ROOT, Ratio, best_times

BATCH = 100


def in_memory(schedule, batches):
    submit = feesmith.Exchange(schedule).submit
    for batch in batches:
        yield [event for command in batch for event in submit(command)]


def durably(path, schedule, batches):
    with Store(path, schedule) as store:
        for batch in batches:
            yield store.submit(batch)


def opening_commands():
    yield {"op": "list", "market": MARKET, "base": "ABC", "quote": "USDC", "price": "100"}
    for account in range(ACCOUNTS):
        for asset in ("ABC", "USDC"):
            yield {"op": "deposit", "account": f"a{account}", "asset": asset, "amount": "1e9"}


def run():
    schedule = feesmith.load("gx/mainnet")
    commands = [*opening_commands(), *as_commands(order_flow())]
    batches = [commands[at : at + BATCH] for at in range(0, len(commands), BATCH)]
    # Not the system's temporary folder, which is often in memory, where a flush costs nothing.
    with tempfile.TemporaryDirectory(dir=ROOT, prefix=".bench-") as folder:
        paths = (Path(folder, f"{number}.db") for number in count())
        pairs = zip(durably(next(paths), schedule, batches), in_memory(schedule, batches), strict=True)
        assert all(ours == theirs for ours, theirs in pairs)
        durable, memory = best_times(
            lambda: drain(durably(next(paths), schedule, batches)),
            lambda: drain(in_memory(schedule, batches)),
            rounds=5,
        )
    yield Ratio(
        f"durable commands in batches of {BATCH}",
        memory / durable,
        "of the in-memory rate",
        f"{len(commands) / durable:,.0f} against {len(commands) / memory:,.0f} a second, snapshots included",
        at_least=0.5,
    )
