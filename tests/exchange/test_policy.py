"""How a schedule ties its rules to an exchange, and the mistakes that it can make in doing so."""

from decimal import Decimal
from pathlib import Path

import pytest

import feesmith
from feesmith.schedule.loader import loads
from tests.exchange.desk import Desk, fees, of_kind, schedule_of


def rule(inputs, body="output x = 1"):
    return f"rules: {{r: {{inputs: {{{inputs}}}, body: '{body}'}}}}\n"


BOUND = "exchange: {fees: {trade: r}}"
ESCROW = "exchange: {escrows: {gas: {asset: USDC, settle: r}}}"


@pytest.mark.parametrize(
    ("text", "code", "at", "help"),
    [
        (rule("makr: bool") + BOUND, "unknown-fact", "makr", "did you mean `maker`"),
        (rule("maker: text") + BOUND, "fact-mismatch", "maker", "`bool`"),
        (rule("maker: rate") + BOUND, "fact-mismatch", "maker", "`bool`"),
        (rule("base: asset, notional: base") + BOUND, "fact-mismatch", "notional", "`quote`"),
        (rule("side: [buy]") + BOUND, "fact-mismatch", "side", "[buy, sell]"),
        (rule("maker: bool") + "exchange: {fees: {cancel: r}}", "unknown-fact", "maker", "default"),
        (rule("") + "exchange: {fees: {trade: rr}}", "unknown-rule", "rr", "`r`"),
        (rule("") + "exchange: {sizes: {rule: r}}", "bad-setting", "r}}", ""),
        (rule("held: rate") + ESCROW, "fact-mismatch", "held", ""),
        (rule("a: asset = USDC, k: account", "charge c = 1 a to k") + ESCROW, "bad-setting", "r}}}", ""),
        ("pools: [stakers]\nexchange: {staking: {staker: USDC}}", "unknown-pool", "staker:", "`stakers`"),
        ("exchange: {fees_first_in: USCD}", "unknown-asset", "USCD", "`USDC`"),
        ("exchange: {price_decimals: 37}", "bad-setting", "37", ""),
        ("exchange: {auction_band: 101%}", "out-of-range", "101%", ""),
        ("exchange: {expiry: {after: 3 days, best_levels: 5}}", "bad-setting", "5}", ""),
        ("builders: {caps: {spot: 0.01}}", "bad-value", "0.01", ""),
    ],
)
def test_a_misfit_is_a_load_error_at_its_place(text, code, at, help):
    with pytest.raises(feesmith.ScheduleError) as raised:
        schedule_of(text)

    (found,) = raised.value.diagnostics
    assert found.code == code
    assert found.source_line[found.column - 1 :].startswith(at)
    assert help in (found.help or "")


def test_a_schedule_with_no_trade_rule_trades_for_free():
    desk = Desk(schedule_of("")).fund("ann", USDC="1", ABC="1")
    desk.list("ABC_USDC", "1")
    desk.place("ann", "sell", "1", "1")
    events = desk.place("ann", "buy", "1", "1")

    assert (len(of_kind(events, "trade")), fees(events)) == (1, [])


@pytest.mark.parametrize(("inputs", "quote"), [("size: USDC", "USDC"), ("notional: USDC", "BTC")])
def test_a_market_that_the_trade_rule_cannot_price_is_not_listed(inputs, quote):
    desk = Desk(schedule_of(rule(inputs).replace("{r:", "{trade:")))

    assert desk.refused("list", market="M", base="ABC", quote=quote, price="1") == "rule_misfit"


def test_the_example_schedule_charges_with_no_exchange_section():
    desk = Desk(str(Path(__file__).parents[2] / "examples" / "maker-taker.yaml")).fund("ann", USDC="100")
    inputs = {"notional": "10000", "volume": "5000000", "builder_rate": "6 bps", "user_max_rate": "1%"}

    assert fees(desk.do("charge", account="ann", rule="trade", inputs=inputs)) == [
        ("ann", "exchange_fee", "4 USDC"),
        ("ann", "builder_fee", "6 USDC"),
    ]
    assert (
        desk.refused("charge", account="ann", rule="trade", inputs=inputs, market="BTC_USDC")
        == "BuilderRateAboveCap"
    )


def test_a_listing_takes_what_it_leaves_out_from_the_schedules_market():
    desk = Desk(
        schedule_of("""
        markets: {M: {quote: USDC, type: perp, tick_size: 0.5, lot_size: 0.1}}
        changes: [{from: 2030-01-01, markets: {M: {tick_size: 0.25}}}]
        """)
    )
    assert desk.refused("list", market="M", base="ABC", quote="BTC", price="1") == "bad_pair"

    (listed,) = desk.do("list", market="M", base="ABC", price="1", lot_size="2")
    desk.do("tick", time="2030-01-01")

    assert [listed[key] for key in ("quote", "type", "tick_size", "lot_size")] == ["USDC", "perp", "0.5", "2"]
    assert desk.exchange.state()["markets"]["M"] == {"last_price": "1", "tick_size": "0.25", "lot_size": "2"}


def test_a_tier_can_need_both_a_meter_and_a_balance():
    desk = Desk(
        schedule_of("""
        pools: [treasury]
        meters: {volume: {type: USDC, window: 2 days}}
        rules:
          trade:
            inputs: {notional: USDC, token_balance: USDC}
            body: |
              let rate = if volume >= 100 USDC and token_balance >= 1000 USDC then 1% else 2%
              charge fee = notional * rate round down to treasury
              add notional to volume
        """)
    )
    desk.fund("ann", USDC="500").fund("bob", USDC="5000", ABC="2").list("ABC_USDC", "100")
    charged = []
    for time in ("2030-01-01", "2030-01-02"):
        desk.place("bob", "sell", "1", "100", time=time)
        charged += (fee[2] for fee in fees(desk.place("ann", "buy", "1", "100")))

    assert charged == ["2 USDC", "2 USDC", "2 USDC", "1 USDC"]


@pytest.mark.parametrize("name", ["gx/testnet", "grvt/mainnet", "hyperliquid/mainnet"])
@pytest.mark.parametrize("type", ["spot", "perp"])
def test_a_bundled_schedule_prices_a_fill_with_no_set_up(name, type):
    quote = "USDT" if name.startswith("grvt") else "USDC"
    desk = Desk(name).fund("ann", **{quote: "2000", "ABC": "1"})
    desk.list(f"ABC_{quote}", "1000", type=type)
    desk.place("ann", "sell", "1", "1000")

    taker_fee = of_kind(desk.place("ann", "buy", "1", "1000"), "fee")[0]

    assert taker_fee["asset"] == quote
    assert 0 < Decimal(taker_fee["amount"]) < 1


def test_a_default_that_names_a_parameter_follows_the_market_and_the_date():
    schedule = loads("""
        format: 1
        name: test
        assets: {USDC: {decimals: 6}, GOLD: {decimals: 2}, "*": {decimals: 8}}
        pools: [treasury, vault]
        params: {fee_asset: {value: USDC, type: asset}, fee_pool: {value: treasury, type: account}}
        rules:
          trade:
            inputs: {paid_in: asset = fee_asset, payee: account = fee_pool}
            body: charge fee = 1 paid_in round down to payee
        markets:
          XYZ_USDC: {params: {fee_pool: vault}}
        changes:
          - {from: 2030-01-01T00:00:00Z, params: {fee_asset: GOLD}}
    """)
    desk = Desk(schedule).fund("ann", USDC="100", GOLD="100", ABC="9", XYZ="9")
    desk.list("ABC_USDC", "1")
    desk.list("XYZ_USDC", "1")

    def charged(market, time):
        desk.place("ann", "sell", "1", "1", market=market, time=time)
        fee, _ = of_kind(desk.place("ann", "buy", "1", "1", market=market), "fee")
        return fee["asset"], fee["shares"]

    assert charged("ABC_USDC", "2029-12-31T23:59:59Z") == ("USDC", {"treasury": "1"})
    assert charged("XYZ_USDC", "2029-12-31T23:59:59Z") == ("USDC", {"vault": "1"})
    assert charged("ABC_USDC", "2030-01-01T00:00:00Z") == ("GOLD", {"treasury": "1"})
