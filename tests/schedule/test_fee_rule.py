import decimal
import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from decimal import Decimal

import pytest

import feesmith
from tests.schedules import EXAMPLE, ROOT, both, rule_of

SCHEDULE = feesmith.load(EXAMPLE)
RULE = SCHEDULE.rule("trade", at="2030-01-01")


def test_a_quote_has_totals_charges_and_json():
    quote = RULE.quote(notional="10000", maker=False)
    assert repr(quote.totals) == "{'USDC': Decimal('4.5')}"
    assert quote.charges[0].shares == {"vault": Decimal("0.9"), "treasury": Decimal("3.6")}
    assert quote.to_dict() == {
        "schedule": "maker-taker",
        "fingerprint": SCHEDULE.fingerprint,
        "rule": "trade",
        "market": None,
        "at": "2030-01-01T00:00:00Z",
        "charges": [
            {
                "name": "exchange_fee",
                "asset": "USDC",
                "amount": "4.5",
                "shares": {"vault": "0.9", "treasury": "3.6"},
            },
            {"name": "builder_fee", "asset": "USDC", "amount": "0", "shares": {"builders": "0"}},
        ],
        "totals": {"USDC": "4.5"},
        "outputs": {},
    }


def test_json_never_uses_an_exponent():
    rule = rule_of("charge fee = x round down to treasury output y = x * 1e40", "x: BTC")
    quoted = rule.quote(x="1e-8").to_dict()
    assert (quoted["totals"], quoted["outputs"]) == ({"BTC": "0.00000001"}, {"y": "1" + "0" * 32})


@pytest.mark.parametrize(
    "notional", ["10000", "10_000", "1e4", " 10000 USDC ", 10000, Decimal("1E+4"), "10000.0"]
)
@pytest.mark.parametrize("maker", [True, 1, "true", "1"])
def test_a_value_may_be_spelt_many_ways(notional, maker):
    assert both(RULE, notional=notional, maker=maker).totals == {"USDC": Decimal("1.5")}


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"notional": 0.1}, 'pass text such as "0.1"'),
        ({"notional": 1, "makr": True}, "did you mean `maker`"),
        ({}, "needs `notional`"),
        ({"notional": "1 BTC"}, "expected an amount of USDC"),
        ({"notional": "1%"}, "expected an amount of USDC"),
        ({"notional": True}, "expected an amount of USDC"),
        ({"notional": None}, "not NoneType"),
        ({"notional": Decimal("NaN")}, "expected an amount of USDC"),
        ({"notional": "1e-37"}, "more than 36 decimals"),
        ({"notional": 10**5000}, "more than 200 digits"),
        ({"notional": "\u0661"}, "expected an amount of USDC"),
        ({"notional": 1, "maker": 2}, "expected true or false"),
    ],
    ids=range(12),
)
def test_a_bad_input_is_named(inputs, message):
    with pytest.raises(feesmith.InputError, match=message):
        RULE.quote(**inputs)


@pytest.mark.parametrize(
    "where", [{"name": "trad"}, {"market": "ETH"}, {"at": "soon"}, {"at": datetime(2030, 1, 1)}, {"at": 1.5}]
)
def test_an_unknown_rule_market_or_time_is_refused(where):
    with pytest.raises(feesmith.InputError):
        SCHEDULE.rule(**{"name": "trade"} | where)


def test_an_input_finer_than_its_asset_is_used_exactly():
    assert both(RULE, notional="10000." + "0" * 35 + "1").totals == {"USDC": Decimal("4.500001")}


def test_the_callers_decimal_context_changes_nothing():
    with decimal.localcontext(prec=2, traps=[decimal.Inexact, decimal.Rounded]):
        quote = both(RULE, notional=Decimal("123456789012345.678"), builder_rate="0.001", user_max_rate="1%")
        assert str(quote.totals["USDC"]) == quote.to_dict()["totals"]["USDC"] == "179012344067.901234"


def test_atomic_takes_and_gives_integers_in_order():
    assert RULE.fields[:3] == ("exchange_fee", "exchange_fee.vault", "exchange_fee.treasury")
    assert RULE.atomic(10**10, False, 0, 10**15, 10**14) == (4_500_000, 900_000, 3_600_000, 10**6, 10**6)
    assert RULE.atomic(10**10) == RULE.atomic(10**10, False, 0, 0, 0)


def test_atomic_refuses_a_float():
    with pytest.raises(feesmith.InputError, match="never floats"):
        RULE.atomic(1e10, False, 0, 0, 0)


def test_atomic_scales_by_the_assets_that_it_is_given():
    rule = feesmith.load(ROOT / "examples/recipes.yaml").rule("in_asset_received")
    assert rule.fields == ("fee[base]", "fee[base].treasury", "fee[quote]", "fee[quote].treasury")
    assert rule.atomic("ETH", "EUR", "sell", 10**18, 2000 * 10**18) == (0, 0, 200, 200)
    assert rule.atomic("ABC", "USDC", "sell", 10**8, 2000 * 10**18) == (0, 0, 2_000_000, 2_000_000)
    with pytest.raises(feesmith.InputError, match="must be one of: buy, sell"):
        rule.atomic("ABC", "USDC", "Buy", 1, 1)


def test_bind_follows_the_callers_order():
    price = RULE.bind(inputs=["maker", "notional"], fields=["exchange_fee.vault", "exchange_fee"])
    assert price(True, 10**10) == (300_000, 1_500_000)
    for bad in ({"inputs": ["maker"]}, {"inputs": ["notional", "notional"]}, {"fields": ["fee"]}):
        with pytest.raises(feesmith.InputError):
            RULE.bind(**bad)


def test_a_market_supplies_its_own_assets():
    markets = "markets: {M: {base: BTC, quote: EUR}}"
    schedule = rule_of("charge fee = x * 1% round up to treasury", "x: quote, quote: asset", markets).schedule
    assert schedule.quote("r", market="M", x="0.5").totals == {"EUR": Decimal("0.01")}


def test_a_default_may_be_a_parameter_that_a_market_sets():
    more = "params: {settles_in: {value: EUR, type: asset}}\nmarkets: {M: {params: {settles_in: BTC}}}"
    schedule = rule_of("charge fee = 1 coin to treasury", "coin: asset = settles_in", more).schedule
    assert [schedule.quote("r", market=market).totals for market in (None, "M")] == [{"EUR": 1}, {"BTC": 1}]


def test_schedules_rules_quotes_and_errors_pickle_without_their_files(tmp_path):
    (tmp_path / "gone.yaml").write_text(EXAMPLE.read_text())
    rule = feesmith.load(tmp_path / "gone.yaml", {"vault_share": "50%"}).rule("trade", "BTC_USDC")
    quote = rule.quote(notional=10_000)
    pickled = pickle.dumps((rule, quote, feesmith.Rejected("Code", "why")))
    (tmp_path / "gone.yaml").unlink()
    rule_again, quote_again, rejection = pickle.loads(pickled)
    assert rule_again.quote(notional=10_000).to_dict() == quote_again.to_dict() == quote.to_dict()
    assert (rejection.code, rejection.message) == ("Code", "why")


def test_schedules_and_rules_are_immutable():
    for thing, name in ((SCHEDULE, "name"), (RULE, "market"), (RULE, "atomic")):
        with pytest.raises(AttributeError):
            setattr(thing, name, None)


def test_threads_share_a_schedule():
    schedule = feesmith.load(EXAMPLE)
    with ThreadPoolExecutor(8) as pool:
        totals = pool.map(lambda n: schedule.quote("trade", notional=n * 10**4).totals["USDC"], range(400))
    assert list(totals) == [n * Decimal("4.5") for n in range(400)]


def test_an_explanation_shows_rows_roundings_and_where_figures_came_from():
    rule = SCHEDULE.rule("trade", "BTC_USDC", "2099-06-01")
    text = str(rule.explain(notional="1.2345", volume=25_000_000)).replace(str(EXAMPLE), "file")
    assert "builder_cap = 0.05%  [file:44]" in text
    assert "vault_share = 25%  [file:49]" in text
    assert "row 3 (from 25000000 USDC), maker 0.008%, taker 0.035%  [file:18]" in text
    assert "fee_rate = 0.035%" in text
    assert "exchange_fee = 0.000433 USDC, round up from 0.000432075 USDC" in text


@pytest.mark.parametrize("rate", ["0.001", "0.1%", "10 bps", " 1e-3", Decimal("1E-3"), "0.001" + "0" * 120])
def test_a_rate_reads_the_same_in_each_spelling_and_each_time(rate):
    rule = rule_of("output y = cut", "cut: rate")
    assert [rule.quote(cut=rate).outputs["y"] for _ in range(2)] == [Decimal("0.001")] * 2
    for wrong in ("1 USDC", True, 0.001, "1e-37"):
        with pytest.raises(feesmith.InputError):
            rule.quote(cut=wrong)
