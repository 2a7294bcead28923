"""Random traffic under an auditor. Set FEESMITH_SEEDS to a number to run more seeds."""

import json
import os
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from itertools import chain
from pathlib import Path

import pytest

import feesmith
from tests.exchange.auditor import Auditor
from tests.exchange.traffic import Traffic

SEEDS = range(int(os.environ.get("FEESMITH_SEEDS", "2")))
STEPS = 600
EVERYTHING = str(Path(__file__).with_name("everything.yaml"))
CAPS_FALL_NS = 1_728_345_600 * 10**9
USDC_MARKETS = {"ABC_USDC": "spot", "ABC_USDC_PERP": "perp"}
VENUES = {
    "gbgc/testnet": (
        {"GBGC_USD": "spot", "ABC_GBGC": "spot", "ABC_USD": "spot", "USD_KLM": "spot"},
        {"rate": "0.3%"},
        {"IocNoFill", "IocExpire", "Canceled", "Expired", "FailedMatching", "transfer", "charged"},
    ),
    "gx/mainnet": (
        {**USDC_MARKETS, "ABC_XYZ": "spot"},
        {"spot_taker_rate": "0.2%"},
        {"builder fee", "claimed"},
    ),
    EVERYTHING: (
        USDC_MARKETS,
        {"taker_rate": "0.2%"},
        {"builder fee", "claimed", "settled", "released", "unstaked", "metered", "Expired"},
    ),
}
REPLAY = """
import json, pathlib, sys, feesmith
exchange = feesmith.Exchange(feesmith.load(sys.argv[1]))
answers = [exchange.submit(command) for command in json.loads(pathlib.Path(sys.argv[2]).read_text())]
print(json.dumps([answers, exchange.state(), exchange.snapshot()]))
"""


def builder_cap(exchange):
    def cap(market_type):
        priced_at_ns = int(exchange.snapshot()["period_ns"])
        if exchange.schedule.name == "everything" and priced_at_ns >= CAPS_FALL_NS:
            return {"spot": Fraction("0.0005"), "perp": Fraction("0.0002")}[market_type]
        return {"spot": Fraction("0.01"), "perp": Fraction("0.001")}[market_type]

    return cap


def through_json(value):
    return json.loads(json.dumps(value))


def simulate(venue, matcher, seed):
    """Two shadows must keep step: one is often restored from a snapshot, and one never runs a rule."""
    markets, edit, _ = VENUES[venue]
    schedule = feesmith.load(venue)
    exchange, restored, reapplied = (feesmith.Exchange(schedule, matcher=matcher) for _ in range(3))
    auditor = Auditor(exchange, builder_cap(exchange))
    traffic = Traffic(seed, exchange, markets, blocks=matcher == "call-auction" or seed % 2)
    traffic.upgrades = [schedule, feesmith.load(venue, params=edit)]
    opening = list(traffic.opening())
    for step in range(STEPS):
        command = opening[step] if step < len(opening) else traffic.next()
        try:
            events = auditor.submit(command)
            assert restored.submit(command) == events == through_json(events)
            reapplied.reapply(command, events)
            if step % 75 == 74:
                assert restored.snapshot() == exchange.snapshot() == reapplied.snapshot()
                restored = feesmith.Exchange.restore(restored.schedule, through_json(restored.snapshot()))
                assert restored.state() == exchange.state()
        except Exception as error:
            error.add_note(f"seed {seed}, step {step}: {command!a:.300}")
            raise
    return auditor.seen


@pytest.mark.parametrize("matcher", ["continuous", "call-auction"])
@pytest.mark.parametrize("venue", VENUES, ids=lambda venue: Path(venue).parent.name)
def test_the_auditor_finds_no_fault_in_random_traffic(venue, matcher):
    seen = sum((simulate(venue, matcher, seed) for seed in SEEDS), Counter())

    assert seen["trade"] > 50
    assert VENUES[venue][2] <= set(seen)


def test_the_auditor_notices_a_unit_from_nowhere():
    exchange = feesmith.Exchange(feesmith.load("gx/mainnet"))
    auditor = Auditor(exchange)
    auditor.submit({"op": "deposit", "account": "ann", "asset": "USDC", "amount": "1"})
    exchange._state.ledger.accounts["ann"].balances["USDC"].free += 1

    with pytest.raises(AssertionError, match="total"):
        auditor.submit({"op": "tick"})


@pytest.mark.parametrize("venue", ["gbgc/testnet", EVERYTHING], ids=["gbgc", "everything"])
def test_a_run_gives_the_same_bytes_whatever_the_hash_seed(venue, tmp_path):
    exchange = feesmith.Exchange(feesmith.load(venue))
    traffic = Traffic(5, exchange, VENUES[venue][0], blocks=True)
    answers, commands = [], []
    for command in chain(traffic.opening(), (traffic.next() for _ in range(STEPS))):
        commands.append(command)
        answers.append(exchange.submit(command))
    (tmp_path / "commands.json").write_text(json.dumps(commands))

    for hash_seed in ("1", "2"):
        run = subprocess.run(
            [sys.executable, "-c", REPLAY, venue, tmp_path / "commands.json"],
            env=os.environ | {"PYTHONHASHSEED": hash_seed},
            capture_output=True,
            text=True,
            check=True,
        )
        assert run.stdout == json.dumps([answers, exchange.state(), exchange.snapshot()]) + "\n"
