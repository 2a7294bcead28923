import json
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi import FastAPI

import feesmith
from feesmith.schedule.diff import compare
from feesmith.schedule.files import bundled_names
from feesmith.server import create_app, limits
from tests.server.hosted import EXAMPLE, TestClient, child_of, hosted, refusal
from tests.server.process import eventually

QUOTE = {"schedule": "maker-taker", "rule": "trade", "inputs": {"notional": "10000"}}
AT = "2030-01-01T00:00:00Z"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("schedules")
    (folder / "base.yaml").write_text(EXAMPLE.read_text())
    (folder / "left.yaml").write_text(child_of("base.yaml", "params: {vault_share: 50%}", "left"))
    (folder / "right.yaml").write_text(child_of("base.yaml", "params: {builder_cap: 1 bps}", "right"))
    (folder / "private.yaml").write_text("format: 1\nname: private\n")
    return folder


@pytest.fixture(scope="module")
def client(folder):
    with hosted(EXAMPLE, folder / "left.yaml", folder / "right.yaml", "gbgc/testnet") as client:
        yield client


def quote(client, **changes):
    body = {key: value for key, value in (QUOTE | changes).items() if value is not None}
    return client.post("/v1/quote", json=body)


def vault_share(reply):
    return reply.json()["charges"][0]["shares"]["vault"]


def test_a_quote_is_the_library_s(client):
    rule = feesmith.loads(EXAMPLE.read_text(), name=EXAMPLE.name).rule("trade", "BTC_USDC", AT)
    assert quote(client, market="BTC_USDC", at=AT).json() == rule.quote(notional="10000").to_dict()
    explained = rule.explain(notional="10000").to_dict()
    assert quote(client, market="BTC_USDC", at=AT, explain=True).json() == explained
    assert client.post("/v1/explain", json=QUOTE | {"market": "BTC_USDC", "at": AT}).json() == explained


@pytest.mark.parametrize(
    ("number", "fee"),
    [
        ("12345678901234567890123.000001", "5555555505555555550.555351"),
        ("20000.000000000000000001", "9.000001"),
        ("1E4", "4.5"),
    ],
)
def test_a_json_number_is_read_exactly(client, number, fee):
    body = json.dumps(QUOTE).replace('"10000"', number)
    assert client.post("/v1/quote", content=body).json()["totals"] == {"USDC": fee}


@pytest.mark.parametrize(
    ("changes", "status", "code", "words"),
    [
        ({"schedule": "maker-takr"}, 404, "unknown_schedule", "did you mean `maker-taker`"),
        ({"schedule": str(EXAMPLE)}, 404, "unknown_schedule", "is served"),
        ({"schedule": "gx/mainnet"}, 404, "unknown_schedule", "is served"),
        ({"schedule": None}, 400, "bad_request", "`schedule` is missing"),
        ({"rule": 7}, 400, "bad_request", "`rule` must be text"),
        ({"markt": "X"}, 400, "bad_request", "did you mean `market`"),
        ({"at": "soon"}, 400, "bad_request", "`at`"),
        ({"inputs": {"notional": [1]}}, 400, "bad_request", "`notional`"),
        ({"rule": "trad"}, 422, "bad_input", "did you mean `trade`"),
        ({"market": "X"}, 422, "bad_input", "unknown market"),
        ({"inputs": {"notional": "1", "makr": True}}, 422, "bad_input", "did you mean `maker`"),
        ({"inputs": {"notional": "1", "self": 1}}, 422, "bad_input", "no input `self`"),
        ({"inputs": {"notional": "1", "builder_rate": "1%"}}, 422, "BuilderRateAboveCap", ""),
        ({"text": "format: 1"}, 422, "bad_schedule", "name"),
        ({"set": {"vault_shar": "1%"}}, 422, "bad_schedule", "vault_shar"),
        ({"files": {"other.yaml": ""}}, 400, "bad_request", "not one of the schedule's files"),
    ],
)
def test_each_mistake_has_its_status_and_code(client, changes, status, code, words):
    reply = quote(client, **changes)
    assert refusal(reply) == (status, code)
    assert words in reply.json()["error"]["message"]


@pytest.mark.parametrize(
    "body",
    [b"", b"{", b"\xff", b'{"a": NaN}', b'{"a": 1, "a": 2}', b"[" * 50_000, b"9" * 5000, b"1e" + b"9" * 30],
    ids=lambda body: body[:8],
)
def test_a_body_that_is_not_exact_json_is_refused(client, body):
    assert refusal(client.post("/v1/quote", content=body)) == (400, "bad_json")


def test_half_a_surrogate_pair_is_an_ordinary_mistake(client):
    for path, body in (("quote", QUOTE | {"\ud800": 1}), ("quote", QUOTE | {"text": "name: \ud800"})):
        assert client.post(f"/v1/{path}", content=json.dumps(body)).is_client_error


def test_routing_errors_have_the_same_shape(client):
    assert refusal(client.get("/v1/state")) == (404, "not_found")
    assert refusal(client.get("/v1/quote")) == (405, "method_not_allowed")


def test_a_fault_has_the_same_shape_and_shows_only_in_the_log(client, monkeypatch, caplog):
    monkeypatch.setattr("feesmith.server.answers.quote", lambda *_: {}["private detail"])
    reply = quote(client)
    assert refusal(reply) == (500, "internal_error")
    assert "private detail" in caplog.text and "private detail" not in reply.text


def test_a_browser_can_ask_for_errors_with_status_200(client):
    body = QUOTE | {"inputs": {"notional": "1", "builder_rate": "1%"}}
    reply = client.post("/v1/explain", json=body, headers={"Prefer": "status=200"})
    assert refusal(reply) == (200, "BuilderRateAboveCap")
    assert reply.json()["error"]["explanation"]


def test_a_batch_answers_each_quote_in_its_place(client):
    quotes = [{}, {"inputs": {"maker": True}}, {"rule": "none"}, 7, {"schedule": "left"}, {"text": ""}]
    results = client.post("/v1/quote/batch", json=QUOTE | {"quotes": quotes}).json()["results"]
    outcomes = [each["totals"]["USDC"] if "totals" in each else each["error"]["code"] for each in results]
    assert outcomes == ["4.5", "1.5", "bad_input", "bad_request", "4.5", "bad_request"]
    assert results[0]["at"] == results[1]["at"]


def test_a_batch_has_a_greatest_length_and_cost(client, monkeypatch):
    def post(length):
        return client.post("/v1/quote/batch", json=QUOTE | {"quotes": [{}] * length, "explain": True})

    assert len(post(limits.MAX_BATCH).json()["results"]) == limits.MAX_BATCH
    assert refusal(post(limits.MAX_BATCH + 1)) == (413, "batch_too_long")
    monkeypatch.setattr(limits, "MAX_WORK_SECONDS", 0.001)
    assert refusal(post(limits.MAX_BATCH)) == (413, "too_much_work")


def test_a_body_has_a_greatest_size_whether_or_not_it_is_declared(client):
    body = json.dumps(QUOTE).encode().ljust(limits.MAX_BODY_BYTES)
    assert client.post("/v1/quote", content=body).is_success
    for content in (body + b" ", iter([body, b" "])):
        assert refusal(client.post("/v1/quote", content=content)) == (413, "body_too_large")


def test_the_list_gives_each_rule_s_inputs_and_an_example_that_works(client):
    listed = client.get("/v1/schedules").json()["schedules"]
    assert [each["name"] for each in listed] == ["maker-taker", "left", "right", "gbgc/testnet"]
    trade = listed[0]["rules"]["trade"]
    assert [(each["name"], each["type"]) for each in trade["inputs"][:2]] == [
        ("notional", "USDC"),
        ("maker", "bool"),
    ]
    assert quote(client, inputs=trade["example"]["inputs"]).json()["totals"] == {"USDC": "4"}


def test_a_schedule_s_source_names_no_folder_of_the_server(client, folder):
    reply = client.get("/v1/schedules/left")
    assert [file["name"] for file in reply.json()["files"]] == ["base.yaml", "left.yaml"]
    assert reply.json()["text"] == (folder / "left.yaml").read_text()
    assert str(folder) not in reply.text
    assert client.get("/v1/schedules/gbgc/testnet").json()["name"] == "gbgc/testnet"


def test_a_check_places_mistakes_and_runs_tests(client):
    text = EXAMPLE.read_text()
    broken = client.post(
        "/v1/check", json={"text": text.replace("notional * fee_rate", "notional + fee_rate")}
    )
    [mistake] = broken.json()["diagnostics"]
    assert not broken.json()["ok"] and mistake["code"] == "unit-mismatch"
    assert "notional * fee_rate" in text.splitlines()[mistake["line"] - 1]
    checked = client.post("/v1/check", json={"text": text.replace("0.040%", "0.041%")}).json()
    assert (checked["ok"], checked["passed"], checked["failed"]) == (True, 3, 1)


def test_an_edit_finds_its_parents_as_the_served_schedule_did(client):
    assert vault_share(quote(client, schedule="left", text=child_of("base.yaml"))) == "0.9"
    cheaper = EXAMPLE.read_text().replace("0.045%", "0.02%")
    assert vault_share(quote(client, schedule="left", files={"base.yaml": cheaper})) == "1"
    assert vault_share(quote(client, schedule="left", set={"vault_share": "10%"})) == "0.45"
    assert vault_share(quote(client, schedule="left")) == "2.25"


def test_a_posted_schedule_may_extend_served_and_bundled_ones(client):
    assert vault_share(quote(client, schedule=None, text=child_of("[left, right]"))) == "2.25"
    assert vault_share(quote(client, schedule="left", text=child_of("left"))) == "2.25"
    assert quote(client, schedule=None, text=child_of("gx/testnet")).json()["totals"] == {"USDC": "7"}


@pytest.mark.parametrize("schedule", [None, "left", "gbgc/testnet"])
def test_a_posted_schedule_cannot_name_a_file(client, folder, schedule, monkeypatch):
    monkeypatch.chdir(folder)
    for parent in (folder / "private.yaml", "private.yaml", "./private", "../../examples/maker-taker.yaml"):
        checked = client.post("/v1/check", json={"schedule": schedule, "text": child_of(parent)}).json()
        assert [each["code"] for each in checked["diagnostics"]] == ["unknown-parent"]


def test_a_diff_is_the_library_s(client):
    edit = {"schedule": "maker-taker", "set": {"vault_share": "30%"}}
    answer = client.post("/v1/diff", json={"old": "maker-taker", "new": edit, "at": AT}).json()
    expected = compare(feesmith.load(EXAMPLE), feesmith.load(EXAMPLE, edit["set"]), AT).to_dict()
    assert ("params.vault_share", "0.3") in [(each["path"], each["after"]) for each in answer["changes"]]
    assert answer["summary"] == expected["summary"]


def test_a_curve_shares_its_range_with_a_baseline_that_has_the_rule(client):
    body = QUOTE | {"input": "volume", "points": 5}
    curve = client.post("/v1/curve", json=body | {"baseline": "left"}).json()
    assert "5000000" in [each["x"] for each in curve["breaks"]]
    assert (curve["start"], curve["end"]) == (curve["baseline"]["start"], curve["baseline"]["end"])
    unrelated = {"text": "format: 1\nname: empty"}
    assert client.post("/v1/curve", json=body | {"baseline": unrelated}).json()["baseline"] is None


def costly_schedule():
    """Each test with overrides loads the whole schedule again."""
    tests = (
        f"- {{rule: trade, given: {{notional: 1}}, set: {{vault_share: {n} ppm}}, rejected: X}}"
        for n in range(5000)
    )
    return child_of("maker-taker", "tests:\n" + "\n".join(tests))


def test_a_costly_schedule_is_stopped_and_holds_up_nothing(client, monkeypatch):
    monkeypatch.setattr(limits, "MAX_WORK_SECONDS", 0.8)
    with ThreadPoolExecutor() as pool:
        costly = pool.submit(client.post, "/v1/check", json={"text": costly_schedule()})
        time.sleep(0.3)
        assert quote(client).is_success and not costly.done()
        assert refusal(costly.result()) == (413, "too_much_work")
    monkeypatch.undo()
    assert client.post("/v1/check", json={"schedule": "left"}).json()["ok"]


def test_too_many_waiting_jobs_are_turned_away(monkeypatch):
    monkeypatch.setattr(limits, "MAX_WAITING_JOBS", 1)
    with hosted(EXAMPLE) as client, ThreadPoolExecutor() as pool:
        replies = list(
            pool.map(lambda _: client.post("/v1/check", json={"schedule": "maker-taker"}), range(2))
        )
        assert sorted(reply.status_code for reply in replies) == [200, 429]
        assert eventually(lambda: client.post("/v1/check", json={"schedule": "maker-taker"}).is_success)


def test_metrics_count_by_route_and_take_no_label_from_a_request(client):
    quote(client), client.get("/secret-path"), client.get("/v1/schedules/secret-name")
    text = client.get("/metrics").text
    assert 'feesmith_request_seconds_count{method="POST",route="/v1/quote",status="200"}' in text
    assert "secret" not in text


def test_with_no_schedule_named_the_bundled_ones_are_served():
    with hosted() as client:
        assert [each["name"] for each in client.get("/v1/schedules").json()["schedules"]] == bundled_names()


def test_two_schedules_cannot_share_a_name():
    with pytest.raises(feesmith.InputError, match="two schedules have the name `maker-taker`"):
        create_app([EXAMPLE, feesmith.load(EXAMPLE)])


def test_the_app_works_mounted_in_another(tmp_path):
    outer, inner = FastAPI(), create_app("gx/mainnet", state=tmp_path / "state.db", token="t")
    outer.mount("/fees", inner)
    client = TestClient(outer, headers={"Authorization": "Bearer t"})
    assert client.post("/fees/v1/quote", json=QUOTE | {"schedule": "gx/mainnet"}).json()["totals"] == {
        "USDC": "7"
    }
    assert client.post("/fees/v1/commands", json={"op": "halt"}).json()["events"][0]["seq"] == 1
    assert client.get("/fees/openapi.json").json()["servers"] == [{"url": "/fees"}]
    inner.close()
    assert refusal(client.get("/fees/v1/state")) == (503, "store_closed")
    feesmith.store.Store(tmp_path / "state.db").close()
