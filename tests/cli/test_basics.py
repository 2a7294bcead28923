import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from feesmith.cli.main import COMMANDS, main
from tests.schedules import EXAMPLE, ROOT

MISTAKE = ROOT / "tests/schedule/mistakes/unknown-name.yaml"


def run(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


def test_init_writes_a_schedule_that_passes_and_never_overwrites(tmp_path):
    path = tmp_path / "new: fees.yaml"
    assert run("init", path).exit_code == 0
    assert run("test", path).stdout.endswith("1 passed, 0 failed\n")
    schema = path.read_text().splitlines()[0].removeprefix("# yaml-language-server: $schema=")
    assert (tmp_path / schema).read_text() == run("schema").stdout
    path.write_text("mine")
    assert (run("init", path).exit_code, path.read_text()) == (2, "mine")


def test_list_and_show_report_in_json():
    assert "gx/mainnet" in [each["name"] for each in json.loads(run("list", "--json").stdout)["schedules"]]
    shown = json.loads(run("show", EXAMPLE, "--json", "--market", "BTC_USDC", "--at", "2099-01-01").stdout)
    assert {name: each["value"] for name, each in shown["params"].items()} == {
        "vault_share": "0.25",
        "builder_cap": "0.0005",
    }


def test_quote_prints_who_receives_what():
    result = run("quote", EXAMPLE, "trade", "notional=10000", "--set", "vault_share=50%")
    assert "4.5  USDC   vault 2.25, treasury 2.25" in result.stdout
    explained = json.loads(run("quote", EXAMPLE, "trade", "notional=10000", "--json", "--explain").stdout)
    assert explained["totals"] == {"USDC": "4.5"}
    assert "row" in [step["kind"] for step in explained["explanation"]]


def test_a_rejected_quote_is_a_finding_and_can_be_explained():
    result = run("quote", EXAMPLE, "trade", "notional=1", "builder_rate=1%", "--explain")
    assert result.exit_code == 1
    assert "fails with BuilderRateAboveCap" in result.stdout
    assert result.stderr.startswith("rejected: BuilderRateAboveCap")


def test_a_failing_test_says_what_it_got():
    result = run("test", EXAMPLE, "--set", "vault_share=30%")
    assert result.exit_code == 1
    assert "exchange_fee.vault: expected 0.8 USDC, got 1.2 USDC" in result.stdout


def test_check_reports_for_people_programs_and_github():
    plain, as_json, github = (run("check", MISTAKE, *flag) for flag in ([], ["--json"], ["--github"]))
    assert {plain.exit_code, as_json.exit_code, github.exit_code} == {1}
    assert plain.stderr.startswith(f"{MISTAKE}:11:25: error[unknown-name]: ")
    assert json.loads(as_json.stdout)["diagnostics"][0]["column"] == 25
    assert github.stdout.startswith(
        f"::error file={MISTAKE},line=11,col=25,endColumn=28,title=unknown-name::"
    )
    assert "%0Ahelp: did you mean" in github.stdout


@pytest.mark.parametrize(
    "words",
    [
        ["check", "missing.yaml"],
        ["check", ROOT],
        ["show", "gx/mainet"],
        ["quote", MISTAKE, "trade"],
        ["quote", EXAMPLE, "trade"],
        ["quote", EXAMPLE, "trade", "notional"],
        ["quote", EXAMPLE, "trade", "notional=1", "--set", "vault_share=0.2"],
        ["run", EXAMPLE, EXAMPLE],
    ],
)
def test_what_cannot_run_exits_2_with_only_a_message(words):
    result = run(*words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr
    assert "fault in Feesmith" not in result.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(name):
    assert run(name, "--help").stdout.startswith("Usage:")


def test_watch_checks_again_when_a_parent_is_saved(tmp_path):
    (tmp_path / "parent.yaml").write_text("format: 1\nname: parent\n")
    (tmp_path / "child.yaml").write_text("format: 1\nname: child\nextends: parent.yaml\n")
    words = [sys.executable, "-m", "feesmith", "check", "--watch", "child.yaml"]
    with subprocess.Popen(words, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as watcher:
        try:
            assert watcher.stdout.readline() == b"child.yaml: ok\n"
            (tmp_path / "parent.yaml").write_text("format: 1\nname: parent\ncolour: red\n")
            assert watcher.stdout.readline() == b"child.yaml: 1 error\n"
        finally:
            watcher.kill()


def test_the_shell_completes_bundled_names():
    environment = {
        "_FEESMITH_COMPLETE": "bash_complete",
        "COMP_WORDS": "feesmith show gx/m",
        "COMP_CWORD": "2",
    }
    assert (
        CliRunner().invoke(main, env=environment, prog_name="feesmith").stdout.strip() == "plain,gx/mainnet"
    )


def test_a_quote_imports_nothing_that_it_does_not_need():
    script = (
        "import sys; from feesmith.cli.main import main; main(standalone_mode=False); print(*sys.modules)"
    )
    words = [sys.executable, "-c", script, "quote", EXAMPLE, "trade", "notional=1"]
    imported = set(subprocess.run(words, capture_output=True, text=True, check=True).stdout.split())
    assert "lark" in imported
    assert not imported & {"jsonschema", "rich", "polars", "fastapi", "feesmith.exchange"}
