import json
import os
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser

import pytest
from click.testing import CliRunner
from markdown_it import MarkdownIt

from feesmith.cli.main import main
from feesmith.schedule.files import bundled_names
from tests.schedules import EXAMPLE, ROOT

PROPOSAL = ROOT / "examples/proposal.yaml"
FILLS = ROOT / "examples/fills.csv"
MARKUP = "<img src=x onerror=alert(1)> | *a* _b_ [c](http://d.example) `e` &amp; </style></svg>"


def run(*words, input=None):
    result = CliRunner().invoke(main, [str(word) for word in words], input=input, catch_exceptions=False)
    assert "fault in Feesmith" not in result.stderr
    return result


def changes(*words):
    found = json.loads(run("diff", *words, "--json").stdout)["changes"]
    return [(each["path"], each["before"], each["after"]) for each in found]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data


def rendered(markdown):
    return Page(MarkdownIt().enable(["table", "strikethrough"]).render(markdown))


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ([EXAMPLE, EXAMPLE], 0),
        ([EXAMPLE, PROPOSAL], 1),
        ([EXAMPLE, PROPOSAL, "--fail-on", "never"], 0),
        ([EXAMPLE, PROPOSAL, "--fail-on", "tenfold"], 0),
        ([EXAMPLE, "--set", "vault_share=2%", "--fail-on", "tenfold"], 1),
    ],
)
def test_the_exit_status_says_whether_they_differ(words, status):
    assert run("diff", *words).exit_code == status


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([EXAMPLE, "gx/mainet"], "did you mean `gx/mainnet`"),
        ([EXAMPLE, f"{EXAMPLE}@2099-13-01"], "is not a time"),
        ([EXAMPLE, EXAMPLE, "--set", "vault_shar=1%"], "did you mean `vault_share`"),
        ([EXAMPLE, EXAMPLE, "--rule", "trade"], "need --fills"),
        ([EXAMPLE, EXAMPLE, "--fills", FILLS, "--rule", "trad"], "did you mean `trade`"),
        ([EXAMPLE, EXAMPLE, "--json", "--markdown"], "cannot share"),
        ([EXAMPLE, PROPOSAL, "--html", ROOT / "no/such/folder.html"], "cannot write"),
    ],
)
def test_what_cannot_run_says_why(words, message):
    result = run("diff", *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_report_never_replaces_a_schedule(tmp_path):
    copy = shutil.copy(EXAMPLE, tmp_path)
    assert run("diff", EXAMPLE, copy, "--html", copy).exit_code == 2
    assert changes(EXAMPLE, copy) == []


def test_either_side_takes_a_date_and_a_name_may_hold_the_marks(tmp_path):
    assert changes(EXAMPLE, f"{EXAMPLE}@2099-01-01T00:00:00Z") == [("params.vault_share", "0.2", "0.25")]
    assert changes(f"{EXAMPLE}@2030-01-01", EXAMPLE, "--at", "2099-06-01") == [
        ("params.vault_share", "0.2", "0.25")
    ]
    assert changes(EXAMPLE, shutil.copy(EXAMPLE, tmp_path / "v:1@2099")) == []


def test_the_terminal_gives_figures_and_money():
    lines = [" ".join(line.split()) for line in run("diff", EXAMPLE, PROPOSAL).stdout.splitlines()]
    assert "taker in tiers from 0 USDC 0.045% 0.05% +11.1% trade" in lines
    assert "notional 10,000 USDC, volume 9,999,999 USDC exchange_fee 4 USDC 4 USDC same" in lines
    assert "notional 10,000 USDC, volume 10,000,000 USDC exchange_fee 4 USDC 3.7 USDC -7.5%" in lines


def test_gmx_reads_in_percent_and_years_and_fits_a_few_screens():
    output = run("diff", "gmx/arbitrum", "gmx/sepolia").stdout
    assert re.search(r"OPTIMAL_USAGE_FACTOR_LONG +85% +75% +-11.8%", output)
    assert re.search(r"~90% per year +~100% per year", output)
    assert not re.search(r"[0-9,]{25}", output)
    assert len(output.splitlines()) < 200


def test_a_diff_without_fills_needs_no_extra(tmp_path):
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['polars', 'fastapi', 'coincurve', 'dask']));"
        "from feesmith.cli.main import main; main()"
    )
    words = [sys.executable, "-c", script, "diff", EXAMPLE, PROPOSAL, "--html", tmp_path / "p.html"]
    assert subprocess.run(words, capture_output=True).returncode == 1
    assert "<svg" in (tmp_path / "p.html").read_text()


def test_fills_are_priced_under_both():
    fills = "account,notional,volume\nann,10000,0\nben,10000,10000000\n"
    impact = json.loads(run("diff", EXAMPLE, PROPOSAL, "--fills", "-", "--json", input=fills).stdout)[
        "impact"
    ]
    assert impact["totals"] == {"USDC": {"before": "8.5", "after": "8.7", "change": "0.2"}}
    assert [each["account"] for side in ("gainers", "losers") for each in impact["accounts"][side]] == [
        "ben",
        "ann",
    ]


def test_dated_sides_price_fills_under_their_own_figures():
    words = [EXAMPLE, f"{EXAMPLE}@2099-01-01", "--fills", "-", "--set", "volume=5e6", "--json"]
    impact = json.loads(run("diff", *words, input="time,notional\n2025-01-01,10000\n").stdout)["impact"]
    assert impact["recipients"]["vault"]["USDC"] == {"before": "0.8", "after": "1", "change": "0.2"}


def test_a_change_of_tiers_is_measured_with_meters_rebuilt_from_the_history():
    fills = "account,time,size\nann,2025-01-01,3000000\nann,2025-01-02,10000\n"
    words = ["perps/example", "--set", "points_weight=2", "--fills", "-", "--rule", "open", "--json"]
    impact = json.loads(run("diff", *words, input=fills).stdout)["impact"]
    assert (impact["meters"], impact["totals"]["USDC"]["change"]) == (["points"], "-0.25")


def test_an_unreadable_fill_fails_the_run_and_is_said():
    result = run("diff", EXAMPLE, EXAMPLE, "--fills", "-", input="notional,maker\n10,true\nten,true\n")
    assert result.exit_code == 1
    assert "1 row could not be read" in result.stdout


@pytest.fixture
def marked_up(tmp_path):
    """Two schedules, with markup in every name and note that a report shows."""
    quoted = json.dumps(MARKUP)
    text = EXAMPLE.read_text().replace("name: maker-taker", f"name: {quoted}").replace("BTC_USDC", quoted)
    for label in ("The vault takes a larger share.", "The most that a builder may add to a trade."):
        text = text.replace(label, quoted)
    old, new, fills = tmp_path / "old.yaml", tmp_path / "new.yaml", tmp_path / "fills.csv"
    old.write_text(text)
    new.write_text(
        text.replace("25%}", "26%}")
        .replace("5 bps}", "4 bps, vault_share: 1%}")
        .replace("0.045%", "0.05%")
        .replace("let tier =", 'output word = "</pre>```<b>"\n      let tier =')
    )
    fills.write_text(f"account,notional\n{MARKUP},100\n")
    return old, new, "--fills", fills


def test_markup_is_text_in_the_page_which_needs_nothing_else(marked_up, tmp_path):
    run("diff", *marked_up, "--html", tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text()
    page = Page(html)
    assert page.text.count(MARKUP) >= 5
    assert {"svg", "path"} <= page.tags
    assert page.tags.isdisjoint({"img", "script", "link", "a"})
    assert page.attributes.isdisjoint({"src", "href", "onerror", "style"})
    assert "default-src 'none'" in html
    assert "Largest losers" in page.text


def test_markup_is_text_in_markdown(marked_up):
    for words in (["diff", *marked_up], ["show", marked_up[1]]):
        page = rendered(run(*words, "--markdown").stdout)
        assert page.text.count(MARKUP) >= 4
        assert "</pre>```<b>" in page.text
        assert page.tags.isdisjoint({"img", "em", "a", "b", "svg"})


def test_the_fee_table_follows_the_market_and_date():
    table = run("show", EXAMPLE, "--markdown").stdout
    assert "| from 5,000,000 USDC | 0.012% | 0.04% |" in table
    assert "| vault_share | 20% | 25% |" in table
    later = run("show", EXAMPLE, "--markdown", "--market", "BTC_USDC", "--at", "2099-02-01").stdout
    assert "| builder_cap | 0.05% |" in later
    assert "| notional 10,000 USDC, volume 5,000,000 USDC | exchange_fee 4 USDC" in later
    assert "Scheduled" not in later


@pytest.mark.parametrize("name", [name for name in bundled_names() if not name.endswith("testnet")])
def test_each_bundled_schedule_is_shown_within_a_terminal_and_as_a_table(name):
    assert max(map(len, run("show", name).stdout.splitlines())) <= 140
    assert "table" in rendered(run("show", name, "--markdown").stdout).tags


@pytest.fixture
def repository(tmp_path, monkeypatch):
    """A committed child in `fees/`, whose parent has since been edited."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    for name in [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fees").mkdir()
    (tmp_path / "base.yaml").write_text(EXAMPLE.read_text(), encoding="utf-16")
    (tmp_path / "fees/live net.yaml").write_text("format: 1\nname: live\nextends: ../base.yaml\n")
    (tmp_path / "fees/gx.yaml").write_text("format: 1\nname: gx\nextends: gx/testnet\n")
    git("init", "-q")
    git("add", ".")
    git("commit", "-qm", "Start")
    (tmp_path / "base.yaml").write_text(EXAMPLE.read_text().replace("vault_share: 20%", "vault_share: 2%"))
    return tmp_path


def git(*words, check=True):
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com"]
    return subprocess.run(["git", *identity, *words], check=check, capture_output=True, text=True)


EDIT = [("params.vault_share", "0.2", "0.02")]


def test_a_revision_is_read_with_what_it_extended_then(repository, monkeypatch):
    assert changes("HEAD:fees/live net.yaml", "fees/live net.yaml") == EDIT
    assert changes("fees/gx.yaml") == []
    assert changes("HEAD:base.yaml", ":base.yaml") == []
    monkeypatch.chdir("fees")
    assert changes("live net.yaml") == changes("HEAD:fees/live net.yaml", "live net.yaml") == EDIT
    assert changes("HEAD@{0}:./live net.yaml@2099-01-01", "HEAD:../base.yaml")[0][1:] == ("0.25", "0.2")
    monkeypatch.chdir(repository.parent)
    assert changes(repository / "fees/live net.yaml") == EDIT


def test_what_a_revision_lacks_is_not_taken_from_the_working_tree(repository):
    git("rm", "-q", "--cached", "base.yaml")
    assert (
        "`../base.yaml` is not a file in the index" in run("diff", ":fees/live net.yaml", "base.yaml").stderr
    )
    assert "has no revision `main2`" in run("diff", "main2:base.yaml", "base.yaml").stderr
    assert "`new.yaml` is not at `HEAD`" in run("diff", "HEAD:new.yaml", "base.yaml").stderr


def test_the_manuals_hook_stops_a_tenfold_commit(repository, monkeypatch):
    script = re.search(r"```sh\n(#!/bin/sh.*?)```", (ROOT / "docs/diff.md").read_text(), re.S)[1]
    hook = repository / ".git/hooks/pre-commit"
    hook.write_text(
        script.replace("fees.yaml", "'fees/live net.yaml'").replace(
            "feesmith", f"{sys.executable} -m feesmith"
        )
    )
    hook.chmod(0o755)
    stopped = git("commit", "-am", "Slip", check=False)
    assert stopped.returncode
    assert "Tenfold" in stopped.stderr
    (repository / "base.yaml").write_text(EXAMPLE.read_text().replace("vault_share: 20%", "vault_share: 22%"))
    assert "+10%" in git("commit", "-am", "Raise").stderr


def test_tiers_on_an_input_that_only_one_side_has_still_make_a_report(tmp_path):
    assert run("diff", "gx/mainnet", EXAMPLE, "--html", tmp_path / "report.html").exit_code == 1
    assert "path" in Page((tmp_path / "report.html").read_text()).tags
