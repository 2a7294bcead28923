import io
import json
from decimal import Decimal
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import feesmith as engine

PAIRS = """
format: 1
name: pairs
assets: {USDC: {decimals: 6}, BTC: {decimals: 8}, ETH: {decimals: 18}}
pools: [venue]
markets:
  BTC_USDC: {base: BTC, quote: USDC}
  ETH_BTC: {base: ETH, quote: BTC}
rules:
  trade:
    inputs:
      {base: asset, quote: asset, size: base, price: quote/base, side: [buy, sell], agent: account = venue}
    body: |
      if side == buy {
        charge fee = size * 0.1% round down to agent
      } else {
        charge fee = size * price * 0.1% round down to agent
      }
"""


def test_each_row_gets_what_a_quote_gives(feesmith):
    rule = engine.load("maker-taker.yaml").rule("trade")
    run = feesmith("price", "maker-taker.yaml", "trade", "fills.csv")
    assert (run.status, len(run.rows)) == (0, 8)
    for row in run.rows:
        charge = rule.quote(notional=row["notional"], maker=row["maker"], volume=row["volume"]).charges[0]
        assert row["exchange_fee"] == str(charge.amount)
        assert row["exchange_fee.vault"] == str(charge.shares["vault"])


def test_json_reports_the_totals(price):
    report = price("notional\n10000\n20000\n", "--json").json
    assert (report["rows"], report["priced"], report["totals"]) == (2, 2, {"USDC": "13.5"})
    assert report["recipients"]["vault"] == {"USDC": "2.7"}


@pytest.mark.parametrize(
    "text",
    [
        " NOTIONAL ;Maker;User Max Rate;builderRate\n10.000,00;WAHR;0,1 %;5 bps\n",
        'Notional (USDC),maker,user_max_rate (%),builder_rate (bps)\n"$10,000.00",yes,0.1,5\n',
        '{"notional": 1e4, "maker": 1, "user_max_rate": 0.001, "builder_rate": "0.05%"}',
    ],
)
def test_headings_and_cells_may_be_spelled_as_people_do(price, text):
    assert price(text, "--json").json["totals"] == {"USDC": "6.5"}


def test_amounts_past_64_and_128_bits_are_exact(price):
    fees = price(f"notional\n{10**21}\n{10**50}\n0.000001\n").column("exchange_fee")
    assert fees == [str(45 * 10**16), str(45 * 10**45), "0.000001"]


@pytest.mark.parametrize(
    ("expression", "fee"),
    [
        ("px * `Order Size`", "4.5"),
        ("Order Size", "0.0018"),
        ("column_1 * column_2", "4.5"),
        ("abs(-px) * 8 / `order size`", "2.25"),
        ("px / 3", "0.375"),
        ("max(px, 10_000 USDC)", "4.5"),
        ("floor(px, 1000)", "0.9"),
        ('if side == "BUY" then px else gap', "1.125"),
        ('if gap == "" then px else gap', "1.125"),
    ],
)
def test_an_input_can_be_any_expression_over_the_columns(price, expression, fee):
    run = price("px,Order Size,side,gap\n2500,4,buy,\n", "--map", f"notional={expression}")
    assert (run.status, run.column("exchange_fee")) == (0, [fee])


@pytest.mark.parametrize(
    "condition",
    ["kind == trade", "kind != 'deposit' and notional > 1", 'time < "2025-01-02"', "not (kind == other)"],
)
def test_rows_that_where_leaves_out_are_counted_and_not_read(price, condition):
    text = "kind,other,notional,time\nTrade,x,10000,2025-01-01\ndeposit,deposit,n/a,2025-01-03\n"
    run = price(text, "--where", condition, "--json")
    assert (run.status, run.json["priced"], run.json["skipped"]) == (0, 1, 1)


def test_set_reaches_parameters_and_inputs(price):
    run = price("notional,volume\n10000,0\n", "--set", "vault_share=50%", "--set", "volume=5_000_000 USDC")
    assert run.column("exchange_fee.vault") == ["2"]


def test_an_empty_cell_takes_the_default_only_where_there_is_one(price):
    run = price("notional,maker,volume\n10000,,\n,true,0\n")
    assert run.column("exchange_fee") == ["4.5", ""]
    assert "<stdin>:3: `notional` is empty" in run.err


def test_each_row_has_its_own_time_and_market(price):
    text = (
        "at,market,notional,builder_rate\n2099-01-01T00:00:00Z,,10000,0\n"
        "2098-12-31T23:59:59Z,btc_usdc,10000,6 bps\n"
        "2098-12-31T23:59:59Z,,10000,6 bps\n2030-01-01,DOGE,1,0\n"
    )
    run = price(text)
    assert run.column("exchange_fee.vault") == ["1.125", "", "0.9", ""]
    assert run.column("rejected") == ["", "BuilderRateAboveCap", "", "Unreadable"]
    assert run.status == 1
    assert price(text, "--at", "2099-06-01", "--map", 'market=""').column("exchange_fee.vault") == [
        "1.125"
    ] * 3 + ["0.000112"]


@pytest.mark.parametrize("flags", [(), ("--map", "at=Date + Time"), ("--map", "at=2099-02-01")])
def test_a_date_and_a_clock_column_make_one_time(price, flags):
    assert price("Date,Time,notional\n2099-01-01,00:00:01,10000\n", *flags).column("exchange_fee.vault") == [
        "1.125"
    ]


def test_a_time_column_that_holds_no_times_is_left_alone(price):
    assert price("time,notional\nmorning,10000\n").column("exchange_fee") == ["4.5"]


def test_a_default_that_is_a_parameter_follows_the_rows_market_and_time(feesmith):
    Path("own.yaml").write_text(
        """
        format: 1
        name: own
        assets: {USDC: {decimals: 6}}
        pools: [venue]
        params: {usual: 1%}
        markets: {A: {params: {usual: 2%}}}
        changes: [{from: 2020-01-01, params: {usual: 3%}}]
        rules:
          trade:
            inputs: {notional: USDC, agreed: rate = usual}
            body: charge fee = notional * agreed round up to venue
        """
    )
    text = "at,market,notional,agreed\n2019-01-01,,100,\n2021-01-01,,100,\n2021-01-01,A,100,\n"
    run = feesmith("price", "own.yaml", "trade", "-", stdin=text + "2021-01-01,A,100,4%\nnever,B,100,\n")
    assert run.column("fee") == ["1", "3", "2", "4", ""]


def test_assets_follow_each_rows_market(feesmith):
    Path("pairs.yaml").write_text(PAIRS)
    text = "market,size,price,side,agent\nBTC_USDC,2 BTC,100,BUY,\n"
    text += "ETH_BTC,40,0.25,buy,ann\nETH_BTC,40,0.25,sell,\n"
    run = feesmith("price", "pairs.yaml", "trade", "-", stdin=text)
    assert run.column("fee[base]") == ["0.002", "0.04", ""]
    assert run.column("fee[base]:asset") == ["BTC", "ETH", ""]
    report = feesmith("price", "pairs.yaml", "trade", "-", "--json", stdin=text).json
    assert report["recipients"] == {"ann": {"ETH": "0.04"}, "venue": {"BTC": "0.012"}}


@pytest.mark.parametrize("cell", ["abc", "5k", "0.5 BTC", "€5", "5%", "1e-40", "1,2,3"])
def test_a_bad_row_is_reported_with_its_line_and_kept(price, cell):
    run = price(f'Title\n\nid,notional\n1,10000.5\n2,"{cell}"\n3,20000\n')
    assert run.status == 1
    assert "<stdin>:5: " in run.err
    assert run.column("rejected") == ["", "Unreadable", ""]
    assert run.column("exchange_fee")[2] == "9"


def test_division_by_zero_costs_its_row(price):
    report = price("a,b\n1,0\n10000,1\n", "--map", "notional=a / b", "--json").json
    assert (report["priced"], report["problems"][0]["line"]) == (1, 2)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("notionl\n1\n", (), "did you mean `notionl`"),
        ("1,2\n", (), "--columns"),
        ("notional,notional\n1,2\n", (), "choose one with --map"),
        ("notional\n1\n", ("--map", "makr=true"), "did you mean `maker`"),
        ("notional\n1\n", ("--set", "volum=1"), "did you mean `volume`"),
        ("notional\n1\n", ("--set", "volume=lots"), "--set volume"),
        ("notional\n1\n", ("--map", "volume=size"), "no column `size`"),
        ("notional\n1\n", ("--where", "notional = 1"), "write `==`"),
        ("notional\n1\n", ("--where", "notional + 1"), "expected true or false"),
        ("notional\n1\n", ("--source", "none"), "no source"),
        ("notional\n1\n", ("--out", "fees.doc"), "cannot write"),
        ("notional\n1\n", ("--out", "nowhere/fees.csv"), "no such folder"),
        ('notional\n"1,234"\n', (), "--decimal"),
        ("notional,at\n1,03/04/2025\n", (), "--date-order"),
        ("notional,at\n1,2025-01-01\n", ("--timezone", "Mars"), "unknown zone"),
    ],
)
def test_a_run_that_cannot_start_says_why(price, text, flags, message):
    run = price(text, *flags)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_a_likely_column_for_a_defaulted_input_is_pointed_out(price):
    assert "if `is_maker` holds it" in price("notional,is_maker\n1,true\n").err


@pytest.mark.parametrize("name", ["*", "^x$"])
def test_a_heading_is_never_taken_for_a_pattern(price, name):
    parquet = io.BytesIO()
    pl.DataFrame({"notional": [10000], name: ["a"]}).write_parquet(parquet)
    for content in (
        f"{name},notional\na,10000\n",
        json.dumps({name: "a", "notional": 10000}),
        parquet.getvalue(),
    ):
        run = price(content)
        assert (run.column(f"{name} "), run.column("exchange_fee")) == (["a"], ["4.5"])


def test_a_file_with_no_rows_gives_only_the_header(price):
    run = price("notional\n")
    assert (run.status, run.rows) == (0, [])
    assert run.out.startswith("notional,exchange_fee,")


def test_parquet_floats_get_one_notice(feesmith):
    pl.DataFrame({"notional": [0.1, 10000.0], "volume": [0.0, 0.0]}).write_parquet("in.parquet")
    run = feesmith("price", "maker-taker.yaml", "trade", "in.parquet")
    assert run.column("exchange_fee") == ["0.000045", "4.5"]
    assert run.err.count("shortest decimal form") == 1


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "jsonl", "parquet", "xlsx"])
def test_every_format_that_is_written_reconciles_when_read_back(feesmith, price, suffix):
    assert price("notional\n1234.5678\n123456789012345678.9\n", "--out", f"out.{suffix}").status == 0
    run = feesmith(
        "reconcile", "maker-taker.yaml", "trade", f"out.{suffix}", "--charged", "exchange_fee", "--json"
    )
    assert (run.status, run.json["matched"]) == (0, 2)


def test_fees_are_decimals_in_parquet_and_text_in_json(price):
    price("notional\n10000\n", "--out", "out.parquet")
    price("notional\n10000\n", "--out", "out.json")
    assert pl.read_parquet("out.parquet")["exchange_fee"].to_list() == [Decimal("4.5")]
    assert json.loads(Path("out.json").read_text())[0]["exchange_fee"] == "4.5"


def test_formulas_stay_text_and_negative_numbers_stay_numbers(price):
    text = "=head,notional\n=1+1,-10000\n@x,1\n-2+3,1\n"
    run = price(text)
    assert run.column("'=head") == ["'=1+1", "'@x", "'-2+3"]
    assert (run.rows[0]["notional"], run.rows[0]["exchange_fee"]) == ("-10000", "-4.5")
    price(text, "--out", "out.xlsx")
    cell = openpyxl.load_workbook("out.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_run_that_fails_late_leaves_the_old_output_and_no_draft(feesmith):
    Path("out").mkdir()
    Path("out/fees.csv").write_text("old")
    Path("later.csv").write_text('notional\n"1,234"\n')
    run = feesmith("price", "maker-taker.yaml", "trade", "fills.csv", "later.csv", "--out", "out/fees.csv")
    assert run.status == 2
    assert [(path.name, path.read_text()) for path in Path("out").iterdir()] == [("fees.csv", "old")]


def test_the_output_may_not_replace_an_input(feesmith):
    before = Path("fills.csv").read_bytes()
    assert feesmith("price", "maker-taker.yaml", "trade", "fills.csv", "--out", "./fills.csv").status == 2
    assert Path("fills.csv").read_bytes() == before


def test_files_with_different_columns_join_and_lose_none(feesmith):
    Path("a1.csv").write_text("notional,exchange_fee\n10000,old\n")
    Path("a2.csv").write_text("note,notional\nhello,20000\n")
    rows = feesmith("price", "maker-taker.yaml", "trade", "a?.csv").rows
    assert [(row["exchange_fee_in_file"], row["note"], row["exchange_fee"]) for row in rows] == [
        ("old", "", "4.5"),
        ("", "hello", "9"),
    ]


def test_a_long_run_shows_progress(feesmith, monkeypatch):
    monkeypatch.setattr("feesmith.cli.fill_progress._QUIET_SECONDS", 0)
    run = feesmith("price", "maker-taker.yaml", "trade", "fills.csv", "fills.csv", "--json")
    assert "pricing: 50%" in run.err


def test_an_input_cannot_take_the_name_of_a_working_column(feesmith):
    rule = "{inputs: {'#position': number}, body: 'output o = `#position`'}"
    Path("odd.yaml").write_text(f"format: 1\nname: odd\nrules: {{r: {rule}}}\n")
    run = feesmith("price", "odd.yaml", "r", "-", "--set", "#position=7", stdin="x\n1\n")
    assert run.status == 2
    assert "cannot be the name of a column" in run.err
