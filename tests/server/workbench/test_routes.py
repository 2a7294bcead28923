import json
import re
from pathlib import Path

import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

from feesmith.server.workbench import router

MANIFESTS = Path(__file__).parents[3] / "tools" / "browser"


@pytest.fixture(scope="module")
def client():
    app = FastAPI()
    app.include_router(router)
    return TestClient(app)


def test_the_policy_allows_only_the_server_and_a_fresh_nonce(client):
    nonces = set()
    for response in (client.get("/"), client.get("/")):
        policy = dict(part.split(" ", 1) for part in response.headers["content-security-policy"].split("; "))
        nonce = re.search('nonce="(.+?)"', response.text)[1]
        nonces.add(nonce)
        assert (policy["default-src"], policy["script-src"]) == ("'none'", "'self'")
        assert set(" ".join(policy.values()).split()) == {"'none'", "'self'", f"'nonce-{nonce}'"}
    assert len(nonces) == 2


def test_an_unchanged_asset_is_not_sent_twice(client):
    first = client.get("/assets/scripts/main.js")
    assert first.headers["content-type"].startswith("text/javascript")
    again = client.get("/assets/scripts/main.js", headers={"If-None-Match": first.headers["etag"]})
    assert (again.status_code, again.content) == (304, b"")


@pytest.mark.parametrize("name", ["missing.js", "scripts", "", "..%2Froutes.py"])
def test_only_assets_are_served(client, name):
    assert client.get(f"/assets/{name}").status_code == 404


def test_each_bundled_package_is_the_pinned_version_and_has_its_licence(client):
    locked = json.loads((MANIFESTS / "package-lock.json").read_text())["packages"]
    shipped = {
        name.removeprefix("node_modules/"): package["version"]
        for name, package in locked.items()
        if name and not package.get("dev")
    }
    licences = client.get("/assets/vendor/LICENSES.txt").text
    assert dict(re.findall(r"^==== (\S+) (\S+)", licences, re.MULTILINE)) == shipped
    assert licences.count("Permission is hereby granted") == len(shipped)
    assert json.loads((MANIFESTS / "package.json").read_text())["dependencies"].items() <= shipped.items()
