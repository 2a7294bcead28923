import decimal
import warnings
from datetime import date, timedelta
from decimal import Decimal

import polars as pl
import pytest

import feesmith
from feesmith.batch import price
from feesmith.batch.columns import price_sparse
from tests.batch.columns.paths import on_every_path
from tests.schedules import EXAMPLE, ROOT, rule_of

TRADE = feesmith.load(EXAMPLE).rule("trade")
RECEIVED = feesmith.load(ROOT / "examples/recipes.yaml").rule("in_asset_received")
ANY_COIN = rule_of("charge fee = size * 1% round up to vault", "coin: asset, size: coin")


def fees(**columns):
    return on_every_path(TRADE, pl.DataFrame(columns))[0]["exchange_fee"].to_list()


def test_each_field_is_a_decimal_column_at_its_assets_decimals():
    results = price(TRADE, pl.DataFrame({"notional": ["10000"]}))
    assert results.schema == {**dict.fromkeys(TRADE.fields, pl.Decimal(38, 6)), "rejected": pl.String}
    assert results.row(0) == (Decimal("4.5"), Decimal("0.9"), Decimal("3.6"), 0, 0, None)


@pytest.mark.parametrize(
    "notional",
    [
        *(pl.Series([text]) for text in ("10000", "10_000", "1e4", " 10000 USDC", "+10000.", "0010000.00")),
        *(
            pl.Series([10_000], dtype=dtype)
            for dtype in (pl.Int16, pl.UInt32, pl.UInt64, pl.Int128, pl.UInt128)
        ),
        *(pl.Series(["10000"]).cast(pl.Decimal(*shape)) for shape in ((5, 0), (12, 2), (38, 18), (38, 33))),
        pl.Series(["10000." + "0" * 60]),
        pl.Series(["10000"], dtype=pl.Categorical),
        pl.Series(["10000"], dtype=pl.Enum(["5", "10000"])),
        pl.Series([Decimal("1E+4")], dtype=pl.Object),
    ],
    ids=lambda column: f"{column.dtype}-{column[0]}",
)
def test_a_number_means_the_same_in_any_exact_column(notional):
    assert fees(notional=notional) == [Decimal("4.5")]


@pytest.mark.parametrize("maker", [[True, False], [1, 0], ["TRUE", " false"], ["1", None], [True, None]])
def test_a_truth_is_a_boolean_a_digit_or_a_word(maker):
    assert fees(notional=[10_000] * 2, maker=maker) == [Decimal("1.5"), Decimal("4.5")]


def test_a_rate_is_a_fraction_or_a_literal():
    rates = ["0.0005", "5 bps", "0.05%", "500 ppm"]
    frame = pl.DataFrame({"notional": 10_000, "builder_rate": rates, "user_max_rate": "1%"})
    assert on_every_path(TRADE, frame)[0]["builder_fee"].to_list() == [5] * 4
    assert frame["builder_rate"].to_list() == rates


def test_an_input_finer_than_its_asset_is_used_exactly():
    assert fees(notional=["10000." + "0" * 35 + "1"]) == [Decimal("4.500001")]
    assert fees(notional=pl.Series(["0.5"]).cast(pl.Decimal(38, 38))) == [Decimal("0.000225")]


def test_a_duration_column_counts_in_seconds():
    rule = rule_of("output days = held / 1 day", "held: duration")
    assert price(rule, pl.DataFrame({"held": [timedelta(hours=36)]}))["days"][0] == Decimal("1.5")


@pytest.mark.parametrize("dtype", [pl.String, pl.Int64, pl.Decimal(38, 30), pl.Decimal(3, 0)])
@pytest.mark.parametrize("default", ["2.5", "1e20"])
def test_a_null_takes_the_default(dtype, default):
    rule = rule_of("output y = x", f"x: number = {default}")
    results, _ = on_every_path(rule, pl.DataFrame({"x": pl.Series(["7", None, "-1"]).cast(dtype)}))
    assert results["y"].to_list() == [7, Decimal(default), -1]


def test_a_column_of_nothing_but_nulls_takes_the_default_whatever_its_type():
    nulls = pl.Series([None], dtype=pl.Float64)
    assert fees(notional=[10_000], volume=nulls, maker=[None]) == [Decimal("4.5")]


def test_other_columns_are_ignored():
    with warnings.catch_warnings(action="error"):
        assert fees(notional=[10_000], price=[0.1], market=["x"], taker=[True], rejected=[[1]]) == [
            Decimal("4.5")
        ]


@pytest.mark.parametrize("typed", ["makr", "Maker", "makre"])
def test_a_near_miss_of_an_optional_input_warns_the_caller(typed):
    with pytest.warns(UserWarning, match="did you mean `maker`") as caught:
        price(TRADE, pl.DataFrame({"notional": [1], typed: [True]}))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"notionl": [1]}, "needs a column for `notional` .*`notionl`"),
        ({"notional": [0.1]}, "`notional` holds floats.*pass text"),
        ({"notional": [1], "maker": [1.0]}, "`maker` holds floats"),
        ({"notional": pl.Series([1, 0.5], dtype=pl.Object)}, "`notional`, row 1: 0.5 is a float"),
        ({"notional": [date(2025, 1, 1)]}, "`notional` holds Date, but should hold an amount of USDC"),
        ({"notional": [1, None]}, "`notional`, row 1: the cell is empty"),
        ({"notional": ["1", "1e1", "1,000", "x"]}, "`notional`, row 2: .*1,000"),
        ({"notional": ["1", ""]}, "`notional`, row 1"),
        ({"notional": ["1", "2 BTC"]}, "`notional`, row 1: expected an amount of USDC"),
        ({"notional": [True]}, "`notional`, row 0"),
        ({"notional": ["0." + "1" * 37]}, "row 0: .*more than 36 decimals"),
        ({"notional": pl.Series(["0." + "1" * 37]).cast(pl.Decimal(38, 37))}, "more than 36 decimals"),
        ({"notional": ["9" * 5000]}, "row 0: .*more than 200 digits"),
        ({"notional": [1, 1], "maker": [1, 2]}, "`maker`, row 1: expected true or false"),
    ],
)
def test_bad_input_names_its_place_and_cause(columns, message):
    with pytest.raises(feesmith.InputError, match=message):
        price(TRADE, pl.DataFrame(columns))


@pytest.mark.parametrize(
    ("type", "cells", "message"),
    [
        ("integer", [Decimal("1.0"), Decimal("1.5")], "expected a whole number"),
        ("integer", ["1.0", "1.5"], "expected a whole number"),
        ("[buy, sell]", ["buy", "sel"], "did you mean `sell`"),
        ("asset", ["BTC", "DOGE"], "unknown asset"),
    ],
)
def test_a_cell_must_be_of_its_inputs_type(type, cells, message):
    with pytest.raises(feesmith.InputError, match=f"`x`, row 1: .*{message}"):
        price(rule_of("output same = x == x", f"x: {type}"), pl.DataFrame({"x": cells}))


def test_what_is_not_a_rule_or_a_frame_is_an_input_error(tmp_path):
    with pytest.raises(feesmith.InputError, match="Polars DataFrame"):
        price(TRADE, {"notional": [1]})
    with pytest.raises(feesmith.InputError, match=r"schedule\.rule"):
        price(TRADE.schedule, pl.DataFrame())
    with pytest.raises(feesmith.InputError, match="cannot be read"):
        price(TRADE, pl.scan_csv(tmp_path / "absent.csv"))


def test_a_field_may_not_hide_the_refusals():
    with pytest.raises(feesmith.InputError, match="rename"):
        price(rule_of("output rejected = true"), pl.DataFrame({"x": [1]}))


@pytest.mark.parametrize("name", ["#3", "*", "^a$"])
def test_a_name_that_would_select_other_columns_is_refused(name):
    for rule in (rule_of(f"output o = `{name}`", f"'{name}': number"), rule_of(f"output `{name}` = 1")):
        with pytest.raises(feesmith.InputError, match="cannot be the name of a column"):
            price(rule, pl.DataFrame({name: [1]}))


def test_a_rejected_row_has_its_code_and_no_fields():
    results, _ = on_every_path(TRADE, pl.DataFrame({"notional": 100, "builder_rate": ["11 bps", "10 bps"]}))
    assert results.row(0) == (*[None] * 5, "BuilderRateAboveCap")
    assert results["rejected"][1] is None


def test_assets_may_vary_by_row():
    frame = pl.DataFrame(
        {"coin": ["EUR", "BTC", "USDC", "ABC", "EUR"], "size": ["0.5", "0.5 BTC", "1e-6", "0.5", "7"]}
    )
    results, by_columns = on_every_path(ANY_COIN, frame)
    assert results["fee"].to_list() == list(map(Decimal, ["0.01", "0.005", "0.000001", "0.005", "0.07"]))
    assert (results["fee"].dtype, by_columns) == (pl.Decimal(38, 8), 5)


def test_a_unit_in_a_cell_must_be_its_own_rows_asset():
    with pytest.raises(feesmith.InputError, match="`size`, row 1: expected an amount of EUR"):
        price(ANY_COIN, pl.DataFrame({"coin": ["BTC", "EUR"], "size": "1 BTC"}))


def test_a_charge_that_is_not_reached_is_zero_or_in_a_sparse_frame_null():
    frame = pl.DataFrame(
        {"side": ["buy", "sell"], "base": "ABC", "quote": "BTC", "quantity": 40, "price": "0.25"}
    )
    charges = ["fee[base]", "fee[quote]"]
    assert price(RECEIVED, frame)[charges].rows() == [(Decimal("0.04"), 0), (0, Decimal("0.01"))]
    assert price_sparse(RECEIVED, frame)[charges].rows() == [(Decimal("0.04"), None), (None, Decimal("0.01"))]


def test_a_rejected_row_stays_null_beside_charges_that_are_not_reached():
    rule = rule_of("require x != 0 else Zero\nif x > 0 { charge fee = x round up to vault }", "x: USDC")
    assert price(rule, pl.DataFrame({"x": [1, 0, -1]}))["fee"].to_list() == [1, None, 0]
    assert price(rule, pl.DataFrame({"x": ["1e40", "0", "-1"]}))["fee"].to_list() == [str(10**40), None, "0"]


def test_outputs_keep_their_kind():
    body = """
        output n = floor(x)
        output half = x / 2
        output third = x / 3
        output big = x > 1
        output word = "a"
    """
    results, _ = on_every_path(rule_of(body, "x: number"), pl.DataFrame({"x": ["1.000", "3"]}))
    assert results.dtypes[:5] == [
        pl.Decimal(38, 0),
        pl.Decimal(38, 1),
        pl.Decimal(38, 36),
        pl.Boolean,
        pl.String,
    ]
    assert results.row(0)[:5] == (1, Decimal("0.5"), Decimal("0." + "3" * 36), False, "a")


@pytest.mark.parametrize(("digits", "dtype"), [(32, pl.Decimal(38, 6)), (33, pl.String)])
def test_a_field_that_passes_38_digits_is_text(digits, dtype):
    rule = rule_of("charge fee = x round down to vault", "x: USDC")
    results, _ = on_every_path(rule, pl.DataFrame({"x": ["9" * digits, "-0.5"]}))
    assert results["fee"].dtype == dtype
    assert list(map(Decimal, results["fee"])) == [10**digits - 1, Decimal("-0.5")]


def test_an_empty_frame_gives_the_same_columns():
    full = pl.DataFrame({"notional": [1]})
    assert price(TRADE, pl.DataFrame({"notional": []})).equals(price(TRADE, full).clear())
    assert price(ANY_COIN, pl.DataFrame({"coin": [], "size": []})).shape == (0, 3)
    anything = feesmith.loads(
        'format: 1\nname: n\nassets: {"*": {decimals: 3}}\npools: [p]\n'
        'rules: {r: {inputs: {c: asset, x: c}, body: "charge fee = x round up to p"}}'
    )
    assert price(anything.rule("r"), pl.DataFrame({"c": [], "x": []}))["fee"].dtype == pl.Decimal(38, 3)


@pytest.mark.parametrize("form", [pl.DataFrame, pl.LazyFrame])
def test_a_frame_with_no_input_column_still_gives_a_row_for_each_of_its_own(form):
    rule = rule_of("charge fee = x round up to vault", "x: USDC = 2")
    assert price(rule, form({"id": [1, 2, 3]}))["fee"].to_list() == [2, 2, 2]


def test_a_lazy_frame_is_collected():
    frame = pl.DataFrame({"notional": [1, 2], "unused": "x"})
    assert price(TRADE, frame.lazy().with_columns(pl.col("unused").cast(pl.Int8))).equals(price(TRADE, frame))


def test_the_callers_decimal_context_changes_nothing():
    frame = pl.DataFrame({"notional": ["123456789.123456", "1e40"]})
    expected = price(TRADE, frame)
    with decimal.localcontext(prec=3):
        assert price(TRADE, frame).equals(expected)
