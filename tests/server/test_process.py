"""`feesmith serve` as a process."""

import json
import re
import resource
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner

from feesmith.cli.main import main
from feesmith.server import hosting
from feesmith.store import Store, replay
from tests.server.hosted import EXAMPLE, refusal
from tests.server.process import TOKEN, Server, eventually
from tests.store.trading import deposit

QUOTE = {"schedule": "maker-taker", "rule": "trade", "inputs": {"notional": "10000"}}


def test_it_listens_on_loopback_logs_json_without_secrets_and_stops_cleanly(tmp_path):
    with Server("gx/mainnet", "--state", tmp_path / "state.db", "--log-level", "debug") as server:
        assert server.url.startswith("http://127.0.0.1:")
        assert server.operator.post("/v1/commands", json=deposit(account="private-name")).is_success
        assert server.client.get("/v1/orders?account=private-name").status_code == 401
        assert refusal(server.client.post("/v1/quote", content=bytes(8_000_000))) == (413, "body_too_large")
    lines = [json.loads(line) for line in server.log().splitlines()]
    requests = [(line["route"], line["status"]) for line in lines if line["message"] == "request"]
    assert requests[-3:] == [("/v1/commands", 200), ("/v1/orders", 401), ("/v1/quote", 413)]
    assert TOKEN not in server.log() and "private-name" not in server.log()
    assert {each.name for each in tmp_path.iterdir()} == {"state.db", "state.db-lock"}


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_disk_that_fills_refuses_commands_and_loses_none(tmp_path):
    path, statuses = tmp_path / "state.db", []
    with Server("gx/mainnet", "--state", path) as server:
        _, most = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (150_000, most))
        while statuses[-3:] != [503] * 3:
            statuses.append(server.operator.post("/v1/commands", json=[deposit()] * 50).status_code)
        state = server.operator.get("/v1/state").json()
        assert set(statuses) == {200, 503}
        assert state["accounts"]["cy"]["USDC"]["free"] == str(50 * statuses.count(200))
        server.kill()
    with Store(path) as store:
        assert store.state() == state
    assert replay(path).ok


def test_workers_all_follow_an_edit_and_share_their_metrics(tmp_path):
    (file := tmp_path / "fees.yaml").write_text(EXAMPLE.read_text())
    with Server(file, "--workers", 2) as server:

        def quote(_):
            return server.client.post("/v1/quote", json=QUOTE, headers={"Connection": "close"}).json()

        def started():
            return server.log().count('"worker started"') == 2

        eventually(started, 90)
        file.write_text(EXAMPLE.read_text().replace("0.045%", "0.05%"))
        eventually(lambda: server.log().count('"schedule reloaded"') == 2)
        with ThreadPoolExecutor(8) as pool:
            assert {each["totals"]["USDC"] for each in pool.map(quote, range(40))} == {"5"}
        counted = r'_count\{method="POST",route="/v1/quote",status="200"\} 40'
        assert eventually(lambda: re.search(counted, server.client.get("/metrics").text))


def test_workers_free_the_port_when_their_server_is_killed():
    with Server(EXAMPLE, "--workers", 2) as server:
        eventually(lambda: server.log().count('"worker started"') == 2, 90)
        server.kill()

        def is_free():
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", server.client.base_url.port)) != 0

        eventually(is_free)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["gx/mainnet", "--state", "state.db", "--workers", "2"], "one writer"),
        (["--state", "state.db"], "name one"),
        (["missing.yaml"], "missing.yaml"),
        (["gx/mainnet", "--state", "state.db", "--port", "TAKEN"], "cannot listen"),
    ],
)
def test_a_server_that_cannot_start_says_why_and_makes_no_store(tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(hosting.logging.config, "dictConfig", lambda _: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        given = [str(taken.getsockname()[1]) if each == "TAKEN" else each for each in arguments]
        result = CliRunner().invoke(main, ["serve", "--port", "0", *given])
    assert result.exit_code == 2 and words in result.stderr
    assert not list(tmp_path.iterdir())
