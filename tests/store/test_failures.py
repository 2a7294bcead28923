import os
import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import contextmanager

import pytest

import feesmith
from feesmith import InputError
from feesmith.store import Store, StoreError, durable, replay
from tests.store.trading import as_after_a_crash, deposit, execute, trade


@contextmanager
def refused(code, message=None):
    with pytest.raises(StoreError, match=message) as caught:
        yield
    assert caught.value.code == code


def assert_disk_agrees(store, state):
    assert store.state() == state
    with Store(as_after_a_crash(store.path)) as reopened:
        assert (reopened.state(), reopened.events()) == (state, store.events())


def test_a_second_writer_is_refused_under_any_name_until_the_first_closes(store, path, schedule):
    (link := path.with_name("link.db")).symlink_to(path)
    for name in (path, link):
        with refused("store_locked", "in use by another writer"):
            Store(name, schedule)
    # Those refusals must not have loosened the lock for other processes.
    code = "import sys, feesmith; feesmith.store.Store(sys.argv[1])"
    assert b"another writer" in subprocess.run([sys.executable, "-c", code, path], capture_output=True).stderr
    store.close()
    Store(link).close()


def test_a_writer_that_got_past_the_lock_cannot_fork_history(store, path):
    path.with_name(f"{path.name}-lock").unlink()
    with Store(path) as intruder:
        intruder.submit(deposit("1"))
        with refused("write_failed"):
            store.submit(deposit("2"))
        assert store.state() == intruder.state()


def test_a_full_disk_refuses_the_whole_request_and_frees_its_key(store):
    connection, before = store._database._connection, store.state()
    commands = [command for number in range(50) for command in trade(number)]
    connection.execute("PRAGMA max_page_count = 1")
    with refused("write_failed", "disk is full; nothing was applied"):
        store.submit(commands, key="k")
    assert_disk_agrees(store, before)
    connection.execute("PRAGMA max_page_count = 1000000")
    assert store.submit(commands, key="k")[0]["seq"] == 4
    assert store.state()["pools"]["treasury"] == {"USDC": "55"}


def test_a_failed_commit_is_undone_in_memory(store, dearer):
    def no_commit(action, word, *_):
        return sqlite3.SQLITE_DENY if (action, word) == (sqlite3.SQLITE_TRANSACTION, "COMMIT") else 0

    before, fingerprint = store.state(), store.schedule.fingerprint
    store._database._connection.set_authorizer(no_commit)
    with refused("write_failed"):
        store.submit(trade(1))
    with refused("write_failed"):
        store.upgrade(dearer)
    assert store.schedule.fingerprint == fingerprint
    assert_disk_agrees(store, before)


FAILING_FLUSH = """
#include <errno.h>
#include <stdlib.h>
int fsync(int file) { errno = EIO; return getenv("FLUSH_FAILS") ? -1 : 0; }
int fdatasync(int file) { return fsync(file); }
"""
REFUSED_THEN_KILLED = """
import os, sys, feesmith
store = feesmith.store.Store(sys.argv[1], feesmith.load("gx/mainnet"))
store.submit({"op": "halt"})
os.environ["FLUSH_FAILS"] = "1"
try:
    store.submit({"op": "resume"})
except feesmith.store.StoreError:
    os._exit(10 + store.seq)
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs LD_PRELOAD and cc")
def test_a_command_is_refused_unless_it_is_flushed_and_does_not_return_after_a_crash(path):
    library = path.with_name("flush.so")
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-xc", "-", "-o", library], input=FAILING_FLUSH.encode(), check=True
    )
    environment = {**os.environ, "LD_PRELOAD": str(library)}
    assert subprocess.run([sys.executable, "-c", REFUSED_THEN_KILLED, path], env=environment).returncode == 11
    with Store(path) as store:
        assert store.seq == 1


@pytest.mark.parametrize("interruption", [KeyboardInterrupt, MemoryError])
def test_an_interruption_part_way_applies_nothing(store, interruption):
    def commands():
        yield from [deposit()] * 1500
        raise interruption

    before = store.state()
    with pytest.raises(interruption):
        store.submit_stream(commands())
    assert_disk_agrees(store, before)


def test_a_failed_snapshot_does_not_fail_the_command(store, monkeypatch, caplog):
    monkeypatch.setattr("feesmith.store.recovery.MIN_TAIL_BYTES", 1)
    with monkeypatch.context() as patch:
        patch.setattr(feesmith.Exchange, "snapshot", lambda _: 1 / 0)
        store.submit([deposit()] * 100)
    assert "snapshot failed" in caplog.text
    assert store.state()["accounts"]["cy"]["USDC"]["free"] == "100"
    assert_disk_agrees(store, store.state())


@pytest.fixture
def content(store, path):
    for number in range(12):
        store.submit(trade(number), key=f"key-{number}")
    store.close()
    return path.read_bytes()


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"not a database\n" * 100,
        lambda data: b"x",
        lambda data: data[: len(data) // 2],
        lambda data: data[:-1000],
        lambda data: data[:-1],
        lambda data: data + b"\n",
        lambda data: data[:4096] + bytes(4096) + data[8192:],
        lambda data: data.replace(b'"amount":"0.7"', b'"amount":"0.1"', 1),
        lambda data: data.replace(b'"amount":"0.7"', b'"amount":"\xff.7"', 1),
        lambda data: data.replace(b"0.070%", b"0.010%", 1),
        lambda data: data.replace(b"key-3", b"key-x", 1),
        lambda data: data.replace(b"CREATE TABLE snapshots", b"CREATE TABLE snapshot\xff"),
    ],
)
def test_a_damaged_file_is_named_and_left_untouched(path, content, dearer, damage):
    path.write_bytes(damaged := damage(content))
    for use in (lambda: Store(path, dearer), lambda: replay(path)):
        with refused("store_damaged", rf"{path.name} is damaged"):
            use()
        assert path.read_bytes() == damaged


def test_a_cut_is_found_even_where_only_unused_room_is_lost(path, content):
    execute(path, "CREATE TABLE padding AS SELECT zeroblob(20000)")
    path.write_bytes(cut := path.read_bytes()[:-100])
    with refused("store_damaged", "cut short"):
        Store(path)
    assert path.read_bytes() == cut


def test_naming_the_damage_does_not_quote_the_row(path, content):
    path.write_bytes(content.replace(b'"amount":"0.7"', b'"amount":"\xff.7"'))
    with refused("store_damaged", "some of its text is not UTF-8. Keep"):
        Store(path)


def test_a_read_that_outlives_its_store_is_not_taken_for_damage(store):
    answers = store.submit_stream([deposit()])
    store.close()
    with refused("store_closed"):
        next(answers)


def test_a_flipped_bit_is_found_or_does_no_harm(path, content):
    with Store(path) as store:
        truth = (store.state(), store.events())
    chance, found = random.Random(3), 0
    for place in [*range(0, 100, 3), *chance.sample(range(len(content)), 60)]:
        damaged = bytearray(content)
        damaged[place] ^= 1 << chance.randrange(8)
        path.write_bytes(damaged)
        try:
            with Store(path) as store:
                assert (store.state(), store.events()) == truth
        except StoreError:
            found += 1
            assert path.read_bytes() == damaged
    assert found > 30


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM journal WHERE seq = 4",
        "DELETE FROM journal WHERE seq = (SELECT max(seq) FROM journal)",
        "DELETE FROM schedules",
        "DELETE FROM snapshots",
        "DROP TABLE journal",
        "ALTER TABLE journal DROP COLUMN digest",
    ],
)
def test_missing_rows_are_damage(path, content, statement):
    execute(path, statement)
    with refused("store_damaged"):
        Store(path)


def test_old_damage_in_a_large_store_is_found_when_it_is_read(path, content, monkeypatch):
    monkeypatch.setattr(durable, "FULL_CHECK_BYTES", 0)
    execute(path, "UPDATE journal SET events = replace(events, '0.7', '0.1') WHERE seq = 4")
    with Store(path) as store, refused("store_damaged", "checksum"):
        store.events()


def test_a_crashed_store_that_is_damaged_keeps_its_log(store, path):
    crashed = as_after_a_crash(path)
    crashed.write_bytes(crashed.read_bytes().replace(b"0.070%", b"0.010%"))
    files = [crashed, crashed.with_name(f"{crashed.name}-wal")]
    before = [file.read_bytes() for file in files]
    with refused("store_damaged"):
        Store(crashed)
    assert [file.read_bytes() for file in files] == before


def test_a_log_without_its_store_is_not_started_afresh(store, path, schedule):
    (crashed := as_after_a_crash(path)).unlink()
    with refused("store_damaged", "-wal"):
        Store(crashed, schedule)


def test_a_crash_while_creating_a_store_leaves_one_that_can_be_created(path, schedule):
    code = (
        "import os, sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('PRAGMA cache_size = 1');"
        "c.execute('BEGIN'); c.execute('CREATE TABLE t AS SELECT zeroblob(1000000)'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", code, path], check=True)
    assert path.stat().st_size
    with Store(path, schedule) as store:
        assert store.seq == 0


def test_another_program_s_database_is_left_alone(path, schedule):
    execute(path, "CREATE TABLE theirs (x)")
    before = path.read_bytes()
    with refused("store_damaged", "not a Feesmith store"):
        Store(path, schedule)
    assert path.read_bytes() == before


def test_a_later_format_is_refused_by_its_number(path, content):
    execute(path, "PRAGMA user_version = 2")
    with refused("store_too_new", "format version 2"):
        Store(path)


def test_a_path_that_cannot_hold_a_store_is_refused(tmp_path, schedule):
    for path in (tmp_path, tmp_path / "missing/state.db"):
        with refused("store_unavailable"):
            Store(path, schedule)
    with pytest.raises(InputError, match="needs a schedule"):
        Store(tmp_path / "new.db")
    assert not list(tmp_path.iterdir())
