"""Files that can be read in a wrong way with no error: each is read rightly, noted or refused."""

import datetime

import openpyxl
import pandas as pd
import pytest

from autoten_core.data.errors import InputError
from autoten_core.reading import load
from tests.reading.tables.helpers import EXPECTED, OPTIONS, cells, load_text, said, text

SUMMED = {"modes": "a,b,c", "value": "v"}


def workbook(path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in [list("abcv"), *rows]:
        book.active.append(row)
    for span in merged:
        book.active.merge_cells(span)
    book.save(path)
    return path


@pytest.mark.parametrize("decimal", [None, "comma"])
def test_a_workbooks_true_number_is_never_thousands(decimal, tmp_path):
    rows = [["x", "p", "u", 1.125], ["y", "p", "u", "1,5"], ["z", "p", "u", "2,5"]]
    tensor = load(workbook(tmp_path / "t.xlsx", rows), decimal=decimal, **SUMMED)
    assert tensor.values.tolist() == [1.125, 1.5, 2.5]


def test_a_merged_label_holds_for_its_rows_and_a_merged_amount_counts_once(tmp_path):
    day = datetime.date(2024, 1, 5)
    rows = [["x", "p", day, 1], [None, "q", None, 2], ["y", "p", day, 4], ["y", "p", day, None]]
    tensor = load(workbook(tmp_path / "t.xlsx", rows, ["A2:A3", "C2:C3", "D4:D5"]), **SUMMED)
    assert {key[:2]: value for key, value in cells(tensor).items()} == {
        ("x", "p"): 1,
        ("x", "q"): 2,
        ("y", "p"): 4,
    }


def test_each_joined_file_keeps_its_decimal_mark(tmp_path):
    (tmp_path / "1.csv").write_text("a,b,c,v\nw,p,u,1.125\nx,p,u,2\n")
    (tmp_path / "2.csv").write_text("a;b;c;v\ny;p;u;1,5\nz;p;u;2,125\n")
    assert load(tmp_path, **SUMMED).values.tolist() == [1.125, 2, 1.5, 2.125]


def test_a_column_with_both_marks_asks_about_an_unsure_number(tmp_path):
    content = "a;b;c;v\nx;p;u;1,5\ny;p;u;2.5\nz;p;u;1.250\n"
    with pytest.raises(InputError, match="decimal='comma'"):
        load_text(tmp_path, content, **SUMMED)
    assert load_text(tmp_path, content, decimal="comma", **SUMMED).values[2] == 1250


def test_a_range_is_read_with_the_files_decimal_comma(tmp_path):
    tensor = load_text(tmp_path, "a;b;c;v\nx;p;u;1,1\ny;p;u;2,5\n", ranges="v=1,250..", **SUMMED)
    assert tensor.values.tolist() == [2.5]


def test_two_stray_quotation_marks_swallow_no_rows(tmp_path):
    with pytest.raises(InputError, match="line 2 "):
        load_text(tmp_path, 'a,b,c,v\n"x,p,u,1\ny,q,w,2\n"x,q,w,4\nz,q,w,8\n', **SUMMED)


@pytest.mark.parametrize("gap", [",", "  "])
def test_a_short_row_is_noted(gap, tmp_path):
    content = "a,b,c,v\nx,p,u,1\ny,q,7\nx,q,w,3\nx,p,w,3\n".replace(",", gap)
    assert "1 row was short of 4 cells, from row 3" in said(load_text(tmp_path, content, **SUMMED))


def test_pasted_files_with_byte_order_marks_give_no_entry_for_the_header(tmp_path):
    content = "\ufeffa,b,c\nanna,bob,marc\n\ufeffa,b,c\nanna\u200b,bob,marc\n"
    assert cells(load_text(tmp_path, content, modes="a,b,c")) == {("anna", "bob", "marc"): 2}


def test_spellings_that_become_one_entry_are_noted(tmp_path):
    tensor = load_text(tmp_path, "a,b,c,v\nx,1.1,u,1\nx,1.10,u,2\nx,1.2,u,4\n", **SUMMED)
    assert "'1.1' and '1.10'" in said(tensor)


def test_folders_within_a_folder_are_noted(tmp_path):
    (tmp_path / "2023").mkdir()
    (tmp_path / "log.csv").write_text(text())
    assert "such as 2023) were left out" in said(load(tmp_path, **OPTIONS))


def test_text_named_xls_and_labels_guarded_from_excel(tmp_path):
    content = text("\t", label=lambda label: f'="{label}"')
    assert cells(load_text(tmp_path, content, "log.xls", **OPTIONS)) == EXPECTED


@pytest.mark.parametrize(
    ("form", "dates"),
    [
        ("%Y%m%d%H", None),
        ("%Y%m%d%H%M", None),
        ("%d.%m.%Y %H.%M", None),
        ("%d.%m.%Y %H.%M.%S", None),
        ("%m/%d/%Y %I %p", None),
        ("%y-%m-%d %H:%M", "year-first"),
    ],
)
def test_rarer_ways_to_write_a_time(form, dates, tmp_path):
    content = text(time=lambda time: time.strftime(form))
    assert cells(load_text(tmp_path, content, dates=dates, **OPTIONS)) == EXPECTED


@pytest.mark.parametrize(
    ("numbers", "dates"),
    [
        ([202401, 202402, 202403], None),
        ([2024011510, 2024022923, 2024030100], None),
        ([202401151030, 202402292359, 202403010000], None),
        ([240115, 240229, 240301], "year-first"),
    ],
)
def test_dates_packed_into_integers_are_not_unix_times(numbers, dates):
    frame = pd.DataFrame({"a": "x", "b": "y", "t": numbers})
    tensor = load(
        frame, modes="a,b,t:month", ranges="t=..240229" if dates else "t=..202402", dates=dates
    )
    assert cells(tensor) == {("x", "y", "2024-01"): 1, ("x", "y", "2024-02"): 1}


def test_a_day_of_the_year_is_not_a_month(tmp_path):
    with pytest.raises(InputError, match="not a date"):
        load_text(tmp_path, "a,b,t\nx,y,2024-001\nx,y,2024-011\n", modes="a,b,t:day")


@pytest.mark.parametrize("unit", ["s", "ns"])
def test_durations_are_seconds_in_any_resolution(unit):
    frame = pd.DataFrame({"a": "x", "b": "y", "c": "z", "v": pd.to_timedelta(["2h"]).as_unit(unit)})
    assert load(frame, **SUMMED).values.tolist() == [7200]


@pytest.mark.parametrize("option", [{"modes": 3}, {"ranges": 5}, {"symmetric": "no"}])
def test_an_option_of_the_wrong_type_is_refused(option, tmp_path):
    with pytest.raises(InputError, match="cannot be"):
        load_text(tmp_path, text(), **OPTIONS | option)
