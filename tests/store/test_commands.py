"""`feesmith run --state` and `feesmith replay`."""

import json

from click.testing import CliRunner

from feesmith.cli.main import main
from tests.store.trading import OPENING, deposit, fee_of, rewrite_events, trade


def feesmith(*arguments, input=None):
    return CliRunner().invoke(main, list(map(str, arguments)), input=input, catch_exceptions=False)


def run(commands, *options, schedule="gx/mainnet"):
    lines = commands if isinstance(commands, str) else "\n".join(map(json.dumps, commands))
    return feesmith("run", schedule, "-", "--json", *options, input=lines)


def test_two_runs_on_a_store_give_what_one_run_in_memory_does(path):
    later = [*trade(1), *[deposit(0.1)] * 1200, *trade(2)]
    first, second = (json.loads(run(part, "--state", path).stdout) for part in (OPENING, later))
    whole = json.loads(run(OPENING + later).stdout)
    assert whole == {"events": first["events"] + second["events"], "state": second["state"]}
    assert second["state"]["accounts"]["cy"]["USDC"]["free"] == "120"
    assert json.loads(run([], "--state", path).stdout) == {"events": [], "state": whole["state"]}
    replayed = feesmith("replay", path)
    assert replayed.exit_code == 0
    assert f"1,207 commands, {len(whole['events']):,} events, all as recorded" in replayed.stdout


def test_a_refusal_is_reported_at_its_line_and_does_not_fail_the_run(path):
    result = run(f"# note\n\n{json.dumps(deposit('-1'))}", "--state", path)
    assert result.exit_code == 0 and ":3: rejected[bad_amount]" in result.stderr


def test_a_file_with_a_broken_line_changes_nothing(path):
    run(OPENING, "--state", path)
    before = path.read_bytes()
    result = run(json.dumps(deposit()) + '\n{"op": ', "--state", path, "--set", "spot_taker_rate=1%")
    assert result.exit_code == 2 and path.read_bytes() == before


def test_a_run_under_an_edit_says_so_and_reports_the_upgrade_s_event(path):
    run(OPENING, "--state", path)
    result = run(trade(1), "--state", path, "--set", "spot_taker_rate=0.2%")
    events = json.loads(result.stdout)["events"]
    assert result.exit_code == 0 and "upgraded" in result.stderr
    assert (events[0]["event"], events[0]["seq"]) == ("upgraded", 4)
    fee = fee_of("ann", events)
    shown = feesmith("replay", path, "--show", fee["fingerprint"]).stdout
    assert fee["amount"] == "2" and "# --set spot_taker_rate=0.2%" in shown and "name: gx/mainnet" in shown
    assert feesmith("replay", path, "--show", "v1:none").exit_code == 2


def test_a_run_under_a_schedule_that_would_strand_funds_does_not_start(path):
    run(OPENING, "--state", path)
    result = run([deposit()], "--state", path, schedule="gbgc/mainnet")
    assert result.exit_code == 2 and "would_strand" in result.stderr and not result.stdout


def test_a_store_in_use_can_be_replayed_but_not_run(store, path):
    assert feesmith("replay", path).exit_code == 0
    result = run([deposit()], "--state", path)
    assert result.exit_code == 2 and "in use by another writer" in result.stderr


def test_a_replay_that_differs_is_a_finding(store, path):
    fee = fee_of("ann", store.submit(trade(1)))
    store.close()
    rewrite_events(path, fee["seq"], '"0.7"', '"0.2"')
    assert "1 command not as recorded" in feesmith("replay", path).stdout
    result = feesmith("replay", path, "--json")
    assert result.exit_code == 1
    assert [each["seq"] for each in json.loads(result.stdout)["mismatches"]] == [fee["seq"]]


def test_a_replay_of_no_file_creates_none(path):
    assert feesmith("replay", path).exit_code == 2
    assert not list(path.parent.iterdir())
