"""The page in Chromium, against a real server. Every test also fails on a console error."""

import re
import socket
import threading
from pathlib import Path

import pytest
import uvicorn
from fastapi import FastAPI

from feesmith.server import create_app
from tests.server.process import eventually
from tests.server.workbench.driver import EXAMPLE, TEXT, Workbench, line_of

expect = pytest.importorskip("playwright.sync_api").expect

VIEWS = ("Quote", "Curves", "Compare")
MARKUP = "<i id=x>a</i><img src=x>"
MARKED_UP = f"""
format: 1
name: "name {MARKUP}"
description: "description {MARKUP}"
assets: {{USDC: {{decimals: 6}}}}
pools: [vault]
params:
  fee_rate: {{value: 1%, doc: "note {MARKUP}"}}
markets:
  "market {MARKUP}": {{params: {{fee_rate: 2%}}}}
rules:
  trade:
    doc: "rule {MARKUP}"
    inputs:
      size: {{type: USDC, doc: "input {MARKUP}"}}
      payee: account
    body: |
      require size < 500 USDC else TooLarge "message {MARKUP}"
      charge fee = size * fee_rate round up to payee
tests:
  - name: "test {MARKUP}"
    rule: trade
    given: {{size: 100, payee: "payee {MARKUP}"}}
    expect: {{fee: 1 USDC}}
"""


def test_an_error_shows_at_its_line_and_every_view_follows_the_mended_schedule(bench, served_file):
    expect(bench.total).to_have_text("4 USDC")

    bench.retype("tier.maker", "tier.makr")
    expect(bench.problems.get_by_role("listitem")).to_contain_text("did you mean maker?")
    expect(bench.problems.get_by_role("button")).to_have_text(f"line {line_of('tier.maker')}")
    expect(bench.editor.locator(".cm-lintRange-error")).to_have_text("makr")
    expect(bench.page.get_by_text("Paused")).to_be_visible()

    bench.retype("tier.makr", "tier.maker")
    expect(bench.problems).to_contain_text("No problems")
    expect(bench.editor.locator(".cm-lintRange-error")).to_have_count(0)

    bench.retype("0.040%", "0.05%")
    expect(bench.total).to_have_text("5 USDC")
    expect(bench.tests).to_contain_text("1 failed, 3 passed")
    expect(bench.tests).to_contain_text("exchange_fee: expected 4 USDC, got 5 USDC")

    bench.show("Curves")
    expect(bench.read_chart("Fee", "PageDown")).to_have_text("5 USDC at volume 5,000,000 USDC")
    expect(bench.read_chart("Effective rate", "PageDown")).to_contain_text("0.05% at")

    bench.show("Compare")
    changes = bench.view.get_by_role("list", name="Changes").get_by_role("listitem")
    expect(changes).to_contain_text([re.compile(r"taker\s*0.04% → 0.05%")])
    expect(bench.figure("Fee")).to_contain_text("Original")
    expect(bench.read_chart("Fee", "PageDown")).to_contain_text("Original 4 USDC Edited 5 USDC")
    assert Path(served_file).read_text() == TEXT


def test_an_edit_survives_a_reload_is_downloaded_and_can_be_reset_and_undone(bench):
    bench.retype("20%", "50%")
    bench.page.reload()
    expect(bench.view).to_contain_text("to vault 2 USDC")
    assert bench.download() == ("maker-taker.yaml", TEXT.replace("20%", "50%").encode())

    bench.button("Reset").click()
    expect(bench.view).to_contain_text("to vault 0.8 USDC")
    bench.editor.press("ControlOrMeta+z")
    expect(bench.view).to_contain_text("to vault 2 USDC")


def test_replacing_coloured_text_breaks_no_rule_of_the_policy(bench):
    text = TEXT.replace("20%", "50%")
    bench.editor.fill(text)
    assert bench.download()[1].decode() == text


def test_a_second_tab_follows_the_edit_rather_than_overwriting_it(bench, url):
    second = Workbench(bench.page.context.new_page()).visit(url)
    second.retype("20%", "50%")
    expect(bench.editor).to_contain_text("vault_share: 50%")


def test_the_form_starts_from_the_first_test_and_asks_the_engine_for_each_change(bench):
    expect(bench.field("notional")).to_have_value("10_000")
    expect(bench.field("volume")).to_have_value("5_000_000")

    bench.field("maker").check()
    bench.field("notional").fill("123456789012345678901234.5")
    expect(bench.total).to_have_text("14,814,814,681,481,481,468.14814 USDC")

    bench.field("notional").fill("ten")
    expect(bench.field("notional")).to_have_attribute("aria-invalid", "true")
    expect(bench.total).to_have_count(0)

    bench.field("notional").fill("10000")
    bench.field("Date").select_option(label="From 2099-01-01")
    expect(bench.view).to_contain_text("to vault 0.3 USDC")

    bench.field("Market").select_option("BTC_USDC")
    bench.field("builder_rate").fill("6 bps")
    expect(bench.view).to_contain_text("Rejected: BuilderRateAboveCap")
    step = bench.view.get_by_role("listitem").filter(has_text="builder_cap = 0.05%")
    step.get_by_role("button").click()
    expect(bench.editor.locator(".cm-activeLine")).to_contain_text("builder_cap: 5 bps")


def test_a_long_form_folds_its_optional_inputs_and_says_how_many_are_set(bench):
    optional = "".join(f"      extra_{number}: USDC = 0\n" for number in range(5))
    bench.write(TEXT.replace("    body:", f"{optional}    body:"))
    bench.view.get_by_text("8 optional inputs").click()
    bench.field("maker").check()
    expect(bench.total).to_have_text("1.2 USDC")
    bench.view.get_by_text("8 optional inputs, 1 of them set").click()
    expect(bench.field("maker")).to_be_hidden()
    expect(bench.field("volume")).to_be_visible()


def test_a_suggested_curve_sets_the_form_to_where_the_change_shows(bench):
    bench.retype("0.012%", "0.02%")
    bench.show("Compare")
    expect(bench.view.get_by_role("list", name="Changes")).to_contain_text("0.012% → 0.02%")
    expect(bench.view).to_contain_text("The two curves are the same")
    bench.view.get_by_role("button", name="trade against volume").first.click()
    expect(bench.field("maker")).to_be_checked()
    expect(bench.view).not_to_contain_text("The two curves are the same")
    expect(bench.read_chart("Effective rate", "PageDown")).to_contain_text("Original 0.012% Edited 0.02%")


def test_a_curve_lists_its_tier_edges_and_takes_another_input_and_range(bench):
    bench.show("Curves")
    edges = bench.view.get_by_role("row").filter(has_text="Tier edge")
    expect(edges).to_have_count(6)
    expect(edges.last.get_by_role("cell")).to_contain_text(["7,000,000,000 USDC", "2.6 USDC", "2.4 USDC"])

    bench.field("Against").select_option("notional")
    bench.field("To").fill("50000")
    expect(bench.figure("Fee")).to_contain_text("50K")
    expect(bench.read_chart("Fee", "End")).to_have_text("20 USDC at notional 50,000 USDC")


def test_the_borrowing_curve_shows_its_kink_in_yearly_terms(blank, url):
    bench = blank.visit(f"{url}#schedule=gmx/arbitrum&rule=borrowing_factor&view=curves")
    expect(bench.field("Against")).to_have_value("reserved_usd")
    expect(bench.view.get_by_role("row").filter(has_text="Kink")).to_contain_text("% a year")


def test_a_figure_in_a_parent_file_can_be_edited_and_compared(blank, url):
    bench = blank.visit(f"{url}#schedule=gbgc/testnet&view=compare")
    expect(bench.view).to_contain_text("No changes")
    bench.field("Compare with").select_option("gbgc/mainnet")
    expect(bench.view.get_by_role("list", name="Changes")).to_contain_text("params.best_levels")

    bench.field("Compare with").select_option(label="The original")
    bench.field("File").select_option("gbgc/shared/transactions")
    bench.retype("0.00006 GBGC", "0.00009 GBGC")
    expect(bench.view.get_by_role("list", name="Changes")).to_contain_text("0.00006 GBGC → 0.00009 GBGC")
    name, data = bench.download()

    bench.button("Reset").click()
    expect(bench.view).to_contain_text("No changes")
    bench.open(name, data)
    bench.button("Use this as its edit").click()
    expect(bench.view.get_by_role("list", name="Changes")).to_contain_text("0.00006 GBGC → 0.00009 GBGC")


def test_a_file_saved_by_notepad_opens_and_keeps_its_line_ends(bench):
    text = TEXT.replace("0.040%", "0.07%").replace("\n", "\r\n")
    bench.open("proposal.yaml", text.encode("utf-16"))
    expect(bench.total).to_have_text("7 USDC")
    bench.page.reload()
    expect(bench.total).to_have_text("7 USDC")
    assert bench.download() == ("proposal.yaml", text.encode())

    bench.button("Close").click()
    expect(bench.total).to_have_text("4 USDC")


def test_markup_in_a_schedule_shows_as_text(bench):
    def shows(*places):
        for place in places:
            expect(
                bench.page.locator("header, .checks, .results").filter(has_text=f"{place} {MARKUP}")
            ).not_to_have_count(0)
        expect(bench.page.locator("#x, main img")).to_have_count(0)

    bench.open("marked.yaml", MARKED_UP.encode())
    shows("description", "market", "rule", "input", "test", "to payee")
    expect(bench.page).to_have_title(f"name {MARKUP} · Feesmith workbench")
    bench.field("size").fill("500")
    shows("message")

    bench.field("size").fill("100")
    bench.retype("1%", "3%")
    bench.show("Compare")
    expect(bench.figure("Fee")).to_contain_text("Edited")
    shows("note")

    bench.write(f"{MARKED_UP}{MARKUP}: 1\n")
    expect(bench.problems).to_contain_text(MARKUP)
    shows()


@pytest.mark.parametrize(
    ("text", "quote", "curves"),
    [
        ("format: 1\nname: bare\n", "has no rules", "needs a rule"),
        ("format: 1\nname: flat\nrules: {one: {body: output answer = 42}}\n", "42", "needs a rule"),
    ],
)
def test_a_schedule_with_nothing_to_draw_says_so(bench, text, quote, curves):
    bench.write(text)
    expect(bench.tests).to_contain_text("None written")
    expect(bench.view).to_contain_text(quote)
    bench.show("Curves")
    expect(bench.view).to_contain_text(curves)


def test_the_keyboard_reaches_the_editor_leaves_it_and_changes_the_view(bench):
    bench.button("Download").press("Tab")
    expect(bench.editor).to_be_focused()
    bench.page.keyboard.press("Tab")
    expect(bench.tests.get_by_role("button").first).to_be_focused()

    bench.page.get_by_role("tab", name="Quote").press("ArrowLeft")
    expect(bench.page.get_by_role("tab", selected=True)).to_have_text("Compare")
    expect(bench.page.get_by_role("tab", name="Compare")).to_be_focused()


def test_each_view_fits_a_phone_and_labels_every_control(blank, url):
    blank.page.set_viewport_size({"width": 320, "height": 640})
    bench = blank.visit(url)
    bench.retype("0.040%", "0.05%")
    for view in VIEWS:
        bench.show(view)
        expect(bench.view).to_contain_text("5 USDC")
        assert bench.page.evaluate("document.documentElement.scrollWidth") == 320
        tree = bench.page.locator("body").aria_snapshot()
        assert not re.findall(r'- (?:button|checkbox|combobox|img|textbox)(?! ")', tree)


def test_the_theme_follows_the_system_until_it_is_chosen(bench):
    light, dark, body = "rgb(244, 242, 238)", "rgb(20, 21, 23)", bench.page.locator("body")
    expect(body).to_have_css("background-color", light)
    bench.page.emulate_media(color_scheme="dark")
    expect(body).to_have_css("background-color", dark)
    bench.button("Dark theme").click()
    bench.page.reload()
    expect(body).to_have_css("background-color", light)


def test_an_edit_made_offline_is_kept_and_checked_on_a_retry(bench):
    expect(bench.total).to_have_text("4 USDC")
    bench.page.context.set_offline(True)
    bench.retype("0.040%", "0.05%")
    expect(bench.page.get_by_text("Paused")).to_be_visible()
    bench.page.context.set_offline(False)
    bench.button("Try again").click()
    expect(bench.total).to_have_text("5 USDC")
    bench.faults[:] = [fault for fault in bench.faults if "ERR_INTERNET_DISCONNECTED" not in fault]


@pytest.fixture
def mounted(tmp_path):
    """The address of an app that another has mounted at /fees, and the file that it serves."""
    path = tmp_path / EXAMPLE.name
    path.write_text(TEXT)
    host, app = FastAPI(), create_app(path)
    host.mount("/fees", app)
    server = uvicorn.Server(uvicorn.Config(host, log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/fees", path
        server.should_exit = True
        thread.join()
    app.close()


def test_under_a_prefix_the_page_works_and_warns_when_the_served_file_moves_on(mounted, blank):
    url, path = mounted
    bench = blank.visit(url)
    bench.retype("20%", "50%")
    expect(bench.view).to_contain_text("to vault 2 USDC")
    assert all(request.startswith(url) for request in bench.requests)

    path.write_text(TEXT.replace("0.040%", "0.07%"))
    eventually(lambda: "0.07%" in bench.page.request.get(f"{url}/v1/schedules/maker-taker").text())
    bench.page.reload()
    expect(bench.page.get_by_role("alert")).to_contain_text("has changed since you edited it")
    bench.button("Reset").click()
    expect(bench.total).to_have_text("7 USDC")
