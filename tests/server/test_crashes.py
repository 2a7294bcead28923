"""SIGKILL at random moments under load. Set FEESMITH_KILLS to a number for more of them."""

import multiprocessing
import os
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from decimal import Decimal

import httpx

from feesmith.server import create_app, hosting
from feesmith.store import recovery, replay
from tests.server.process import TOKEN
from tests.store.trading import OPENING, deposit, trade

KILLS = int(os.environ.get("FEESMITH_KILLS", "24"))
CLIENTS = 4

# Each server is forked from a process that has done the imports, which are most of a start.
processes = multiprocessing.get_context("forkserver")
processes.set_forkserver_preload(["feesmith.server.hosting", "httpx", "uvicorn.protocols.http.auto"])


def serve(path, listener):
    # Kills must fall in snapshots too.
    recovery.MIN_TAIL_BYTES, recovery.TAIL_PER_SNAPSHOT = 20_000, 1
    hosting.run(create_app("gx/mainnet", state=path, token=TOKEN), listener, "warning")


@contextmanager
def doomed_server(path):
    with hosting.bind("127.0.0.1", 0) as listener:
        listener.listen()
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        process = processes.Process(target=serve, args=(path, listener))
        process.start()
    options = {"headers": {"Authorization": f"Bearer {TOKEN}"}, "trust_env": False, "verify": False}
    with httpx.Client(base_url=url, timeout=60, **options) as client:
        try:
            yield process, client
        finally:
            process.kill()
            process.join()


class Caller:
    """Sends numbered requests, and repeats the one that got no answer, as a careful client does."""

    def __init__(self, name):
        self.name, self.answers, self.cut_off = name, [], 0

    def send_next(self, client):
        key = f"{self.name}-{len(self.answers)}"
        commands = [deposit("1", account=self.name), *trade(key)]
        reply = client.post("/v1/commands", json=commands, headers={"Idempotency-Key": key})
        self.answers.append(reply.raise_for_status().json()["events"])

    def send_until_killed(self, client, answered):
        try:
            while True:
                self.send_next(client)
                answered.set()
        except httpx.TransportError:
            self.cut_off += 1


def history(client):
    page, events = {"next": 0, "more": True}, []
    while page["more"]:
        page = client.get("/v1/events", params={"after": page["next"]}).json()
        events += page["events"]
    return events


def totals(state):
    sums = Counter()
    for balances in state["accounts"].values():
        for asset, balance in balances.items():
            sums[asset] += Decimal(balance["free"]) + Decimal(balance["locked"])
    for pool in state["pools"].values():
        sums.update({asset: Decimal(amount) for asset, amount in pool.items()})
    return sums


def check_after_restart(client, callers):
    """Before any retry, which would hide a loss: each caller has at most its unanswered request more."""
    state, deposited = client.get("/v1/state").json(), 0
    for caller in callers:
        applied = int(state["accounts"].get(caller.name, {"USDC": {"free": 0}})["USDC"]["free"])
        assert applied - len(caller.answers) in (0, 1)
        deposited += applied
    assert totals(state) == {"USDC": 1_000_000 + 10**9 + deposited, "ABC": 100_000 + 10**9}
    assert Decimal(state["pools"]["treasury"].get("USDC", 0)) == deposited * Decimal("1.1")
    return deposited


def test_kills_lose_nothing_acknowledged_apply_nothing_twice_and_conserve_totals(tmp_path):
    path, chance = tmp_path / "state.db", random.Random(11)
    callers = [Caller(f"caller{number}") for number in range(CLIENTS)]
    funds = [deposit(str(10**9), "ann"), {**deposit(str(10**9), "bob"), "asset": "ABC"}]
    with doomed_server(path) as (_, client):
        opening = client.post("/v1/commands", json=OPENING + funds).json()["events"]
    for kill in range(KILLS):
        if kill % 4 == 0:
            with doomed_server(path):
                time.sleep(chance.uniform(0, 0.3))  # It dies while starting.
        with ThreadPoolExecutor(CLIENTS) as pool, doomed_server(path) as (process, client):
            check_after_restart(client, callers)
            answered = threading.Event()
            sending = [pool.submit(caller.send_until_killed, client, answered) for caller in callers]
            assert answered.wait(60)
            time.sleep(chance.uniform(0, 0.1))
            process.kill()
            for each in sending:
                each.result()
    with doomed_server(path) as (_, client):
        for caller in callers:
            caller.send_next(client)
        answers = [answer for caller in callers for answer in caller.answers]
        assert check_after_restart(client, callers) == len(answers) > KILLS
        acknowledged = [event for answer in sorted(answers, key=lambda a: a[0]["seq"]) for event in answer]
        assert history(client) == opening + acknowledged
    assert all(caller.cut_off == KILLS for caller in callers)
    assert replay(path).ok
