import asyncio
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime

import pytest

import feesmith
from feesmith.server import limits
from feesmith.server.errors import ApiError
from feesmith.server.metrics import Metrics
from feesmith.server.writer import Writer
from feesmith.store import Store
from tests.server.hosted import hosted, refusal
from tests.server.process import TOKEN
from tests.store.trading import OPENING, deposit, execute, trade

GUARDED = [("POST", "/v1/commands"), ("GET", "/v1/state"), ("GET", "/v1/orders"), ("GET", "/v1/events")]


@pytest.fixture(scope="module")
def schedule():
    return feesmith.load("gx/mainnet")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state.db"


@pytest.fixture
def client(schedule, path):
    with hosted(schedule, state=path) as client:
        yield client


def submit(client, commands, key=None):
    return client.post("/v1/commands", json=commands, headers={} if key is None else {"Idempotency-Key": key})


def balance(client):
    return client.get("/v1/state").json()["accounts"]["cy"]["USDC"]["free"]


def test_only_the_token_opens_the_exchange(client):
    del client.headers["Authorization"]
    wrong = [
        b"Bearer",
        b"Bearer \xe9",
        *(each.encode() for each in (TOKEN, f"Basic {TOKEN}", f"Bearer {TOKEN}x")),
    ]
    for method, route in GUARDED:
        for headers in ({}, {"Prefer": "status=200"}, *({"Authorization": each} for each in wrong)):
            reply = client.request(method, route, json=deposit(), headers=headers)
            assert refusal(reply) == (401, "unauthorized") and reply.headers["WWW-Authenticate"] == "Bearer"
    assert client.get("/v1/state", headers={"Authorization": f"bearer {TOKEN}"}).json()["accounts"] == {}


@pytest.mark.parametrize("token", ["", " "])
def test_with_no_token_set_the_exchange_stays_closed(schedule, path, token):
    with hosted(schedule, state=path, token=token) as client:
        for method, route in GUARDED:
            for header in ("", "Bearer", "Bearer ", "Bearer None"):
                assert client.request(method, route, headers={"Authorization": header}).status_code == 401


def test_commands_give_the_library_s_events_state_and_orders(client, schedule):
    commands = [{"op": "tick", "time": "2100-01-01"}, *OPENING, *trade(1), trade(2)[0], deposit("-1"), 7]
    twin = feesmith.Exchange(schedule)
    assert submit(client, commands).json() == {"events": [e for each in commands for e in twin.submit(each)]}
    assert client.get("/v1/state").json() == twin.state()
    assert client.get("/v1/orders?account=bob").json() == {"orders": twin.orders()}
    assert client.get("/v1/orders?account=ann").json() == {"orders": []}
    assert submit(client, []).json() == {"events": []}


def test_a_command_is_stamped_and_its_numbers_are_exact(client):
    before = datetime.now(UTC)
    body = json.dumps(deposit("N")).replace('"N"', "123456789012345678.000001")
    [event] = client.post("/v1/commands", content=body).json()["events"]
    assert event["amount"] == "123456789012345678.000001"
    assert before <= datetime.fromisoformat(event["time"]) <= datetime.now(UTC)


def test_a_request_that_is_refused_applies_none_of_its_commands(client, schedule):
    upgrade = {"op": "upgrade", "schedule": schedule.bundle.to_json()}
    assert refusal(submit(client, [deposit(), upgrade])) == (400, "bad_request")
    assert refusal(submit(client, [deposit()] * (limits.MAX_BATCH + 1))) == (413, "batch_too_long")
    assert refusal(submit(client, deposit(), key="k" * 256)) == (400, "bad_request")
    assert refusal(submit(client, "deposit")) == (400, "bad_request")
    assert client.get("/v1/events").json() == {"events": [], "next": 0, "more": False}


def test_a_key_gives_the_same_bytes_across_a_restart(schedule, path):
    with hosted(schedule, state=path) as client:
        first = submit(client, [*OPENING, *trade(1), deposit()], "k")
    with hosted(schedule, state=path) as client:
        assert submit(client, [*OPENING, *trade(1), deposit()], "k").content == first.content
        assert refusal(submit(client, deposit(), "k")) == (409, "idempotency_conflict")
        assert balance(client) == "1"


def test_concurrent_requests_are_each_applied_once_and_whole(client):
    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(lambda n: submit(client, [deposit()] * 3, f"k{n // 4}").json(), range(120)))
    assert balance(client) == "90"
    assert all(answer == answers[n - n % 4] for n, answer in enumerate(answers))
    assert all(answer["events"][2]["seq"] - answer["events"][0]["seq"] == 2 for answer in answers)


def test_pages_of_events_lead_through_the_whole_history(client):
    history = (
        submit(client, [*OPENING, *trade(1)]).json()["events"] + submit(client, trade(2)).json()["events"]
    )
    page, read = {"next": 0, "more": True}, []
    while page["more"]:
        page = client.get("/v1/events", params={"after": page["next"], "limit": 4}).json()
        read += page["events"]
    assert read == history
    for query in ("after=-1", "after=1.5", "limit=0", f"after={2**63}", "after=%C2%B2", "since=3"):
        assert refusal(client.get(f"/v1/events?{query}")) == (400, "bad_request")


def test_a_page_has_a_greatest_length(client):
    submit(client, [deposit()] * limits.MAX_BATCH), submit(client, deposit())
    page = client.get("/v1/events?limit=5000").json()
    assert (len(page["events"]), page["more"]) == (limits.MAX_PAGE, True)


def test_a_failed_write_is_a_503_and_shows_in_the_health_until_one_succeeds(client, path):
    submit(client, deposit())
    execute(path, "CREATE TRIGGER full BEFORE INSERT ON journal BEGIN SELECT RAISE(FAIL, 'no room'); END")
    reply = submit(client, deposit("10"), "k")
    assert refusal(reply) == (503, "write_failed") and str(path.parent) not in reply.text
    assert balance(client) == "1"
    health = client.get("/healthz").json()
    assert (health["status"], health["exchange"]["error"]["code"]) == ("degraded", "write_failed")
    assert "feesmith_store_failures_total 1.0" in client.get("/metrics").text
    execute(path, "DROP TRIGGER full")
    assert submit(client, deposit("10"), "k").is_success and balance(client) == "11"
    assert client.get("/healthz").json()["status"] == "ok"


class HeldWriter:
    """Requests pile up behind a read until all of them are waiting."""

    def __init__(self, store):
        self.writer, self.groups = Writer(store, Metrics()), []
        submit_group = store.submit_group
        store.submit_group = lambda batches, now: (
            self.groups.append(len(batches)) or submit_group(batches, now)
        )

    def submit_together(self, commands, cancel=()):
        async def all_of_them():
            held, release = threading.Event(), threading.Event()
            holding = asyncio.create_task(self.writer.read(lambda _: held.set() or release.wait()))
            await asyncio.to_thread(held.wait)
            tasks = [asyncio.create_task(self.writer.submit([command])) for command in commands]
            await asyncio.sleep(0.01)
            for position in cancel:
                tasks[position].cancel()
            await asyncio.sleep(0.01)
            release.set()
            await holding
            return await asyncio.gather(*tasks, return_exceptions=True)

        with closing(self.writer):
            return asyncio.run(all_of_them())


def amounts(path):
    with Store(path) as store:
        return [event["amount"] for event in store.events()]


def test_waiting_requests_share_one_commit_and_an_abandoned_one_is_left_out(schedule, path):
    held = HeldWriter(Store(path, schedule))
    held.submit_together([deposit("1"), deposit("2"), deposit("3")], cancel=[1])
    assert held.groups == [2] and amounts(path) == ["1", "3"]


def test_a_fault_in_one_request_fails_neither_its_group_nor_the_ledger(schedule, path, monkeypatch):
    def faulty(exchange, command, sound=feesmith.Exchange.submit):
        events = sound(exchange, command)
        return events if command["amount"] != "2" else 1 / 0

    monkeypatch.setattr(feesmith.Exchange, "submit", faulty)
    answers = HeldWriter(Store(path, schedule)).submit_together([deposit("1"), deposit("2"), deposit("3")])
    assert [type(answer) for answer in answers] == [list, ZeroDivisionError, list]
    assert amounts(path) == ["1", "3"] and feesmith.store.replay(path).ok


def test_a_full_queue_turns_requests_away_unapplied(schedule, path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_WAITING_WRITES", 2)
    *_, last = HeldWriter(Store(path, schedule)).submit_together([deposit("1"), deposit("2"), deposit("3")])
    assert isinstance(last, ApiError) and last.code == "busy"
    assert amounts(path) == ["1", "2"]
