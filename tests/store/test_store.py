from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path
from types import MappingProxyType

import pytest

import feesmith
from feesmith import InputError, Rejected
from feesmith.store import Store, StoreError, compact, packing, recovery, replay
from feesmith.store.durable import Batch
from tests.exchange.traffic import Traffic
from tests.store.trading import OPENING, as_after_a_crash, deposit, execute, fee_of, trade

EVERYTHING = Path(__file__).parents[1] / "exchange/everything.yaml"
NOW_NS = 1_800_000_000_500_000_000


def snapshot(store):
    return store.read(feesmith.Exchange.snapshot)


@pytest.mark.parametrize("matcher", ["continuous", "call-auction"])
def test_a_store_that_keeps_crashing_and_closing_stays_equal_to_an_exchange_in_memory(
    path, matcher, monkeypatch
):
    monkeypatch.setattr(recovery, "MIN_TAIL_BYTES", 20_000)
    monkeypatch.setattr(recovery, "TAIL_PER_SNAPSHOT", 1)
    schedule = feesmith.load(EVERYTHING)
    twin, store = feesmith.Exchange(schedule, matcher), Store(path, schedule, matcher)
    traffic = Traffic(7, twin, {"ABC_USDC": "spot", "ABC_USDC_PERP": "perp"}, blocks=True)
    traffic.upgrades = [schedule, feesmith.load(EVERYTHING, params={"taker_rate": "0.2%"})]
    history = [event for command in traffic.opening() for event in twin.submit(command)]
    assert store.submit(list(traffic.opening())) == history
    for step in range(1, 601):
        command = traffic.upgrade() if step % 45 == 0 else traffic.next()
        events = twin.submit(command)
        assert store.submit(command) == events
        history += events
        if step % 70 == 0:
            path = as_after_a_crash(path) if step % 140 else path
            store.close()
            store = Store(path)
            assert snapshot(store) == twin.snapshot()
    assert store.events(limit=10**6) == history
    store.close()
    assert {"upgraded", "fee", "rejected"} <= {event["event"] for event in history}
    assert replay(path).ok


def test_a_start_redoes_only_the_commands_since_the_latest_snapshot(store, path, monkeypatch):
    monkeypatch.setattr(recovery, "MIN_TAIL_BYTES", 30_000)
    for number in range(200):
        store.submit(trade(number))
    redone, reapply = [], feesmith.Exchange.reapply
    monkeypatch.setattr(feesmith.Exchange, "reapply", lambda *given: redone.append(reapply(*given)))
    with Store(as_after_a_crash(path)) as reopened:
        assert reopened.state() == store.state()
    assert len(redone) < 50
    assert execute(path, "SELECT count(*) FROM snapshots") == [(2,)]


def test_a_closed_store_is_one_file(store, path):
    store.close()
    assert {each.name for each in path.parent.iterdir() if each.stat().st_size} == {path.name}
    with pytest.raises(StoreError, match="closed"):
        store.submit(deposit())


def test_a_path_is_not_read_as_a_uri(tmp_path, schedule):
    path = tmp_path / "50% état?mode=ro#1.db"
    with Store(path, schedule) as store:
        store.submit(deposit())
    assert path.exists() and replay(path).events == 1


def circular():
    command = deposit()
    command["amount"] = command
    return command


def nested(depth):
    value = []
    for _ in range(depth):
        value = [value]
    return value


@pytest.mark.parametrize(
    ("command", "kind"),
    [
        (deposit(Decimal("0.1")), "deposit"),
        (deposit(10**30), "deposit"),
        (deposit(account='é{["$"😀'), "deposit"),
        (MappingProxyType(deposit()), "deposit"),
        ({**deposit(), "time": 1_700_000_000.25}, "deposit"),
        ({**deposit(), "time": datetime(2030, 1, 1, tzinfo=UTC)}, "deposit"),
        (deposit(0.1), "rejected"),
        (deposit(float("nan")), "rejected"),
        (deposit(10**5000), "rejected"),
        (deposit(account=Decimal("1.5")), "rejected"),
        (deposit(account="\ud800"), "rejected"),
        (deposit({"$": ["decimal", "1"]}), "rejected"),
        (deposit(nested(5000)), "rejected"),
        (deposit(b"1"), "rejected"),
        ({**deposit(), (1, 2): 3}, "rejected"),
        ({"$": "decimal"}, "rejected"),
        (circular(), "rejected"),
        (None, "rejected"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_whatever_python_submits_is_replayed_as_it_was_first_run(store, path, command, kind):
    assert [event["event"] for event in store.submit(command, key="k")] == [kind]
    assert replay(path).ok
    with Store(as_after_a_crash(path)) as reopened:
        assert snapshot(reopened) == snapshot(store)


def test_long_rows_read_the_same_whichever_library_packed_them(store, monkeypatch):
    events = store.submit([deposit()] * 200)
    monkeypatch.setattr(packing, "compress", packing.zlib.compress)
    events += store.submit([deposit()] * 200)
    assert store.events(after=events[0]["seq"] - 1) == events
    assert execute(store.path, "SELECT count(*) FROM journal WHERE typeof(events) = 'blob'") == [(2,)]


def test_a_page_of_events_takes_any_whole_limit_and_nothing_else(store):
    assert store.events(limit=10**30) == store.events()
    with pytest.raises(InputError, match="whole numbers"):
        store.events(after="1")


def test_the_journal_reads_the_same_without_orjson(store, monkeypatch):
    fast = store.submit([deposit(account="é"), *trade(1)])
    monkeypatch.setattr(compact, "dumps", None)
    slow = store.submit([deposit(account="é"), *trade(2)])
    assert store.events(after=3) == fast + slow


def test_pages_of_events_join_up_wherever_they_are_cut(store):
    for number in range(5):
        store.submit(trade(number))
    everything = store.events()
    assert [event["seq"] for event in everything] == list(range(1, store.seq + 1))
    for after in (*range(store.seq + 2), 10**30):
        assert store.events(after, 4) == everything[after : after + 4]


def test_threads_may_share_a_store(store):
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda number: store.submit(deposit(), key=str(number % 20)), range(80)))
    assert answers == answers[:20] * 4
    assert store.state()["accounts"]["cy"]["USDC"]["free"] == "20"


def test_a_repeated_key_gives_the_first_answer_after_a_crash(store, path):
    first = store.submit(trade(1), key="k")
    store.submit(deposit())
    reordered = [dict(reversed(command.items())) for command in trade(1)]
    with Store(as_after_a_crash(path)) as reopened:
        assert reopened.submit(reordered, key="k") == first
        assert snapshot(reopened) == snapshot(store)


def test_a_repeated_key_gives_a_refusal_again_even_if_the_command_would_now_pass(store):
    withdrawal = {**deposit(), "op": "withdraw"}
    first = store.submit(withdrawal, key="k")
    store.submit(deposit())
    assert store.submit(withdrawal, key="k") == first
    assert first[0]["event"] == "rejected"


def test_a_key_with_other_commands_is_refused(store):
    store.submit(deposit("1"), key="k")
    before = snapshot(store)
    with pytest.raises(Rejected) as refusal:
        store.submit(deposit("2"), key="k")
    assert refusal.value.code == "idempotency_conflict"
    assert snapshot(store) == before


def test_a_key_counts_within_one_commit(store):
    first, again, conflict, other = store.submit_group(
        [Batch([deposit()], "k"), Batch([deposit()], "k"), Batch([deposit("5")], "k"), Batch([deposit("2")])]
    )
    assert first == again and isinstance(conflict, Rejected) and other[0]["seq"] == first[0]["seq"] + 1
    assert store.state()["accounts"]["cy"]["USDC"]["free"] == "3"


@pytest.mark.parametrize("key", ["", "k" * 256, "a\nb", "\ud800", 7])
def test_a_malformed_key_is_refused(store, key):
    with pytest.raises(InputError, match="idempotency key"):
        store.submit(deposit(), key=key)


def times(store, *commands):
    [events] = store.submit_group([Batch(commands)], NOW_NS)
    return [event.get("code") or event["time"] for event in events]


def test_a_stamp_goes_only_on_commands_without_a_time_and_never_turns_the_clock_back(store, path):
    assert times(
        store,
        {**deposit(), "time": "2027-01-01T00:00:00Z"},
        deposit("-1"),
        deposit(),
        {**deposit(), "time": "2027-02-01T00:00:00Z"},
        deposit(),
    ) == ["2027-01-01T00:00:00Z", "bad_amount", "2027-01-15T08:00:00.500000Z", *["2027-02-01T00:00:00Z"] * 2]
    assert replay(path).ok


def test_commands_in_a_block_keep_its_time(store):
    block = {"op": "begin_block", "height": 1, "time": "2027-01-01T00:00:00Z"}
    assert set(times(store, block, deposit(), {"op": "end_block"})) == {block["time"]}


def test_an_edited_schedule_enters_as_an_upgrade_and_each_fee_names_its_own(store, path, schedule, dearer):
    old = fee_of("ann", store.submit(trade(1)))
    store.close()
    with Store(path, dearer) as store:
        [upgraded] = store.events(after=store.seq - 1)
        new = fee_of("ann", store.submit(trade(2)))
        assert (upgraded["before"], upgraded["after"]) == (schedule.fingerprint, dearer.fingerprint)
        assert (old["amount"], new["amount"]) == ("0.7", "2")
        for fee in (old, new):
            priced = store.schedule_of(fee["fingerprint"]).quote("trade", notional=1000)
            assert priced.totals == {"USDC": Decimal(fee["amount"])}
    assert replay(path).ok


def test_a_store_needs_none_of_its_schedule_s_files(tmp_path, path):
    (parent := tmp_path / "parent.yaml").write_text("format: 1\nname: p\nextends: gx/mainnet\n# Kept.\n")
    (child := tmp_path / "child.yaml").write_text("format: 1\nname: c\nextends: parent.yaml\n")
    Store(path, feesmith.load(child)).close()
    parent.unlink(), child.unlink()
    with Store(path) as store:
        assert fee_of("ann", store.submit(OPENING + trade(1)))["amount"] == "0.7"
        assert "# Kept." in store.schedule.bundle.files[1].text


def test_opening_under_the_same_figures_adds_nothing(store, path):
    seq = store.seq
    store.close()
    with Store(path, feesmith.loads("format: 1\nname: renamed\nextends: gx/mainnet")) as store:
        assert store.seq == seq


def test_an_upgrade_that_would_strand_funds_leaves_no_trace(store, path):
    coarser = feesmith.loads("format: 1\nname: x\nextends: gx/mainnet\nassets: {USDC: {decimals: 2}}")
    before = snapshot(store)
    with pytest.raises(Rejected, match=r"would_strand.*USDC"):
        store.upgrade(coarser)
    assert snapshot(store) == before
    store.close()
    with pytest.raises(Rejected, match="would_strand"):
        Store(path, coarser)
    with Store(path) as store:
        assert snapshot(store) == before


def test_a_store_keeps_its_matcher(path, schedule):
    Store(path, schedule, "call-auction").close()
    with pytest.raises(StoreError, match="another matcher"):
        Store(path, schedule, "continuous")
    with Store(path, schedule) as store:
        assert snapshot(store)["matcher"] == "call-auction"
