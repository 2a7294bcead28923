import random
import socket
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest

import feesmith as engine
from feesmith.batch.history import History
from feesmith.batch.impact import measure_impact
from feesmith.batch.pricing import Pricing
from feesmith.batch.readers import decoding
from feesmith.batch.readers.chunk import FillFile

DAY = 86_400
START = 20_000 * DAY
TIERED = """
format: 1
name: tiered
assets: {USDC: {decimals: 6}}
pools: [venue, vault]
meters:
  paid: {type: USDC, window: 3 days}
params: {cut: 20%}
tables:
  tiers:
    - {from: 0 USDC, rate: 1%}
    - {from: EDGE USDC, rate: 0.5%}
rules:
  trade:
    inputs: {notional: USDC}
    body: |
      require notional < 990 USDC else TooLarge
      charge fee = notional * tiers[paid].rate round up split cut to vault, rest to venue
      add fee to paid
"""


def tiered(edge):
    return engine.loads(TIERED.replace("EDGE", str(edge)))


def write(path, fills):
    Path(path).write_text(
        "time,account,notional\n" + "".join(f"{t},{who},{size}\n" for t, who, size in fills)
    )
    return FillFile(Path(path), str(path))


def random_fills(count):
    rng = random.Random(6)
    return [
        (START + rng.randrange(12 * DAY), f"a{rng.randrange(9)}", Decimal(rng.randrange(100_000)) / 100)
        for _ in range(count)
    ]


def paid_by_account(schedule, fills):
    """The meter worked out from its definition, a quote at a time."""
    daily, paid = Counter(), Counter()
    for time, account, notional in sorted(fills):
        day = time // DAY
        if notional < 990:
            meter = sum(daily[account, day - back] for back in (1, 2, 3))
            fee = schedule.quote("trade", notional=notional, paid=meter).totals["USDC"]
            daily[account, day] += fee
            paid[account] += fee
    return paid


def impact_of(old, new, *files, **options):
    return measure_impact(Pricing(old, "trade"), Pricing(new, "trade"), History(files, **options))


def test_a_meter_counts_whole_days_of_its_window_and_not_today(feesmith):
    Path("tiered.yaml").write_text(TIERED.replace("EDGE", "5"))
    times = [4 * DAY, 4 * DAY - 1, DAY, DAY - 1, 0]
    write(
        "f.csv",
        [(START + time, "ann", 500 if time == 0 else 1) for time in times] + [(START + DAY, "bob", 1)],
    )
    assert feesmith("price", "tiered.yaml", "trade", "f.csv").column("fee") == [
        *("0.01", "0.005", "0.005", "0.01", "5", "0.01")
    ]
    assert feesmith("price", "tiered.yaml", "trade", "f.csv", "--set", "paid=0").column("fee")[1] == "0.01"


def test_a_change_of_tiers_is_measured_on_meters_rebuilt_from_unsorted_files(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "PIECE_CHARACTERS", 2000)
    fills = random_fills(600)
    old, new = tiered(30), tiered(60)
    before, after = paid_by_account(old, fills), paid_by_account(new, fills)
    impact = impact_of(
        old, new, write(tmp_path / "1.csv", fills[:250]), write(tmp_path / "2.csv", fills[250:])
    )

    total = impact.totals[0]
    assert (total.before, total.after) == (before.total(), after.total())
    assert total.change > 0
    assert sum(each.after for each in impact.recipients) == total.after
    assert [each.name for each in impact.losers] == sorted(before, key=lambda who: before[who] - after[who])
    assert (impact.meters, impact.gainers) == (("paid",), ())
    assert impact.rejected_after == {"TooLarge": sum(notional >= 990 for *_, notional in fills)}


def test_without_accounts_the_meter_is_zero_and_the_user_is_told(tmp_path):
    (tmp_path / "f.csv").write_text("notional\n100\nbad\n")
    history = History((FillFile(tmp_path / "f.csv", "f.csv"),))
    dearer = engine.loads(TIERED.replace("EDGE", "5").replace("1%", "2%"))
    report = measure_impact(Pricing(tiered(5), "trade"), Pricing(dearer, "trade"), history).to_dict()
    assert report["totals"] == {"USDC": {"before": "1", "after": "2", "change": "1"}}
    assert (report["unreadable"], report["problems"][0]["line"]) == (1, 3)
    assert any("`paid` is 0" in notice for notice in history.observer.notices)


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None
    ) as local:
        yield local.scheduler_address


def test_two_worker_processes_give_what_one_machine_gives(feesmith, cluster):
    fills = random_fills(900)
    files = [write(f"part{number}.csv", fills[number::3]) for number in range(3)]
    with open("part1.csv", "a") as file:
        file.write(f"{START},a1,oops\n")
    Path("tiered.yaml").write_text(TIERED.replace("EDGE", "60"))

    here = impact_of(tiered(30), tiered(60), *files)
    assert here.totals[0].after == paid_by_account(tiered(60), fills).total()
    assert impact_of(tiered(30), tiered(60), *files, cluster=cluster) == here
    for command in (
        ("price", "tiered.yaml", "trade", "part?.csv"),
        ("price", "maker-taker.yaml", "trade", "part?.csv", "--json"),
        (
            "reconcile",
            "tiered.yaml",
            "trade",
            "part?.csv",
            "--charged",
            "notional / 100",
            "--json",
            "--limit",
            "9",
        ),
    ):
        local, spread = feesmith(*command), feesmith(*command, "--cluster", cluster)
        assert (spread.status, spread.out) == (1, local.out)
        assert "part1.csv:302" in spread.err


def test_a_workers_complaint_about_a_file_reaches_the_user(feesmith, cluster):
    Path("odd.csv").write_text('notional\n"1,234"\n')
    run = feesmith("price", "maker-taker.yaml", "trade", "odd.csv", "--cluster", cluster)
    assert run.status == 2
    assert "error: odd.csv:2: `1,234`" in run.err


def test_a_cluster_that_does_not_answer_is_named(feesmith, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("feesmith.batch.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        run = feesmith("price", "maker-taker.yaml", "trade", "fills.csv", "--cluster", address)
    assert run.status == 2
    assert f"cannot reach a Dask scheduler at {address}" in run.err
