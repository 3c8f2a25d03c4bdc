"""A damaged or oversized table gives an InputError, or a tensor with all that is left of it."""

import gzip
import io

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as some

from autoten_core import InputError
from autoten_core.data import limits
from autoten_core.reading import load
from tests.reading.tables.helpers import (
    EXPECTED,
    OPTIONS,
    cells,
    frame,
    lines,
    load_text,
    said,
    text,
)
from tests.reading.tables.test_saving import PACKED, SAVED, zipped


def workbook():
    frame().to_excel(buffer := io.BytesIO(), index=False, engine="xlsxwriter")
    return buffer.getvalue()


FILES = {name: PACKED[name] for name in ("log.csv.gz", "log.zip", "log.jsonl", "log.parquet")}
FILES |= {f"{way}.csv": SAVED[way] for way in ("clean", "utf-16", "mixed dates", "spaces")}
FILES = {name: c if isinstance(c, bytes) else c.encode() for name, c in FILES.items()}
FILES["log.xlsx"] = workbook()
PIECES = [
    b'"',
    b",",
    b"\n",
    b"\r",
    b"\0",
    b";",
    b"\xff",
    b"9" * 30,
    b"e999",
    b"{",
    b"[",
    b"\\ud800",
]
EDITS = some.tuples(
    some.floats(0, 1),
    some.sampled_from([0, 1, 8, 10**6]),
    some.sampled_from(PIECES) | some.binary(max_size=4),
)
CELLS = some.sampled_from(
    [
        *("", "NA", "x", "a", "é", "0", "-1", "1,5", "1.234", "1e308", "-1e308", "inf", "1e-320"),
        *("2024", "20240230", "45000.5", "1700000000", "13:00", "01/02/2024", "13/13/13", "²"),
        *("2024-01-31", "0001-01-01", "9999-12-31 23:59", "2024-01-31T10:00+25:00", "5 \\E", "Mon"),
    ]
)


@pytest.mark.parametrize("name", FILES)
def test_the_undamaged_files_are_read(tmp_path, name):
    assert cells(load_text(tmp_path, FILES[name], name, **OPTIONS)) == EXPECTED


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
@settings(derandomize=True, deadline=None, max_examples=40)
@given(edits=some.lists(EDITS, min_size=1, max_size=4), guess=some.booleans())
@example(edits=[(0.5, 0, b"")], guess=False)
def test_damaged_files(tmp_path_factory, name, edits, guess):
    content = bytearray(FILES[name])
    for where, removed, inserted in edits:
        start = int(where * len(content))
        content[start : start + removed] = inserted
    folder = tmp_path_factory.getbasetemp()
    intact = content == FILES[name]
    try:
        tensor = load_text(folder, bytes(content), name, **{} if guess else OPTIONS)
    except InputError:
        assert guess or not intact
        return
    assert np.isfinite(tensor.values).all()
    has_checksum = name.endswith((".gz", ".zip", ".xlsx"))
    if not guess and (intact or has_checksum):
        assert cells(tensor) == EXPECTED


@pytest.mark.parametrize("piece", [piece for piece in PIECES if piece not in (b'"', b"\0")])
@pytest.mark.parametrize("cell", range(4))
def test_one_damaged_row_costs_no_other_row(tmp_path, piece, cell):
    rows = [line.encode().split(b",") for line in lines(label=lambda name: ascii(name)[1:-1])]
    whole = load_text(tmp_path, b"\n".join(map(b",".join, [*rows, [b""]])), **OPTIONS)
    rows.insert(30, [b"new", b"new", b"2024-03-05 10:00", b"x"])
    rows[30][cell] += piece
    damaged = load_text(tmp_path, b"\n".join(map(b",".join, [*rows, [b""]])), **OPTIONS)
    assert cells(damaged) == cells(whole)
    assert "left out" in said(damaged) or damaged.missing.shape[1] == 1


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@settings(derandomize=True, deadline=None, max_examples=250)
@given(
    rows=some.lists(some.lists(CELLS, min_size=3, max_size=5), max_size=6),
    binning=some.sampled_from(["", ":5", ":month", ":weekday", ":hour-of-day", ":week"]),
    options=some.fixed_dictionaries(
        {},
        optional={
            "value": some.just("d"),
            "symmetric": some.just(True),
            "busiest": some.just("a=1"),
            "ranges": some.builds("c={}..{}".format, CELLS, CELLS),
            "modes": some.none(),
        },
    ),
)
@example(rows=[["x", "a", "0", "0"]], binning="", options={})
def test_any_cells(tmp_path_factory, rows, binning, options):
    content = "".join(";".join(row) + "\n" for row in [list("abcd"), *rows])
    options = {"modes": f"a,b,c{binning}"} | options
    try:
        tensor = load_text(tmp_path_factory.getbasetemp(), content, **options)
    except InputError:
        plain = all(len(row) == 4 and "" not in row and row[0] in ("x", "a") for row in rows)
        assert not (rows and plain and options == {"modes": "a,b,c"})
    else:
        if options.keys() == {"modes"} and options["modes"]:
            assert (
                tensor.values.sum() == len(rows)
                or "left out" in said(tensor)
                or not all(map(any, rows))
            )


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("log.csv", "", "is empty"),
        ("log.csv", "\n  \n", "is empty"),
        ("log.csv", "shop,product,time,amount\n", "no rows"),
        ("log.csv", text() + "NA,te", "cut off"),
        ("log.csv", text() + 'NA,tea,2024-03-01,"1', "line 62.*never closed"),
        ("log.csv", text().replace("tea", '"tea', 1), "never closed"),
        ("log.csv", text(amount=lambda _: "0"), "Every value is zero"),
        ("log.csv", text() + "NA,tea,2024-03-01,inf\n", "infinite"),
        ("log.csv", text(amount=lambda a: f"{a}".replace(".", ",")), "4 cells but the rows have 5"),
        ("log.csv", text(amount="{}k".format), "not a number"),
        ("log.csv", bytes(range(256)), "neither text nor"),
        ("log.csv.gz", FILES["log.csv.gz"][:-30], "cut off"),
        ("log.zip", FILES["log.zip"][:-30], "cut off"),
        ("log.zip", zipped(), "No data file"),
        ("log.zip", zipped(a=text(), b="p,q,r\n1,2,3\n"), "other columns"),
        ("log.xlsx", FILES["log.xlsx"][:-300], "cut off"),
        ("log.parquet", FILES["log.parquet"][:-30], "cut off"),
        ("log.jsonl", FILES["log.jsonl"][:-30], "Line 60.*cut off"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_the_cause_is_named(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        load_text(tmp_path, content, name, **OPTIONS)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"no file .*absent\.csv"):
        load(tmp_path / "absent.csv")


@pytest.mark.parametrize(
    ("limit", "name", "content"),
    [
        ("MAX_FILE_BYTES", "log.csv", text()),
        ("MAX_UNPACKED_BYTES", "log.zip", zipped(log=text())),
        ("MAX_UNPACKED_BYTES", "log.csv.gz", gzip.compress(text().encode())),
    ],
    ids=["file", "zip", "gzip"],
)
def test_limits_give_the_figure_and_the_limit(tmp_path, monkeypatch, limit, name, content):
    monkeypatch.setattr(limits, limit, 2_000)
    with pytest.raises(InputError, match=f"{len(text().encode()):,}, above the limit of 2,000"):
        load_text(tmp_path, content, name, **OPTIONS)


def test_a_zip_member_is_unpacked_inside_the_scratch_folder(tmp_path):
    outside = tmp_path / "outside.csv"
    assert load_text(tmp_path, zipped(**{str(outside): text()}), "log.zip", **OPTIONS).nonzeros
    assert not outside.exists()
