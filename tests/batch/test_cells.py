from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import polars as pl
import pytest

from feesmith.batch import exact
from feesmith.batch.cells.dates import microseconds
from feesmith.batch.cells.reader import Cells, Conventions
from feesmith.batch.readers.chunk import Chunk, FillFile, Reading, ReadOptions
from feesmith.errors import InputError


def cells(column, delimiter=",", beside=None, **options):
    frame = pl.DataFrame({"x": column, **({"y": beside} if beside else {})})
    reading = Reading(FillFile(Path(), "f.csv"), ReadOptions(**options), frozenset(), lambda _: None)
    lines = pl.int_range(2, frame.height + 2, eager=True)
    return Cells(Chunk(frame, lines, delimiter=delimiter), Conventions(reading))


def numbers(*arguments, **options):
    parsed = cells(*arguments, **options).numbers("x")
    assert not parsed.faults
    return exact.fractions(parsed.values)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        (" 1234.5 ", "1234.5"),
        ("+007", "7"),
        (".5", "0.5"),
        ("1,234.5", "1234.5"),
        ("1,234,567", "1234567"),
        ("12,34,567.8", "1234567.8"),
        ("1.234,5", "1234.5"),
        ("1.234.567", "1234567"),
        ("1\u00a0234,5", "1234.5"),
        ("1'234.5", "1234.5"),
        ("1_000", "1000"),
        ("0,123", "0.123"),
        ("1234,567", "1234.567"),
        ("1.234E+03", "1234"),
        ("1,234E-05", "0.00001234"),
        ("(12.5)", "-12.5"),
        ("12.5-", "-12.5"),
        ("\u221212.5", "-12.5"),
        ("\uff11\uff12.5", "12.5"),
        ("-$1,000.50", "-1000.5"),
        ("12,5 €", "12.5"),
        ("USDC 0.5", "0.5"),
        ("0.5 USDC", "0.5"),
        ("0.001BTC", "0.001"),
        ("0,1 %", "0.001"),
        ("10 bps", "0.001"),
        ("2 hours", "7200"),
        ("0." + "1" * 50, "0." + "1" * 50),
    ],
)
def test_a_number_is_read_as_it_was_meant(cell, value):
    assert numbers([cell]) == [Fraction(value)]


@pytest.mark.parametrize(
    "cell",
    [
        "NaN",
        "inf",
        "n/a",
        "#DIV/0!",
        "about 5",
        "1,2,3",
        "1.2.3",
        "--5",
        "(5",
        "1 2",
        "1e999",
        "9" * 300,
        "5²",
    ],
)
def test_what_is_not_a_number_is_a_fault_of_its_row(cell):
    parsed = cells(["1.5", cell]).numbers("x")
    assert list(parsed.faults) == [1]
    assert exact.fractions(parsed.values) == [Fraction("1.5"), None]


@pytest.mark.parametrize(
    ("cell", "delimiter"), [("1,234", ","), ("1,234", ";"), ("1.234", ";"), ("1,234 USDC", "\t")]
)
def test_a_number_that_reads_two_ways_stops_the_run_and_names_the_flag(cell, delimiter):
    with pytest.raises(InputError, match=r"f\.csv:3: .* is ambiguous.*--decimal"):
        numbers(["7", cell], delimiter)


def test_the_flag_settles_the_decimal_mark():
    assert numbers(["1,234", "1.234"], decimal="point") == [1234, Fraction("1.234")]
    assert numbers(["1,234", "1.234"], decimal="comma") == [Fraction("1.234"), 1234]


def test_other_cells_settle_the_decimal_mark():
    assert numbers(["1,234", "0.5"]) == [1234, Fraction("0.5")]
    assert numbers(["1.234", "0,5"], ";") == [1234, Fraction("0.5")]
    assert numbers(["1.234"], "\t", beside=["0,5"]) == [1234]
    assert numbers(["1.234"], ",", beside=["1,2"]) == [Fraction("1.234")]


def test_a_cell_against_its_columns_convention_is_a_fault():
    assert "--decimal comma" in cells(["1.5", "2.25", "1,23"]).numbers("x").faults[2]


def test_typed_columns_are_exact_and_floats_take_their_shortest_form():
    assert numbers([0.1, 1e-7, 1.234], None) == [Fraction("0.1"), Fraction("1e-7"), Fraction("1.234")]
    assert numbers([Decimal("1.10")], None) == [Fraction("1.1")]
    assert numbers(pl.Series([2**64 - 1], dtype=pl.UInt64), None) == [2**64 - 1]


def test_truth_values_have_many_spellings():
    parsed = cells(["TRUE", "yes", " 1", "No", "f", "FALSCH", "maybe"]).truths("x")
    assert parsed.values.to_list() == [True, True, True, False, False, False, None]
    assert list(parsed.faults) == [6]


MOMENT = microseconds(datetime(2025, 4, 23, 14, 30, tzinfo=UTC))


@pytest.mark.parametrize(
    "cell",
    [
        "2025-04-23T14:30:00Z",
        "2025-04-23 14:30:00.000",
        "2025-04-23T20:00:00+05:30",
        "2025-04-23T10:30:00-0400",
        "2025-04-23 14:30 UTC",
        "2025/04/23 14:30",
        "23/04/2025 14:30",
        "4/23/2025 2:30 PM",
        "4/23/25, 2:30:00 pm",
        "23.04.2025 14:30:00",
        "23 Apr 2025 14:30",
        "23-APR-25 14:30",
        "April 23, 2025 at 2:30 PM",
        "Wed, 23 Apr 2025 14:30:00 GMT",
        "20250423T143000Z",
        "20250423143000",
        "1745418600",
        "1745418600.0",
        "1745418600000",
        "1745418600000000",
        "1745418600000000000",
        "1.7454186E+12",
        "45770.6041666667",
    ],
)
def test_a_time_is_read_in_its_usual_spellings(cell):
    assert cells([cell]).times("x").values.to_list() == [MOMENT]


def test_a_date_that_reads_two_ways_needs_the_flag_or_a_telling_neighbour():
    april, march = (microseconds(datetime(2025, *day, tzinfo=UTC)) for day in ((4, 3), (3, 4)))
    with pytest.raises(InputError, match=r"f\.csv:2: `03/04/2025` .* ambiguous.*--date-order"):
        cells(["03/04/2025"]).times("x")
    assert cells(["03/04/2025"], date_order="mdy").times("x").values[0] == march
    assert cells(["03/04/2025", "13/04/2025"]).times("x").values[0] == april


def test_the_zone_applies_only_to_times_that_name_none():
    column = ["2025-04-23 16:30:00", "2025-04-23T14:30:00Z", "1745418600"]
    assert cells(column, timezone="Europe/Amsterdam").times("x").values.to_list() == [MOMENT] * 3


def test_a_time_that_does_not_exist_is_a_fault_of_its_row():
    column = ["2025-02-30T00:00:00Z", "soon", "2025-01-01 25:00", "-5", "9" * 25, "1745418600"]
    assert list(cells(column).times("x").faults) == [0, 1, 2, 3, 4]
