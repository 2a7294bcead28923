import shutil

import pytest

from tests.server.process import Server
from tests.server.workbench.driver import EXAMPLE, Workbench


# For one module only: while Playwright runs, no other test in the process can start an event loop.
@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("there is no `chromium` on PATH")
    api.expect.set_options(timeout=20_000)
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="session")
def served_file(tmp_path_factory):
    return shutil.copy(EXAMPLE, tmp_path_factory.mktemp("served"))


@pytest.fixture(scope="module")
def url(browser, served_file):
    with Server(served_file, "gbgc/testnet", "gbgc/mainnet", "gmx/arbitrum") as server:
        yield server.url.rstrip("/") + "/"


@pytest.fixture
def blank(browser):
    """A tab with nothing loaded. Its test fails on any console error, or a request to a second origin."""
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        workbench = Workbench(context.new_page())
        yield workbench
        assert workbench.faults == []
        assert len({request.removeprefix("blob:").split("/")[2] for request in workbench.requests}) == 1


@pytest.fixture
def bench(blank, url):
    return blank.visit(url)
