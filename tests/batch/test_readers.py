import gzip
import io
import json
import zipfile
from datetime import datetime
from decimal import Decimal

import openpyxl
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from feesmith.batch.readers import decoding, read_chunks, records
from feesmith.batch.readers.chunk import FillFile, Reading, ReadOptions
from feesmith.errors import InputError

CLEAN = "account,notional,maker\nZoë,1200.5,true\nbob,30,false\n"
ROWS = [("Zoë", "1200.5", "true"), ("bob", "30", "false")]


class Table:
    """All of a file's chunks, joined."""

    def __init__(self, folder, content, name="fills.csv", wanted=("notional", "maker"), **options):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        self.notices, self.rows, self.lines, self.faults = [], [], [], {}
        reading = Reading(
            FillFile(path, name), ReadOptions(**options), frozenset(wanted), self.notices.append
        )
        for chunk in read_chunks(reading):
            self.columns = chunk.cells.columns
            self.faults |= {chunk.lines[index]: fault for index, fault in chunk.faults.items()}
            self.lines += chunk.lines.to_list()
            self.rows += [
                tuple(cell.strip() if isinstance(cell, str) else cell for cell in row)
                for row in chunk.cells.rows()
            ]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces": CLEAN.replace(",", ", "),
    "quotes": '"account","notional","maker"\n"Zoë","1200.5","true"\n"bob", "30" ,"false"\n',
    "titles": "Fills, March; all accounts\nMaker:,123\n\n" + CLEAN,
    "comments": "# exported 2025-01-01\n" + CLEAN + "# the end\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "blank rows": "\n\n" + CLEAN.replace("true\n", "true\n\n  \n,,\n") + ",,\n\n",
    "last separator": CLEAN.replace("\n", ",\n"),
    "totals": CLEAN + "Total,1230.5,\n",
    "joined exports": CLEAN.replace("bob", "\ufeffaccount,notional,maker\nbob"),
    "json": json.dumps([dict(zip(["account", "notional", "maker"], row)) for row in ROWS], indent=1),  # noqa: B905
    "json lines": '{"account":"Zoë","notional":1200.5,"maker":true}\n\n'
    '{"account":"bob","notional":30,"maker":false}',
    "json reply": '{"errors":[],"result":{"fills":[{"account":"Zoë","notional":1200.5,"maker":true},'
    '{"account":"bob","notional":30,"maker":false}]}}',
    "json by id": '{"a":{"account":"Zoë","notional":1200.5,"maker":true},'
    '"b":{"account":"bob","notional":30,"maker":false}}',
    "json arrays": '[["account","notional","maker"],["Zoë",1200.5,true],["bob",30,false]]',
    "workbook": workbook(
        notes=[["Read me"]],
        fills=[["Report"], [], ["account", "notional", "maker"], ["Zoë", 1200.5, True], ["bob", 30, False]],
    ),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, form):
    table = Table(tmp_path, SAVED_AS[form], name="fills")
    assert (table.columns, table.rows, table.faults) == (["account", "notional", "maker"], ROWS, {})


def test_a_guessed_code_page_is_announced_and_can_be_named(tmp_path):
    content = "account,notional\nЮля,1\n".encode("cp1251")
    assert "--encoding" in Table(tmp_path, content).notices[0]
    named = Table(tmp_path, content, encoding="cp1251")
    assert (named.rows, named.notices) == ([("Юля", "1")], [])


def test_a_column_that_the_user_names_proves_the_code_page(tmp_path):
    assert Table(tmp_path, "Объём;x\n1;2\n".encode("cp1251"), wanted=["объём"]).columns == ["Объём", "x"]


def test_a_file_with_no_header_loses_no_row(tmp_path):
    table = Table(tmp_path, "1,5;2,5;maker\n3,5;4;taker\n")
    assert table.columns == ["column_1", "column_2", "column_3"]
    assert table.rows == [("1,5", "2,5", "maker"), ("3,5", "4", "taker")]


def test_given_names_serve_with_or_without_a_header(tmp_path):
    for content in ("1,2\n", "a,b\n1,2\n"):
        table = Table(tmp_path, content, columns=("px", "sz"))
        assert (table.columns, table.rows) == (["px", "sz"], [("1", "2")])


def test_a_lone_column_keeps_its_commas(tmp_path):
    assert Table(tmp_path, "notional\n12,5\n7\n").rows == [("12,5",), ("7",)]


def test_malformed_rows_are_kept_with_their_lines(tmp_path):
    table = Table(tmp_path, 'note,notional\n"two\nlines",1\n\nshort\nlong,1,000\n"open,4\nfine,5\n')
    assert table.lines == [2, 5, 6, 7, 8]
    assert list(table.faults) == [5, 6, 7]
    assert "quote" in table.faults[7]
    assert (table.rows[0], table.rows[-1]) == (("two\nlines", "1"), ("fine", "5"))


@pytest.mark.parametrize("size", [7, 64, 1000])
def test_where_the_text_is_cut_changes_nothing(tmp_path, monkeypatch, size):
    csv = "note,notional\n" + 'plain,1\n"a, ""b""\nc",2\n\nshort\n' * 90
    array = json.dumps([{"notional": number, "note": "é" * number} for number in range(40)], indent=1)
    for content in (csv, array):
        monkeypatch.setattr(decoding, "PIECE_CHARACTERS", 10**6)
        whole = Table(tmp_path, content)
        monkeypatch.setattr(decoding, "PIECE_CHARACTERS", size)
        monkeypatch.setattr(records, "MAX_LINE_CHARACTERS", 400)
        cut = Table(tmp_path, content)
        assert (cut.rows, cut.lines, cut.faults) == (whole.rows, whole.lines, whole.faults)


def test_json_numbers_keep_every_digit_and_nested_keys_join(tmp_path):
    table = Table(tmp_path, '[{"notional": 0.12345678901234567890123, "fee": {"cost": 1e-7}}]')
    assert dict(zip(table.columns, table.rows[0], strict=True)) == {
        "notional": "0.12345678901234567890123",
        "fee.cost": "1e-7",
    }


def test_a_bad_json_line_costs_only_its_row(tmp_path):
    table = Table(tmp_path, '{"notional": 1\n{"notional": 2}\n7\n{"notional": 1, "notional": 2}\n', "f.jsonl")
    assert list(table.faults) == [1, 3, 4]
    assert table.rows[1] == ("2",)


def test_parquet_keeps_its_types(tmp_path):
    buffer = io.BytesIO()
    pl.DataFrame({"notional": [Decimal("1.10")], "fee": [{"cost": 2}]}).write_parquet(buffer)
    table = Table(tmp_path, buffer.getvalue(), name="fills[1]*")
    assert (table.columns, table.rows) == (["notional", "fee.cost"], [(Decimal("1.10"), 2)])


def test_workbook_floats_take_their_shortest_form_with_one_notice(tmp_path):
    rows = [["notional", "at"], [0.1, datetime(2025, 1, 2, 3, 4)], [1e-7, datetime(2025, 1, 3)]]
    table = Table(tmp_path, workbook(fills=rows))
    assert table.rows == [("0.1", "2025-01-02T03:04:00"), ("0.0000001", "2025-01-03")]
    assert len(table.notices) == 1


def test_two_sheets_of_fills_need_a_choice(tmp_path):
    content = workbook(January=[["notional"], [1]], February=[["notional"], [2]])
    with pytest.raises(InputError, match="--sheet"):
        Table(tmp_path, content)
    assert Table(tmp_path, content, sheet="february").rows == [("2",)]


def swollen_workbook():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 25_000_000)
    return buffer.getvalue()


REFUSALS = {
    "fills.csv: the file is empty": lambda: "\n \n",
    "fills.csv:3: this line is longer than the limit": lambda: "notional\n1\n" + "9" * 1_000_001 + "\n2\n",
    "fills.csv:1: this line is longer than the limit": lambda: gzip.compress(b"9" * 30_000_000, 1),
    "fills.csv:2: a quote opens .* rows on end are malformed": lambda: 'a,notional\n1,"' + "x\n" * 200_000,
    "limit of 2,000 columns": lambda: "notional" + ",x" * 2000,
    "nests deeper": lambda: "[" * 100_000,
    "JSON value is longer": lambda: '[{"notional": "' + "9" * 6_000_000,
    "fills.csv:2: not valid JSON": lambda: '[{"notional": 1},\n{"notional": }]',
    "cut short": lambda: '[{"notional": 1},',
    "damaged": lambda: gzip.compress(CLEAN.encode())[:-9],
    "not a readable Parquet": lambda: b"PAR1 and nothing more",
    "not a readable xlsx": lambda: workbook(fills=[["notional"]])[:-40],
    "times its size": swollen_workbook,
    "old or password-protected": lambda: b"\xd0\xcf\x11\xe0" + bytes(100),
    "not text": lambda: bytes(range(32)) * 9,
    "not valid utf-16": lambda: CLEAN.encode("utf-16")[:-1],
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(tmp_path, message):
    with pytest.raises(InputError, match=message):
        Table(tmp_path, REFUSALS[message]())


@pytest.mark.parametrize("form", ["a,notional\nb,1\n%s,2\n", '{"notional": 1}\n\n{"a": "%s"}\n'])
def test_an_overlong_field_costs_its_row(tmp_path, form):
    assert "limit of 100,000" in Table(tmp_path, form % ("x" * 100_001)).faults[3]


@settings(max_examples=200)
@given(
    st.lists(
        st.sampled_from([*'",;\t\n\r{}[]:#1. \x00\\é', "notional", "null", "sep=", '"\\ud800"']), max_size=30
    )
)
def test_any_text_is_read_or_refused(tmp_path, pieces):
    try:
        table = Table(tmp_path, "".join(pieces))
    except InputError as error:
        assert str(error).startswith("fills.csv")
    else:
        assert len(table.lines) == len(table.rows)
