"""What `submit` makes of commands that are odd, wrong or hostile, and how it keeps time."""

import json
from decimal import Decimal, localcontext
from enum import StrEnum

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import feesmith
from feesmith.exchange.operations import OPERATIONS
from tests.exchange.desk import DAY, NOON, Desk, without_seq

DEPOSIT = {"account": "ann", "asset": "USDC", "amount": "1"}


@pytest.mark.parametrize(
    ("command", "code", "says"),
    [
        ([], "bad_command", "an object"),
        ({}, "bad_command", "needs an `op`"),
        ({"op": "depsit"}, "unknown_op", "did you mean `deposit`"),
        ({"op": "deposit", "account": "ann"}, "bad_command", "missing `asset`, `amount`"),
        ({"op": "deposit", **DEPOSIT, "amout": "1"}, "bad_command", "did you mean `amount`"),
        ({"op": "deposit", **DEPOSIT, "amount": 0.1}, "bad_amount", 'send text, such as "0.1"'),
        ({"op": "deposit", **DEPOSIT, "amount": True}, "bad_amount", "not true"),
        ({"op": "deposit", **DEPOSIT, "amount": "0"}, "bad_amount", "above 0"),
        ({"op": "deposit", **DEPOSIT, "amount": "0.0000001"}, "bad_amount", "at most 6 decimals"),
        ({"op": "deposit", **DEPOSIT, "amount": "1e999999999"}, "bad_amount", "digits"),
        ({"op": "deposit", **DEPOSIT, "amount": "1e78"}, "bad_amount", "78 digits"),
        ({"op": "deposit", **DEPOSIT, "amount": "9" * 10**6}, "bad_amount", "200 characters"),
        ({"op": "deposit", **DEPOSIT, "amount": 10**5000}, "bad_amount", "200 characters"),
        ({"op": "deposit", **DEPOSIT, "amount": Decimal("sNaN")}, "bad_amount", "not a number"),
        ({"op": "deposit", **DEPOSIT, "account": "a" * 129}, "bad_command", "128 printable"),
        ({"op": "deposit", **DEPOSIT, "account": "a\n"}, "bad_command", "printable"),
        ({"op": "deposit", **DEPOSIT, "account": "treasury"}, "reserved_name", "pool"),
        ({"op": "deposit", **DEPOSIT, "asset": "*"}, "unknown_asset", "unknown asset"),
        ({"op": "deposit", **DEPOSIT, "time": "yesterday"}, "bad_time", "ISO 8601"),
        ({"op": "deposit", **DEPOSIT, "time": NOON * 1000}, "bad_time", "not milliseconds"),
        ({"op": "withdraw", **DEPOSIT}, "insufficient_funds", "no account 'ann'"),
        ({"op": "transfer", "account": "a", "outputs": [{}] * 10_001}, "bad_command", "1 to 10000"),
        (
            {"op": "transfer", "account": "a", "outputs": [{"to": "b"}]},
            "bad_command",
            "`outputs[0]`: missing",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_command_is_told_why(command, code, says):
    exchange = feesmith.Exchange(feesmith.load("gx/mainnet"))
    # A good command of the same shape first, so that the bad one meets the decoder's quick path.
    exchange.submit({"op": "deposit", **DEPOSIT, "account": "other"})

    (event,) = exchange.submit(command)

    assert (event["event"], event["code"]) == ("rejected", code)
    assert says in event["message"]
    assert len(event["message"]) < 400


@pytest.mark.parametrize("amount", ["1500", 1500, Decimal("1.5E+3"), "1_500.000000000", "1.5e3", " 1500 "])
def test_an_amount_may_be_written_any_exact_way(amount):
    assert Desk("gx/mainnet").fund("ann", USDC=amount).free("ann") == 1500


def test_the_callers_decimal_context_changes_nothing():
    with localcontext(prec=2):
        desk = Desk("gx/mainnet").fund("ann", USDC=Decimal("123456.789012"))
        assert desk.exchange.state()["accounts"]["ann"]["USDC"]["free"] == "123456.789012"


def test_an_address_is_one_account_in_any_case():
    desk = Desk("gx/mainnet").fund("0x" + "aB" * 20, USDC="1").fund("0x" + "AB" * 20, USDC="1")

    assert desk.free("0x" + "ab" * 20) == 2


def test_the_clock_starts_at_the_epoch_and_never_runs_backward():
    desk = Desk("gx/mainnet")

    assert desk.do("tick")[0]["time"] == "1970-01-01T00:00:00Z"
    assert desk.do("tick", time="2026-01-01T01:00:00+01:00")[0]["time"] == "2026-01-01T00:00:00Z"
    assert desk.do("tick", time=1_767_225_600.5)[0]["time"] == "2026-01-01T00:00:00.500000Z"
    assert desk.refused("tick", time="2026-01-01T00:00:00Z") == "time_backwards"


def test_a_jump_of_over_a_year_must_be_meant():
    desk = Desk("gx/mainnet")
    desk.do("tick", time=NOON)

    assert desk.refused("tick", time=NOON + 367 * DAY) == "time_jump"
    desk.do("tick", time=NOON + 367 * DAY, allow_time_jump=True)
    assert desk.exchange.time_ns == (NOON + 367 * DAY) * 10**9


def test_a_refused_command_does_not_move_the_clock():
    desk = Desk("gx/mainnet")
    desk.refused("withdraw", **DEPOSIT, time=NOON + DAY)

    assert desk.do("tick", time=NOON)[0]["seq"] == 2


WORDS = [
    "ann",
    "bob",
    "USDC",
    "ABC",
    "ABC_USDC",
    "buy",
    "sell",
    "spot",
    "trade",
    "treasury",
    "1",
    "0.5",
    "1%",
    "",
]
SCALARS = (
    st.sampled_from(WORDS)
    | st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.decimals()
    | st.text()
)
KEYS = (
    st.sampled_from(["notional", "quote", "builder", "maker", "to", "asset", "amount", "files"])
    | st.integers()
)
VALUES = st.recursive(SCALARS, lambda inner: st.lists(inner) | st.dictionaries(KEYS, inner), max_leaves=4)


@st.composite
def commands(draw):
    op = draw(st.sampled_from(sorted(OPERATIONS)))
    keys = [key for key in (*OPERATIONS[op].fields, "time") if draw(st.integers(0, 7))]
    return {"op": op, **{key: draw(st.sampled_from(WORDS) | VALUES) for key in keys}}


@pytest.fixture(scope="module")
def gx():
    return feesmith.load("gx/mainnet")


@settings(max_examples=120)
@given(st.lists(commands() | VALUES, max_size=5))
def test_submit_never_raises_and_answers_in_json(gx, batch):
    desk = Desk(gx).fund("ann", USDC="1000", ABC="10")
    desk.list("ABC_USDC", "1")
    for command in batch:
        before = desk.exchange.snapshot()
        events = desk.exchange.submit(command)

        assert json.loads(json.dumps(events)) == events
        if events[0]["event"] == "rejected":
            assert without_seq(desk.exchange.snapshot()) == without_seq(before)


def test_an_exchange_needs_a_loaded_schedule():
    with pytest.raises(feesmith.InputError, match=r"feesmith\.load"):
        feesmith.Exchange("gx/mainnet")


def test_a_name_may_be_a_member_of_a_text_enum():
    names = StrEnum("Names", {"CAROL": "carol-of-the-enum"})

    (event,) = Desk("gx/mainnet").do("deposit", **DEPOSIT | {"account": names.CAROL})

    assert (type(event["account"]), event["account"]) == (str, "carol-of-the-enum")


@pytest.mark.parametrize(
    ("fraction", "shown"), [("000000999", "00Z"), ("000123456", "00.000123Z"), ("5", "00.500000Z")]
)
def test_an_events_time_can_be_sent_back_although_the_clock_is_finer(fraction, shown):
    desk = Desk("gx/mainnet")
    (event,) = desk.do("tick", time=f"{NOON}.{fraction}")
    time_ns = desk.exchange.time_ns

    desk.do("tick", time=event["time"])

    assert event["time"] == f"2024-10-04T12:00:{shown}"
    assert desk.exchange.time_ns == time_ns
