"""Files that could pass for something else: each gives the right value, or says why it cannot."""

import io
import json
import zipfile

import openpyxl
import polars as pl
import pytest

from feesmith.batch.readers import records

FILLS = [{"notional": "1000"}, {"notional": "2000"}]


def sheet(*rows, edit=(b"", b"")):
    book, saved, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"<v></v>", b"<v />").replace(*edit))
    return edited.getvalue()


def test_a_formula_with_no_saved_result_is_a_bad_row_only_where_it_is_needed(price):
    rows = [["notional", "maker", "note"], [1000, False, "=1+1"], [1000, "=1=1"], ["=A2", "=B2"]]
    result = price(sheet(*rows), "--json").json
    assert (result["rows"], result["priced"]) == (3, 1)
    assert [problem["line"] for problem in result["problems"]] == [3, 4]


def test_a_formula_gives_its_saved_result(price):
    content = sheet(["notional"], [1000], ["=A2*2"], [4000], edit=(b"<v />", b"<v>2000</v>"))
    assert price(content).column("exchange_fee") == ["0.45", "0.9", "1.8"]


def test_a_formula_whose_result_is_empty_text_is_an_empty_cell(price):
    edit = (b'<c r="B2">', b'<c r="B2" t="str">')
    assert price(sheet(["notional", "maker"], [1000, '=""'], edit=edit)).column("exchange_fee") == ["0.45"]


def test_every_page_of_a_reply_is_read(price):
    reply = {"pages": [{"fills": []}, {"fills": FILLS}, {"fills": FILLS[:1]}]}
    assert price(json.dumps(reply)).column("notional") == ["1000", "2000", "1000"]


def test_two_lists_of_fills_in_one_reply_stop_the_run(price):
    run = price(json.dumps({"spot": FILLS, "perps": FILLS[:1]}))
    assert run.status == 2
    assert "`spot` and `perps` both look like fills" in run.err


def test_a_null_among_wrapped_fills_is_one_bad_row(price):
    result = price(json.dumps({"fills": [None, *FILLS]}), "--json").json
    assert (result["priced"], result["unreadable"]) == (2, 1)


def test_objects_on_end_may_together_pass_the_limit_for_one(price, monkeypatch):
    monkeypatch.setattr(records, "MAX_WRAPPER_CHARACTERS", 100)
    assert len(price(json.dumps({"fills": FILLS}) * 9).rows) == 18
    assert "limit of 100 characters" in price(json.dumps({"fills": FILLS * 9})).err


@pytest.mark.parametrize("flags", [(), ("--decimal", "comma")])
@pytest.mark.parametrize(
    "content",
    [
        '[{"notional": 1.234}, {"notional": "2000,0"}, {"notional": 2.5}]',
        sheet(["notional"], [1.234], ["2000,0"], [2.5]),
    ],
    ids=["json", "xlsx"],
)
def test_a_true_number_keeps_its_value_among_text_with_decimal_commas(price, content, flags):
    assert price(content, *flags).column("exchange_fee") == ["0.000556", "0.9", "0.001125"]


def test_decimal_commas_in_another_figure_put_a_point_in_doubt(reconcile):
    text = 'notional,fee\n1.000,"0,45"\n'
    assert "--decimal comma" in reconcile(text, "--charged", "fee").err
    assert reconcile(text, "--charged", "fee", "--decimal", "comma").json["matched"] == 1


def test_a_column_left_out_for_its_letter_case_is_named(price):
    run = price('[{"notional": 1, "maker": true}, {"notional": 1, "Maker": true}]')
    assert "`maker` is read and `Maker` is not" in run.err


def test_a_date_that_may_start_with_a_short_year_needs_its_order(price):
    text = "time,notional\n25-03-04 10:00:00,1000\n"
    assert "--date-order ymd if the year is" in price(text).err
    assert len(price(text, "--date-order", "ymd", "--where", 'time >= "2025-03-04"').rows) == 1


@pytest.mark.parametrize(
    "cell",
    ["202503041510", "Tue Mar  4 15:10:00 2025", "Tue Mar 04 16:10:00 +0100 2025", "2025-03-04 10:10 EST"],
)
def test_spellings_of_one_time_agree(price, cell):
    that_minute = 'time >= "2025-03-04T15:10:00Z" and time < "2025-03-04T15:11:00Z"'
    assert price(f"time,notional\n{cell},1000\n", "--where", that_minute, "--json").json["priced"] == 1


def test_damaged_parquet_prints_nothing_but_our_own_error(price, capfd):
    saved = io.BytesIO()
    pl.DataFrame({"notional": ["1000", "2000"]}).write_parquet(saved, compression="uncompressed")
    content = saved.getvalue()
    statuses = {price(content[:place] + b"\1" + content[place + 1 :]).status for place in range(4, 90)}
    assert 2 in statuses
    assert not capfd.readouterr().err
