"""The OpenAPI document is true. Set FEESMITH_EXAMPLES to a number to try more requests."""

import os
import subprocess
import sys

import pytest
import schemathesis
from jsonschema import Draft202012Validator

from feesmith.exchange.operations import OPERATIONS
from tests.server.hosted import EXAMPLE
from tests.server.process import TOKEN, Server
from tests.store.trading import OPENING, deposit, trade

EXAMPLES = os.environ.get("FEESMITH_EXAMPLES", "15")
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "ignored_auth",
)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    path = tmp_path_factory.mktemp("openapi") / "state.db"
    with Server("grvt/testnet", EXAMPLE, "gmx/arbitrum", "perps/example", "--state", path) as server:
        yield server


@pytest.fixture(scope="module")
def document(server):
    return server.client.get("/openapi.json").json()


def test_the_document_is_valid_and_has_every_command(document):
    schemathesis.openapi.from_dict(document).validate()
    schemas = document["components"]["schemas"]
    commands = [schemas[each["$ref"].rpartition("/")[2]] for each in schemas["Command"]["oneOf"]]
    assert {each["properties"]["op"]["const"] for each in commands} == OPERATIONS.keys() - {"upgrade"}


def test_requests_that_succeed_and_their_replies_fit_the_document(server, document):
    """Generated requests seldom name a real rule or account, so they see few of these replies."""

    def fits(content, value):
        Draft202012Validator({**document, **content["application/json"]["schema"]}).validate(value)

    def exchange(method, path, body=None, template=None):
        operation = document["paths"][template or path][method]
        reply = server.operator.request(method, path, json=body)
        assert reply.status_code == 200, reply.text
        if body is not None:
            fits(operation["requestBody"]["content"], body)
        fits(operation["responses"]["200"]["content"], reply.json())
        return reply.json()

    for schedule in exchange("get", "/v1/schedules")["schedules"]:
        name = schedule["name"]
        exchange("get", f"/v1/schedules/{name}", template="/v1/schedules/{name}")
        quotes = [{"rule": rule, "inputs": each["sample"]} for rule, each in schedule["rules"].items()]
        exchange("post", "/v1/quote/batch", {"schedule": name, "quotes": quotes, "explain": True})
    quote = {"schedule": "maker-taker", "rule": "trade", "inputs": {"notional": 1}}
    edit = {"schedule": "maker-taker", "set": {"vault_share": "30%"}}
    exchange("post", "/v1/quote", quote)
    exchange("post", "/v1/check", edit)
    exchange("post", "/v1/check", {"text": "format: ["})
    exchange("post", "/v1/diff", {"old": "perps/example", "new": edit})
    exchange("post", "/v1/curve", quote | {"input": "builder_rate", "baseline": edit})
    commands = [*OPENING, *trade(1), trade(2)[0], deposit("-1"), {"op": "halt"}, {"op": "resume"}]
    assert "fee" in {each["event"] for each in exchange("post", "/v1/commands", commands)["events"]}
    for path in ("/v1/state", "/v1/orders", "/v1/events", "/healthz"):
        exchange("get", path)


def test_schemathesis_finds_no_5xx_and_no_reply_outside_the_document(server, tmp_path):
    options = {
        "--header": f"Authorization: Bearer {TOKEN}",
        "--checks": ",".join(CHECKS),
        "--phases": "examples,fuzzing",
        "--max-examples": EXAMPLES,
        "--seed": "7",
        "--suppress-health-check": "all",
        "--generation-database": "none",
    }
    command = ["run", f"{server.url}/openapi.json", *(f"{name}={value}" for name, value in options.items())]
    start = "from schemathesis.cli import schemathesis; schemathesis()"
    result = subprocess.run(
        [sys.executable, "-c", start, *command], cwd=tmp_path, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert '"level": "error"' not in server.log()
