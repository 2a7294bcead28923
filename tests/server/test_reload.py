import os
import time

import pytest

from feesmith import Rejected
from feesmith.server.watching import WatchedSchedule
from feesmith.store import replay
from tests.server.hosted import child_of, hosted
from tests.server.process import eventually
from tests.store.trading import OPENING, execute, fee_of, trade

QUOTE = {"schedule": "venue", "rule": "trade", "inputs": {"notional": "1000"}}
BEGIN, END = {"op": "begin_block", "height": 1}, {"op": "end_block"}
STRANDING = child_of("gx/mainnet", "assets: {USDC: {decimals: 2}}")


def at_rate(rate, name="venue"):
    return child_of("gx/mainnet", f"params: {{spot_taker_rate: {rate}}}", name)


@pytest.fixture
def file(tmp_path):
    (tmp_path / "fees.yaml").write_text(at_rate("0.1%"))
    return tmp_path / "fees.yaml"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state.db"


def quoted(client):
    return client.post("/v1/quote", json=QUOTE).json()["totals"]["USDC"]


def submit(client, commands):
    return client.post("/v1/commands", json=commands).json()["events"]


def charged(client, name):
    return fee_of("ann", submit(client, trade(name)))["amount"]


def problem(client):
    return client.get("/healthz").json()["schedules"][0].get("error", {}).get("code")


def test_a_broken_edit_leaves_the_last_good_one_serving_until_it_is_mended(file, caplog):
    with hosted(file) as client:
        file.write_text(at_rate("0.2"))
        assert eventually(lambda: problem(client)) == "bad_schedule"
        health = client.get("/healthz")
        assert (health.status_code, health.json()["status"]) == (200, "degraded")
        assert health.json()["schedules"][0]["error"]["message"].startswith("fees.yaml:4:")
        assert "fees.yaml:4:" in caplog.records[-1].fields["reason"]
        assert 'schedule="venue"} 1.0' in client.get("/metrics").text
        assert quoted(client) == "1"
        file.write_text(at_rate("0.2%"))
        eventually(lambda: quoted(client) == "2")
        assert client.get("/healthz").json()["status"] == "ok"


def test_an_edit_to_a_parent_reaches_quotes_and_drafts(file):
    (parent := file.with_name("parent.yaml")).write_text(at_rate("0.1%", "parent"))
    file.write_text(child_of("parent.yaml"))
    with hosted(file) as client:
        draft = QUOTE | {"text": child_of("parent.yaml", "# An edit.")}
        assert client.post("/v1/quote", json=draft).json()["totals"] == {"USDC": "1"}
        parent.write_text(at_rate("0.3%", "parent"))
        eventually(lambda: quoted(client) == "3")
        assert client.post("/v1/quote", json=draft).json()["totals"] == {"USDC": "3"}


def test_a_schedule_cannot_be_renamed_over_another(file):
    with hosted(file, "gx/testnet") as client:
        file.write_text(at_rate("0.2%", "gx/testnet"))
        eventually(lambda: problem(client))
        assert quoted(client) == "1"


def test_a_change_counts_once_it_has_stopped_changing(file):
    watched = WatchedSchedule(file)
    watched.load()
    assert not watched.has_settled_change()
    file.write_text(child_of("gx/mainnet"))
    assert not watched.has_settled_change()
    file.write_text(at_rate("0.2%"))
    assert [watched.has_settled_change(), watched.has_settled_change()] == [False, True]


def test_changes_that_keep_the_size_and_the_time_are_seen(file):
    watched, status = WatchedSchedule(file), file.stat()
    watched.load()
    time.sleep(0.02)
    file.write_text(at_rate("0.2%"))
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert watched.has_changed()


def test_a_link_that_is_pointed_elsewhere_is_seen(file):
    (link := file.with_name("current.yaml")).symlink_to(file)
    watched = WatchedSchedule(link)
    watched.load()
    file.with_name("next.yaml").write_text(at_rate("0.2%", "next"))
    link.unlink(), link.symlink_to("next.yaml")
    assert watched.has_changed() and watched.load().name == "next"


def test_a_missing_file_or_parent_is_picked_up_when_it_comes(file):
    with hosted(file) as client:
        file.unlink()
        eventually(lambda: problem(client))
        file.write_text(child_of("later.yaml"))
        eventually(lambda: "unknown-parent" in client.get("/healthz").text)
        file.with_name("later.yaml").write_text(at_rate("0.4%"))
        eventually(lambda: quoted(client) == "4")


def test_an_edit_upgrades_the_exchange_unless_it_would_strand_funds(file, path):
    with hosted(file, state=path) as client:
        submit(client, OPENING)
        file.write_text(at_rate("0.2%"))
        eventually(lambda: quoted(client) == "2")
        assert charged(client, 1) == "2"
        file.write_text(STRANDING)
        assert eventually(lambda: problem(client)) == "would_strand"
        assert quoted(client) == charged(client, 2) == "2"
    assert replay(path).ok and len(replay(path).schedules) == 2
    with pytest.raises(Rejected, match="would_strand"):
        hosted(file, state=path)


def test_an_edit_waits_for_the_open_block_even_across_a_restart(file, path):
    with hosted(file, state=path) as client:
        submit(client, [*OPENING, BEGIN])
        file.write_text(at_rate("0.2%"))
        assert eventually(lambda: problem(client)) == "block_open"
    with hosted(file, state=path) as client:
        assert quoted(client) == charged(client, 1) == "1"
        submit(client, END)
        assert charged(client, 2) == quoted(client) == "2"
        assert problem(client) is None


@pytest.mark.parametrize(("text", "left"), [(at_rate("0.1%"), None), ("format: [", "bad_schedule")])
def test_a_waiting_edit_gives_way_to_the_next(file, path, text, left):
    with hosted(file, state=path) as client:
        submit(client, [*OPENING, BEGIN])
        file.write_text(at_rate("0.9%"))
        eventually(lambda: problem(client))
        file.write_text(text)
        eventually(lambda: problem(client) == left)
        submit(client, END)
        assert charged(client, 1) == quoted(client) == "1"
        assert problem(client) == left


def test_an_edit_that_cannot_be_journalled_is_not_served_until_it_can(file, path):
    with hosted(file, state=path) as client:
        execute(path, "CREATE TRIGGER full BEFORE INSERT ON journal BEGIN SELECT RAISE(FAIL, 'no room'); END")
        file.write_text(at_rate("0.2%"))
        assert eventually(lambda: problem(client)) == "write_failed"
        assert quoted(client) == "1"
        execute(path, "DROP TRIGGER full")
        eventually(lambda: quoted(client) == "2")
