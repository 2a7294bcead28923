"""Upgrades, snapshots, and redoing commands from their events. The simulation checks that these are exact."""

import pickle
from decimal import Decimal
from pathlib import Path

import pytest

import feesmith
from feesmith.exchange.matchers.continuous import ContinuousMatcher
from feesmith.schedule.loader import loads
from tests.exchange.desk import Desk, of_kind, schedule_of

EVERYTHING = Path(__file__).with_name("everything.yaml").read_text()


def edited(*replacements):
    text = EVERYTHING
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return loads(text)


def busy_desk(matcher=None):
    desk = Desk(edited(), matcher).fund("ann", USDC="1000").fund("bob", USDC="10", ABC="5")
    desk.list("ABC_USDC", "10")
    desk.place("bob", "sell", "5", "10")
    desk.do("charge", account="ann", rule="open", inputs={"size": "1000"})
    desk.do("stake", account="bob", pool="stakers", amount="1")
    desk.do("hold", id="h", account="ann", escrow="gas", amount="2")
    return desk


def test_an_upgrade_reprices_resting_orders_and_each_fee_names_its_schedule():
    desk, dearer = busy_desk(), edited(("taker_rate: 0.3%", "taker_rate: 1%"))
    before = of_kind(desk.place("ann", "buy", "1", "10"), "fee")[0]
    (upgraded,) = desk.upgrade(dearer)
    after = of_kind(desk.place("ann", "buy", "1", "10"), "fee")[0]

    assert (before["amount"], before["fingerprint"]) == ("0.03", upgraded["before"])
    assert (after["amount"], after["fingerprint"]) == ("0.1", upgraded["after"])
    assert upgraded["after"] == dearer.fingerprint != upgraded["before"]


@pytest.mark.parametrize(
    ("replacements", "says"),
    [
        ([("USDC: {decimals: 6}", "USDC: {decimals: 4}")], "USDC is in use"),
        ([(', "*": {decimals: 8}', "")], "ABC is in use"),
        ([("treasury", "vault")], "'treasury' holds funds"),
        ([("[treasury,", "[ann, treasury,")], "'ann' has the name of an account"),
        ([("  staking: {stakers: USDC}\n", "")], "'stakers' has stakers"),
        ([("gas: {asset", "fuel: {asset")], "'gas' has open holds"),
        ([("exchange:\n", "exchange:\n  price_decimals: 8\n")], "`price_decimals` must stay 18"),
        ([("maker: bool,", "maker: bool, rank: integer,")], "'ABC_USDC' could not be priced"),
        ([("changes:", "markets: {ABC_USDC: {type: perp}}\nchanges:")], "the type perp, not spot"),
    ],
)
def test_an_upgrade_that_would_strand_something_is_refused(replacements, says):
    desk, command = busy_desk(), {"schedule": edited(*replacements).bundle.to_json()}

    assert desk.refused("upgrade", **command) == "would_strand"
    assert says in desk.exchange.submit({"op": "upgrade", **command})[0]["message"]


def test_what_holds_nothing_may_be_removed():
    desk = Desk(edited()).fund("ann", ABC="1")
    desk.do("withdraw", account="ann", asset="ABC", amount="1")

    desk.upgrade(edited((', "*": {decimals: 8}', ""), ("treasury", "vault")))

    assert desk.exchange.state() == {
        "accounts": {"ann": {}},
        "pools": {"vault": {}, "stakers": {}},
        "markets": {},
    }


def test_an_upgrade_waits_for_the_block_and_for_orders_that_await_an_auction():
    desk, continuous = busy_desk(), {"schedule": edited().bundle.to_json()}
    desk.upgrade(edited(("exchange:\n", "exchange:\n  matcher: call-auction\n")))
    desk.place("ann", "buy", "1", "11")

    assert desk.refused("upgrade", **continuous) == "would_strand"
    desk.begin()
    assert desk.refused("upgrade", **continuous) == "block_open"
    assert [(trade["price"], trade["tick"]) for trade in of_kind(desk.end(), "trade")] == [("10", "BuyTaker")]
    desk.do("upgrade", **continuous)


@pytest.mark.parametrize(
    "text",
    [
        "format: 1\nname: [",
        "format: 1\nname: x\nextends: /etc/passwd",
        "format: 1\nname: x\nexchange: {matcher: no}",
    ],
)
def test_an_upgrade_to_a_schedule_that_cannot_run_is_refused(text):
    assert busy_desk().refused("upgrade", schedule={"files": [{"name": "x", "text": text}]}) == "bad_schedule"


def test_a_snapshot_remembers_a_matcher_chosen_by_name_and_asks_for_an_object():
    restored = feesmith.Exchange.restore(edited(), busy_desk("call-auction").exchange.snapshot())
    assert restored.snapshot()["blocks"]["waiting"] == {"ABC_USDC": ["o1"]}

    with pytest.raises(feesmith.InputError, match="ContinuousMatcher; pass one"):
        feesmith.Exchange.restore(edited(), busy_desk(ContinuousMatcher()).exchange.snapshot())


@pytest.mark.parametrize(
    ("damage", "says"),
    [
        ({"version": 2}, "version 2"),
        ({"version": None}, "not a snapshot"),
        ({"accounts": []}, "damaged"),
        ({"markets": 7}, "damaged"),
        ({"time_ns": "1e99"}, "damaged"),
        ({"decimals": {"USDC": 2}}, "another schedule"),
    ],
)
def test_a_snapshot_that_cannot_be_trusted_is_refused(damage, says):
    with pytest.raises(feesmith.InputError, match=says):
        feesmith.Exchange.restore(edited(), {**busy_desk().exchange.snapshot(), **damage})


OPEN = {"op": "charge", "account": "ann", "rule": "open", "inputs": {"size": "1000"}}


def test_a_pickled_exchange_goes_on_by_itself():
    original = busy_desk().exchange
    copy = pickle.loads(pickle.dumps(original))

    assert copy.submit(OPEN) == original.submit(OPEN)
    assert copy.snapshot() == original.snapshot()


def test_history_is_redone_as_it_was_charged_although_the_rule_now_says_otherwise():
    desk = busy_desk()
    corrected = edited(
        ("charge open_fee = size * 0.1%", "require false else Never\n      charge open_fee = size * 9%")
    )
    later = feesmith.Exchange.restore(corrected, desk.exchange.snapshot())

    later.reapply(OPEN, desk.exchange.submit(OPEN))

    assert later.state() == desk.exchange.state()
    assert Decimal(later.state()["accounts"]["ann"]["USDC"]["free"]) == 996
    assert later.submit(OPEN)[0]["code"] == "Never"


@pytest.mark.parametrize(
    "damage",
    [{"seq": 1}, {"amount": "2"}, {"amount": "5000", "shares": {"treasury": "5000"}}, {"account": None}],
)
def test_events_that_cannot_be_a_commands_are_refused(damage):
    fee, *rest = busy_desk().exchange.submit(OPEN)

    with pytest.raises(feesmith.InputError):
        busy_desk().exchange.reapply(OPEN, [{**fee, **damage}, *rest])


@pytest.mark.parametrize(
    ("pools", "unit", "says"),
    [
        ("[treasury]", "USDC", "'ABC_XYZ' could not be priced"),
        ("[treasury, ann]", "quote", "name of an account"),
    ],
)
def test_a_snapshot_is_refused_under_a_schedule_that_could_not_run_it(pools, unit, says):
    def venue(pools, unit):
        return schedule_of(f"""
            pools: {pools}
            rules:
              trade:
                inputs: {{quote: asset, notional: {unit}}}
                body: charge fee = notional * 0.1% round down to treasury
        """)

    desk = Desk(venue("[treasury]", "quote")).fund("ann", ABC="1")
    desk.list("ABC_XYZ", "1")

    with pytest.raises(feesmith.InputError, match=says):
        feesmith.Exchange.restore(venue(pools, unit), desk.exchange.snapshot())
