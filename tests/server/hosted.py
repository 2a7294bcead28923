"""The app in the test's own process, where its parts can be reached."""

import warnings

from feesmith.resources import SCHEDULES
from feesmith.server import create_app
from tests.server.process import TOKEN

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "Using `httpx`")
    from starlette.testclient import TestClient

EXAMPLE = SCHEDULES.parent / "examples/maker-taker.yaml"


def hosted(*schedules, state=None, token=TOKEN):
    return TestClient(
        create_app(schedules, state=state, token=token), headers={"Authorization": f"Bearer {TOKEN}"}
    )


def refusal(reply):
    return reply.status_code, reply.json()["error"]["code"]


def child_of(parent, more="", name="venue"):
    return f"format: 1\nname: {name}\nextends: {parent}\n{more}\n"
