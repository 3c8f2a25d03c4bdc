"""However a table is saved, it gives the tensor of the clean file, or names the ambiguity."""

import bz2
import datetime
import gzip
import io
import json
import lzma
import unicodedata
import zipfile
import zoneinfo

import pandas as pd
import pytest

from autoten_core import InputError
from autoten_core.reading import Recipe, load
from autoten_core.reading.tables.formats import read_table
from tests.reading.tables.helpers import (
    EXPECTED,
    HEADER,
    OPTIONS,
    cells,
    frame,
    lines,
    load_text,
    said,
    text,
)

UTC = datetime.UTC
OSLO = zoneinfo.ZoneInfo("Europe/Oslo")


def dated(form):
    return text(time=lambda t: f'"{t:{form}}"')


def unix(time):
    return int(time.replace(tzinfo=UTC).timestamp())


def excel_day(time):
    return f"{(time - datetime.datetime(1899, 12, 30)) / datetime.timedelta(days=1):.8f}"


def mixed(time):
    forms = [str, unix, excel_day, "{:%d/%m/%Y %H:%M}".format, "{:%d %b %Y %I:%M %p}".format]
    return str(forms[time.hour % 5](time))


def european(amount, group="."):
    return f"{amount:,}".translate({ord(","): group, ord("."): ","})


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def joined(rows):
    return "\n".join(rows) + "\n"


SAVED = {
    "clean": text(),
    "byte-order mark": text().encode("utf-8-sig"),
    "utf-16": text("\t").encode("utf-16"),
    "utf-16 without a mark": text().encode("utf-16-be"),
    "utf-32": text().encode("utf-32"),
    "windows-1252": text().encode("cp1252"),
    "one stray byte": text().encode().replace("ü".encode(), b"\xfc", 1),
    "decomposed accents": unicodedata.normalize("NFD", text()),
    "semicolons": text(";"),
    "tabs": text("\t"),
    "bars": text("|"),
    "spaces": text(" ", label='"{}"'.format, time=datetime.datetime.isoformat),
    "spaces, also in times": text(" ", label='"{}"'.format),
    "aligned columns": text("    "),
    "declared separator": "sep=;\n" + text(";"),
    "decimal commas": text(";", amount=lambda a: european(a, "")),
    "quoted decimal commas": text(amount=lambda a: f'"{european(a, "")}"'),
    "thousands commas": text(amount='"{:,}"'.format),
    "thousands points": text(";", amount=european),
    "thousands spaces": text(";", amount=lambda a: european(a, "\u202f")),
    "currency": text(amount='"${:,.2f}"'.format),
    "units": text(amount="{} kg".format),
    "exponents": text(amount="{:E}".format),
    "windows line ends": text().replace("\n", "\r\n"),
    "old mac line ends": text().replace("\n", "\r"),
    "doubled returns": text().replace("\n", "\r\r\n"),
    "no last line end": text().rstrip(),
    "title": "Sales, first quarter\n\n" + text(),
    "title with many commas": "Sales, by shop, by product, 2024\n\n" + text(),
    "padded title": "Sales,,,\nExported by,the till,,\n,,,\n" + text(),
    "title over two lines": '"Sales\nin March"\n' + text(),
    "comments": "# made on 2024-05-01\n# by hand\n" + text(),
    "units under the header": joined([lines()[0], "(name),(name),(UTC),(EUR)", *lines()[1:]]),
    "empty rows": text().replace("\n", "\n\n,,,\n  \n", 5),
    "empty columns": joined("," + line.replace(",", ",,", 1) + "," for line in lines()),
    "separator after the data only": joined([lines()[0], *(f"{r}," for r in lines()[1:])]),
    "separator after the header only": text().replace("amount", "amount,"),
    "total and footer": text() + "Total,,,12345\nPrinted by the till",
    "repeated header": joined([*lines()[:30], lines()[0], *lines()[30:]]),
    "stray spaces": text(" , ").replace("tea", "\xa0tea"),
    "space before quotes": text(", ", label='"{}"'.format),
    "header in capitals": joined([lines()[0].upper(), *lines()[1:]]),
    "row names as R writes them": joined(f'"{n}",{r}' if n else r for n, r in enumerate(lines())),
    "day first": dated("%d/%m/%Y %H:%M"),
    "month first": dated("%m/%d/%Y %I:%M:%S %p"),
    "two-digit years": dated("%d.%m.%y %H:%M"),
    "month names": dated("%A, %B %d, %Y %H:%M"),
    "web server": dated("%d/%b/%Y:%H:%M:%S +0000"),
    "ctime": dated("%a %b %d %H:%M:%S %Y"),
    "compact iso": dated("%Y%m%dT%H%M%SZ"),
    "digits only": dated("%Y%m%d%H%M%S"),
    "iso with fractions": dated("%Y-%m-%dT%H:%M:%S.123456789Z"),
    "time zones": text(time=lambda t: t.replace(tzinfo=UTC).astimezone(OSLO).isoformat()),
    "named zones": text(time=lambda t: f"{t - datetime.timedelta(hours=5)} EST"),
    "unix seconds": text(time=lambda t: str(unix(t))),
    "unix milliseconds": text(time=lambda t: str(1000 * unix(t))),
    "excel days": text(time=excel_day),
    "mixed dates": text(time=mixed),
}
PACKED = {
    "LOG.CSV": text(),
    "log.csv.gz": gzip.compress(text().encode()),
    "log.tsv.bz2": bz2.compress(text("\t").encode()),
    "log.txt.XZ": lzma.compress(text().encode()),
    "log.zip": zipped(**{"a/log.csv": text(), "__MACOSX/a/._log.csv": "\0\5"}),
    "parts.zip": zipped(a=joined(lines()[:20]), b=joined([lines()[0], *lines()[20:]])),
    "log.jsonl": frame().to_json(orient="records", lines=True, date_format="iso"),
    "log.json": json.dumps(frame().to_dict("records"), default=str, indent=1),
    "log.parquet": frame().to_parquet(),
}


@pytest.mark.parametrize("way", SAVED)
def test_ways_of_saving_text(tmp_path, way):
    assert cells(load_text(tmp_path, SAVED[way], **OPTIONS)) == EXPECTED
    # The page has no modes to go by when it first reads a file.
    names = read_table([tmp_path / "log.csv"], Recipe()).names
    assert [name.lower() for name in names][-4:] == HEADER


@pytest.mark.parametrize("name", PACKED)
def test_formats_and_archives(tmp_path, name):
    assert cells(load_text(tmp_path, PACKED[name], name, **OPTIONS)) == EXPECTED


@pytest.mark.parametrize("title", ["", "Sales\n\n"])
def test_no_header(tmp_path, title):
    tensor = load_text(tmp_path, title + joined(lines()[1:]), modes="1,2,3:hour", value=4)
    assert cells(tensor) == EXPECTED
    assert "No header" in said(tensor)


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("who,what,where\nann,tea,bar\nann,jam,inn\nbob,tea,inn\n", 3),
        ("ann,tea,bar\nann,jam,inn\nbob,tea,inn\n", 3),
        ("A title, and a comma\nwho,what,where\nann,tea,bar\nann,jam,inn\n", 2),
        ("0,1,2,3\nann,tea,bar,5\nbob,jam,inn,6\n", 2),
        ("a    b    c\n---  ---  -\nann  tea  5\nbob  jam  6\n", 2),
        ("x1,x2,x3\n1,2,3\n4,5,6\n", 2),
        ("a,b,c\nann,tea,5\n", 1),
        ("ann,tea,NA\nann,jam,6\nbob,jam,7\n", 3),
        ("ann,tea,bar,\nann,jam,inn,2\nbob,jam,inn,3\n", 3),
        ("a,b,c,n\nann,tea,bar,\nann,jam,inn,2\nbob,jam,inn,3\n", 3),
        ("a,b,c,n,m\nann,tea,bar,,\nann,jam,inn,2,2\nbob,jam,inn,3,3\n", 3),
        ("a,b,c,n\nann,tea,bar,lots\n" + "ann,jam,inn,2\n" * 9, 10),
        ("a,b,c,d,e,f,g,h\nann,tea,bar,,,,,\n" + "ann,jam,inn,2,3,4,5,6\n" * 3, 4),
        ("a,b,c,note\nann,tea,bar\nann,jam,inn\nbob,jam,inn,late\n", 3),
        ('a,b,c\nann,5" disk,bar\nann,jam,inn\nbob,jam,inn\n', 3),
        ('a,b,c\nann,"tea,\nhot",bar\nann,jam,inn\n', 2),
        ("a,b,c\nann,tea;hot;cup;lid,bar\nann,jam;red;jar;lid,inn\n", 2),
        ("a;b;c\nAnn, A;Tea, hot;Bar, Oslo\nBob, B;Jam, red;Inn, Rome\n", 2),
    ],
)
def test_every_data_row_and_no_other_is_counted(tmp_path, content, rows):
    assert load_text(tmp_path, content, modes="1,2,3").values.sum() == rows


def test_the_modes_point_to_a_header_that_looks_like_data(tmp_path):
    content = "a,b,c,2023,2024\nx,y,z,1,2\nx,y,w,3,4\n"
    tensor = load_text(tmp_path, content, modes="a,b,c", value="2024")
    assert (tensor.values.sum(), tensor.notes) == (6, ())


@pytest.mark.parametrize(
    ("way", "words"),
    [("units", "'kg'"), ("two-digit years", "was read as 2024-"), ("title", "'Sales first")],
)
def test_what_is_assumed_is_said(tmp_path, way, words):
    assert words in said(load_text(tmp_path, SAVED[way], **OPTIONS))


def test_header_can_be_given(tmp_path):
    content = "ann,tea,bar\nbob,jam,inn\n"
    assert "header=0" in said(load_text(tmp_path, content, modes="1,2,3"))
    assert load_text(tmp_path, content, modes="1,2,3", header=0).values.sum() == 2
    assert load_text(tmp_path, content + "cy,pie,pub\n", header=2).modes[0].name == "bob"


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1251", ["Москва", "Новосибирск"]), ("shift_jis", ["とうきょう駅", "おおさか駅"])],
)
def test_other_code_pages_are_guessed_with_a_note(tmp_path, encoding, names):
    content = joined(["a,b,c", *(f"{name},x,1" for name in names)]).encode(encoding)
    tensor = load_text(tmp_path, content, modes="a,b,c")
    assert set(tensor.modes[0].names()) == set(names)
    assert "(encoding)" in said(tensor)
    assert "(encoding)" not in said(load_text(tmp_path, content, modes="a,b,c", encoding=encoding))


def test_workbook_with_a_title_and_other_sheets(tmp_path):
    path = tmp_path / "sales.XLSX"
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        frame().head(3).to_excel(book, sheet_name="Draft", index=False)
        frame().to_excel(book, sheet_name="Sales", index=False, startrow=3, startcol=2)
        book.sheets["Sales"].write(0, 0, "Sales in March")
    assert cells(tensor := load(path, **OPTIONS)) == EXPECTED
    assert "Draft" in said(tensor)
    assert load(path, sheet="draft", **OPTIONS).nonzeros == 3
    assert cells(load(path, sheet=2, **OPTIONS)) == EXPECTED
    with pytest.raises(InputError, match="Draft, Sales"):
        load(path, sheet="April", **OPTIONS)


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table,
        lambda table: table.astype({"shop": "category", "amount": "Float64", "product": object}),
        lambda table: table.set_index(["shop", "time"]),
        lambda table: table.assign(time=table.time.dt.tz_localize(UTC).dt.tz_convert(OSLO)),
        lambda table: table.assign(product=[7 if p == "7" else p for p in table["product"]]),
        lambda table: table.assign(time=table.time.dt.to_period("h")),
    ],
)
def test_data_frames_are_read_and_not_changed(change):
    table = change(frame())
    before = table.copy()
    assert cells(load(table, **OPTIONS)) == EXPECTED
    pd.testing.assert_frame_equal(table, before)


def test_ambiguous_dates_name_the_option(tmp_path):
    content = "a,b,day\nx,y,01/02/2024\nx,z,03/02/2024\n"
    with pytest.raises(InputError, match=r"'01/02/2024'.*dates='day-first'"):
        load_text(tmp_path, content, modes="a,b,day:month")
    for order, months in [("day-first", 1), ("month-first", 3)]:
        assert load_text(tmp_path, content, modes="a,b,day:month", dates=order).shape[2] == months
    both = content + "x,y,13/02/2024\nx,y,02/13/2024\n"
    with pytest.raises(InputError, match="dates="):
        load_text(tmp_path, both, modes="a,b,day:month")
    assert "could only be" in said(load_text(tmp_path, both, modes="a,b,3:day", dates="day-first"))


@pytest.mark.parametrize(
    ("number", "point", "comma"), [("1,250", 1250, 1.25), ("1.250", 1.25, 1250)]
)
def test_ambiguous_numbers_name_the_option(tmp_path, number, point, comma):
    content = f"a;b;c;n\nx;y;z;{number}\n"
    with pytest.raises(InputError, match="decimal='comma'"):
        load_text(tmp_path, content, modes="a,b,c", value="n")
    for mark, total in [("point", point), ("comma", comma)]:
        assert load_text(tmp_path, content, modes="a,b,c", value="n", decimal=mark).values == total


def test_negative_numbers_in_accounts(tmp_path):
    content = "a,b,c,n\nx,y,1,(1.5)\nx,y,2,2.5-\nx,y,3,−3.5\nx,y,4,-$4.5\n"
    tensor = load_text(tmp_path, content, modes="a,b,c", value="n")
    assert tensor.values.tolist() == [-1.5, -2.5, -3.5, -4.5]


@pytest.mark.parametrize(
    ("zone", "hour"), [(None, "16:00"), ("Europe/Oslo", "18:00"), ("as-written", "12:00")]
)
def test_the_clock_of_zoned_times(tmp_path, zone, hour):
    content = "a,b,t\nx,y,2024-07-01T12:00:00-04:00\n"
    tensor = load_text(tmp_path, content, modes="a,b,t:hour-of-day", timezone=zone)
    assert cells(tensor) == {("x", "y", hour): 1}


@pytest.mark.parametrize("zone", ["America/New_York", "+05:30"])
def test_a_zoned_column_keeps_its_own_clock_as_written(zone):
    times = pd.to_datetime(["2024-01-01 12:00", "2024-07-01 12:00", None]).tz_localize(zone)
    log = pd.DataFrame({"a": "x", "b": "y", "t": times})
    tensor = load(log, modes="a,b,t:hour-of-day", timezone="as-written")
    assert cells(tensor) == {("x", "y", "12:00"): 2}


def test_a_json_number_keeps_its_value_among_quoted_decimal_commas(tmp_path):
    lines = [f'{{"a": "x", "b": "y", "c": "z", "v": {value}}}' for value in ("1.250", '"2,5"')]
    (tmp_path / "log.jsonl").write_text("\n".join(lines))
    assert load(tmp_path / "log.jsonl", modes=["a", "b", "c"], value="v").values.sum() == 3.75
