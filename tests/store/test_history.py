"""History under a later release."""

import json
import shutil
from pathlib import Path

import pytest

import feesmith
from feesmith.store import Store, replay
from tests.store.trading import as_after_a_crash, deposit, execute, fee_of, rewrite_events, trade

FIXTURES = Path(__file__).with_name("fixtures")


def within(old, new):
    """Whether `new` says all that `old` does. A later release may add fields."""
    if isinstance(old, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    return old == new


@pytest.mark.parametrize("from_the_start", [False, True])
def test_the_version_1_file_opens_whole_and_goes_on(path, from_the_start):
    expected = json.loads((FIXTURES / "version-1.json").read_text())
    shutil.copy(FIXTURES / "version-1.db", path)
    if from_the_start:
        execute(path, "DELETE FROM snapshots WHERE seq > 0")
    with Store(path) as store:
        assert within(expected["state"], store.state())
        assert [order["id"] for order in store.orders()] == expected["orders"]
        assert len(store.events()) == store.seq == expected["seq"]
        keyed = expected["keyed"]
        assert store.submit(keyed["commands"], key=keyed["key"]) == keyed["events"]
        fingerprints = {event["fingerprint"] for event in store.events() if event["event"] == "fee"}
        assert len({store.schedule_of(each).fingerprint for each in fingerprints}) == 2
        assert store.submit(deposit())[0]["seq"] == expected["seq"] + 1
    assert replay(path).ok


@pytest.mark.parametrize("from_the_start", [False, True])
def test_a_version_1_file_keeps_its_logins_and_spent_signatures(path, from_the_start):
    expected = json.loads((FIXTURES / "version-1-signed.json").read_text())
    shutil.copy(FIXTURES / "version-1-signed.db", path)
    if from_the_start:
        execute(path, "DELETE FROM snapshots WHERE seq > 0")
    with Store(path) as store:
        assert within(expected["state"], store.state())
        directory = store.read(lambda exchange: exchange.directory)
        for label, token_hash in expected["logins"].items():
            key = directory.logged_in(token_hash, 0)
            assert (key.label, key.may_trade, directory.sub_accounts(key.account)) == (label, True, ["7"])
        assert [event["code"] for event in store.submit(expected["spent"])] == ["replay"] * 4
    assert replay(path).ok


def test_history_keeps_a_fee_that_a_later_release_would_correct(store, path):
    fee = fee_of("ann", store.submit(trade(1)))
    store.submit([*trade(2), {"op": "withdraw", "account": "ann", "asset": "USDC", "amount": "997999"}])
    path = as_after_a_crash(path)
    rewrite_events(path, fee["seq"], '"0.7"', '"0.2"')
    with Store(path) as later:
        assert later.state()["pools"]["treasury"] == {"USDC": "1.7"}
        assert later.state()["accounts"]["ann"]["USDC"]["free"] == "997999.1"
        assert fee_of("ann", later.submit(trade(3)))["amount"] == "0.7"
    result = replay(path)
    assert result.snapshot_agrees and not result.ok
    first = result.mismatches[0]
    assert (first.seq, first.recorded["amount"], first.replayed["amount"]) == (fee["seq"], "0.2", "0.7")
    # With the recorded fee, Ann could have afforded the withdrawal that was refused.
    assert [each.recorded["event"] for each in result.mismatches] == ["fee", "rejected"]


def test_a_reworded_message_is_no_mismatch(store, path):
    [refusal] = store.submit(deposit("-1"))
    store.close()
    rewrite_events(path, refusal["seq"], '"message":"', '"message":"Once, this said: ')
    assert replay(path).ok


def test_fees_stay_traceable_when_a_release_hashes_schedules_differently(store, path, monkeypatch):
    old = fee_of("ann", store.submit(trade(1)))
    store.close()
    monkeypatch.setattr("feesmith.schedule.schedule.fingerprint", lambda schedule: "v2:same")
    with Store(path, feesmith.load("gx/mainnet")) as later:
        new = fee_of("ann", later.submit(trade(2)))
        assert "upgraded" not in {event["event"] for event in later.events()}
        assert new["fingerprint"] == "v2:same" != old["fingerprint"]
        assert {later.schedule_of(fee["fingerprint"]).name for fee in (old, new)} == {"gx/mainnet"}
    assert replay(path).ok


def test_a_snapshot_that_the_events_do_not_lead_to_is_found(store, path):
    store.read(lambda exchange: setattr(exchange._state.ledger.accounts["ann"].balances["USDC"], "free", 1))
    store.close()
    result = replay(path)
    assert not result.ok and not result.snapshot_agrees and not result.mismatches
