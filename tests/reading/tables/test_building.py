"""Modes, bins, filters and sums, against pandas and against counts made by hand."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

from autoten_core import InputError
from autoten_core.reading import Recipe, load
from autoten_core.shaping.building.summing import summed
from dashboard.spelling import arguments
from tests.reading.tables.helpers import OPTIONS, RECORDS, cells, frame, load_text, said, text

MAIL = pd.DataFrame(
    [("ann", "bob", "x", 1), ("ann", "bob", "x", 2), ("bob", "cy", "y", 4), ("dan", "dan", "y", 8)],
    columns=["from", "to", "topic", "size"],
)
WHO = ["from", "to", "topic"]


def column_mode(name, values, binning=""):
    table = pd.DataFrame({"a": "x", "b": "y", name: values})
    return load(table, modes=["a", "b", name + binning]).modes[2]


@pytest.mark.parametrize(
    ("binning", "label"),
    [
        ("minute", lambda t: f"{t:%Y-%m-%d %H:%M}"),
        ("6h", lambda t: f"{t.floor('6h'):%Y-%m-%d %H:%M}"),
        ("45min", lambda t: f"{t.floor('45min'):%Y-%m-%d %H:%M}"),
        ("day", lambda t: f"{t:%Y-%m-%d}"),
        ("week", lambda t: f"{t.to_period('W').start_time:%Y-%m-%d}"),
        ("month", lambda t: f"{t:%Y-%m}"),
        ("quarter", lambda t: f"{t.year} Q{t.quarter}"),
        ("year", lambda t: f"{t:%Y}"),
        ("hour-of-day", lambda t: f"{t:%H}:00"),
        ("weekday", lambda t: t.day_name()),
        ("hour-of-week", lambda t: f"{t.day_name()[:3]} {t:%H}:00"),
    ],
)
@pytest.mark.parametrize("years_back", [0, 60])
def test_time_bins_agree_with_pandas(binning, label, years_back):
    table = frame()
    table["time"] -= pd.DateOffset(years=years_back)
    expected = table.groupby(["shop", "product", table.time.map(label)]).size().to_dict()
    tensor = load(table, modes=["shop", "product", f"time:{binning}"])
    assert cells(tensor) == expected
    assert (tensor.modes[2].kind, tensor.modes[2].unit) == ("time", binning)


def test_calendar_axes_have_no_gaps():
    mode = column_mode("t", ["2023-11-30", "2024-02-01"], ":month")
    assert mode.names() == ["2023-11", "2023-12", "2024-01", "2024-02"]
    assert mode.positions[1] == np.datetime64("2023-12-01T00:00:00")
    assert column_mode("t", ["2024-02-01"], ":hour-of-week").size == 168


def test_one_column_feeds_two_modes():
    tensor = load(frame(), modes="shop,time:weekday,time:hour-of-day")
    assert [mode.name for mode in tensor.modes[1:]] == ["time (weekday)", "time (hour-of-day)"]
    assert tensor.shape == (4, 7, 24)


def test_number_bins_agree_with_numpy():
    draw = np.random.default_rng(0)
    table = pd.DataFrame({"pickupLat": draw.normal(40, 1, 500), "lng": draw.normal(-73, 1, 500)})
    tensor = load(table.assign(k="x"), modes="pickupLat:8,lng:5,k", ranges={"lng": (-75, -70)})
    inside = table[table.lng.between(-75, -70)]
    span = [(inside.pickupLat.min(), inside.pickupLat.max()), (-75, -70)]
    expected = np.histogram2d(inside.pickupLat, inside.lng, (8, 5), span)[0]
    coords, values = tensor.entries()
    assert np.array_equal(expected[coords[0], coords[1]], values)
    assert values.sum() == len(inside)
    assert [mode.unit for mode in tensor.modes[:2]] == ["latitude", "longitude"]
    assert tensor.modes[1].positions.tolist() == [-74.5, -73.5, -72.5, -71.5, -70.5]


@pytest.mark.parametrize(
    ("name", "values", "kind", "labels"),
    [
        ("hour", ["10", "09", "9.0", "NA"], "time", ["9", "10"]),
        ("wavelength", ["1000", "250", "250.0"], "number", ["250", "1000"]),
        ("x", ["0.5", "-1.5", "10"], "number", ["-1.5", "0.5", "10"]),
        ("x", ["30", "10", "20", "40", "50"], "number", ["10", "20", "30", "40", "50"]),
        ("agent", ["007", "7", "07", "10"], "category", ["007", "07", "7", "10"]),
        ("shop", ["10", "9", "9.0", "NA"], "category", ["9", "10", "NA"]),
        ("version", ["1.1", "1.10"], "category", ["1.1", "1.10"]),
        ("x", [str(2**62 + 1), str(2**62)], "category", [str(2**62), str(2**62 + 1)]),
        ("x", ["12E3", "12000", "1E999"], "category", ["1E999", "12E3", "12000"]),
        ("x", ["1/13/2024", "2023-05-01", "2024-01-13"], "time", ["2023-05-01", "2024-01-13"]),
        ("x", ["1001-2", "1002-3"], "category", ["1001-2", "1002-3"]),
        ("x", ["Sun", "Mon", "Fri"], "time", ["Mon", "Fri", "Sun"]),
        ("x", ["May", "April", "Dec"], "time", ["April", "May", "Dec"]),
        ("x", [True, False], "category", ["false", "true"]),
    ],
)
def test_plain_columns_get_a_fitting_kind_and_order(name, values, kind, labels):
    mode = column_mode(name, values)
    assert (mode.kind, mode.names()) == (kind, labels)


@pytest.mark.parametrize(
    ("ends", "kept"),
    [
        ("2024-03-10..2024-03-20", lambda t: t.month == 3 and 10 <= t.day <= 20),
        ("..2024-03", lambda t: t.month == 3),
        ("2024-04..2024", lambda t: t.month == 4),
        ("2024-04-02 12:00..", lambda t: t >= pd.Timestamp("2024-04-02 12:00")),
    ],
)
def test_a_range_of_dates_includes_all_that_its_ends_name(tmp_path, ends, kept):
    tensor = load_text(tmp_path, text(), modes="shop,product,amount", ranges=f"time={ends}")
    assert tensor.values.sum() == sum(kept(record[2]) for record in RECORDS)


def test_one_set_of_things():
    shared = load(MAIL, modes=WHO, value="size", shared=True)
    assert shared.modes[0].names() == shared.modes[1].names() == ["ann", "bob", "cy", "dan"]
    assert cells(shared) == {("ann", "bob", "x"): 3, ("bob", "cy", "y"): 4, ("dan", "dan", "y"): 8}
    assert cells(load(MAIL, modes=WHO, value="size", symmetric=True)) == {
        **{("ann", "bob", "x"): 3, ("bob", "ann", "x"): 3},
        **{("bob", "cy", "y"): 4, ("cy", "bob", "y"): 4, ("dan", "dan", "y"): 16},
    }
    binned = load(MAIL.assign(a=MAIL["size"] * 2), modes="size:3,a:3,topic", shared=True)
    assert binned.modes[0].names() == binned.modes[1].names() == ["3.5", "8.5", "13.5"]


def test_busiest_entries():
    by_rows = load(MAIL, modes=WHO, busiest={"from": 1})
    assert (cells(by_rows), by_rows.shape) == ({("ann", "bob", "x"): 2}, (1, 1, 1))
    assert "2 rows were left out" in said(by_rows)
    assert load(MAIL, modes=WHO, value="size", busiest="from=2").modes[0].names() == ["bob", "dan"]
    both = load(MAIL, modes=WHO, value="size", shared=True, busiest="from=2")
    assert both.modes[0].names() == both.modes[1].names() == ["bob", "dan"]


def test_presence_and_log_counts():
    assert load(MAIL, modes=WHO, amounts="presence").values.tolist() == [1, 1, 1]
    assert np.allclose(load(MAIL, modes=WHO, amounts="log").values, np.log([3, 2, 2]))


def test_a_cell_given_twice_is_summed_with_a_note(tmp_path):
    tensor = load_text(tmp_path, "a,b,c,value\nx,y,z,2\nx,y,z,3\nx,w,z,1\n")
    assert cells(tensor) == {("x", "y", "z"): 5, ("x", "w", "z"): 1}
    assert "summed" in said(tensor)


def test_missing_values_are_not_zeros(tmp_path):
    content = "a,b,c,n\nx,p,1,2\nx,p,1,NA\nx,q,1,\ny,p,1,0\n"
    assert load_text(tmp_path, content, modes="a,b,c", value="n").missing.T.tolist() == [[0, 1, 0]]
    unmeasured = load_text(tmp_path, content, modes="a,b,c", value="n", absent="missing")
    assert unmeasured.missing.T.tolist() == [[0, 1, 0], [1, 1, 0]]


def test_every_row_is_used_or_accounted_for(tmp_path):
    flawed = [
        ",tea,2024-03-02,1",
        "\\N,tea,2024-03-02,1",
        "NA,tea,soon,1",
        "NA,tea,2024-02-30,1",
        "NA,tea,,1",
        "NA,tea,2024-03-02,a few",
        "NA,tea,2023-03-02,1",
        "NA,tea,2024-03-02,1,200",
    ]
    content = text() + "\n".join(flawed) + "\n"
    tensor = load_text(tmp_path, content, **OPTIONS, ranges="time=2024..")
    assert tensor.values.sum() == sum(record[3] for record in RECORDS)
    counts = re.findall(r"(\d+) rows? w\w+ left out", said(tensor))
    assert sorted(map(int, counts)) == [1, 1, 1, 2, 2]
    assert tensor.missing.shape[1] == 1
    assert all(word in said(tensor) for word in ("'soon'", "'a few'", "before 2024", "row 69"))


def test_names_with_commas_and_colons_survive_the_command_line(tmp_path):
    recipe = Recipe(("a, b", "c:d", "t=x:day"), ranges=("t=x=2024-01-02..",), names=("", "e", ""))
    content = '"a, b",c:d,t=x\nx,y,2024-01-01\nx,y,2024-01-02\n'
    words = arguments(recipe.to_dict())
    flags = dict(zip(words[::2], words[1::2], strict=True))
    options = {"modes": flags["--modes"], "ranges": flags["--range"], "names": flags["--names"]}
    assert Recipe.from_dict(options) == recipe == Recipe.from_dict(recipe.to_dict())
    assert load_text(tmp_path, content, **options).summary()["modes"] == ["a, b", "e", "t=x"]


@settings(derandomize=True, deadline=None, max_examples=80)
@given(
    some.lists(
        some.tuples(*[some.integers(0, 2)] * 3, some.integers(-5, 5)), min_size=1, max_size=40
    ),
    some.sampled_from([3, 1000, 2**20 + 2**19, 2**25]),
    some.booleans(),
)
def test_each_way_of_summing_agrees_with_pandas(rows, length, counting):
    table = pd.DataFrame(rows)
    groups = table.groupby([0, 1, 2])[3]
    values = None if counting else table[3].to_numpy(float)
    found, sums = summed([table[n].to_numpy() for n in range(3)], values, (length,) * 3)
    expected = groups.size() if counting else groups.sum()
    assert dict(zip(map(tuple, found.T.tolist()), sums, strict=True)) == expected.to_dict()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"modes": "shop,produce,time"}, "did you mean 'product'"),
        ({"modes": "shop,product"}, "at least three modes"),
        ({"modes": "shop,shop,time"}, "twice"),
        ({"modes": "shop,product,9"}, "no column '9'"),
        ({"modes": "shop,product,time:fortnight"}, "no binning 'fortnight'"),
        ({"modes": "shop,product,time:0"}, "no binning '0'"),
        ({"modes": "shop,time,product:month"}, "not a date"),
        ({"modes": "shop,time,amount:99999999"}, "limit of 5,000,000"),
        ({"value": "shop"}, "not a number"),
        ({"value": "time"}, "not a number"),
        ({"ranges": "amount=5"}, "LOW..HIGH"),
        ({"ranges": "amount=9..1"}, "backwards"),
        ({"ranges": "amount=low.."}, "give numbers"),
        ({"ranges": "time=then.."}, "give dates"),
        ({"ranges": "time=2030.."}, "No row is left"),
        ({"busiest": "amount=3"}, "a column that is a mode"),
        ({"modes": "shop,time:day,product", "symmetric": True}, "same binning"),
        ({"names": "a,b"}, "3 different names"),
        ({"amounts": "squares"}, "counts, presence, log"),
        ({"encoding": "morse"}, "no encoding"),
        ({"delimiter": "::"}, "one character"),
        ({"timezone": "Mars/Base"}, "no time zone"),
        ({"header": 500}, "row 500"),
        ({"sheet": "Sales"}, "not a workbook"),
        ({"variable": "X"}, "no named arrays"),
        ({"colour": "red"}, "no option 'colour'"),
    ],
)
def test_bad_options_name_the_cause(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        load_text(tmp_path, text(), **OPTIONS | options)


def test_a_proposal_names_the_columns_that_it_leaves_over():
    assert "make no use of till" in said(load(frame().assign(till=list("ab" * 30))))
    with pytest.raises(InputError, match=r"for the columns of a table.*modes"):
        load(np.ones((2, 2, 2)), modes="a,b,c")


@pytest.mark.parametrize("kind", [str, int])
def test_a_column_encoded_in_shares_gives_the_same_tensor(kind, monkeypatch):
    rows = np.random.default_rng(0).integers(1, [40, 9, 5], (300, 3))
    table = pd.DataFrame(rows, columns=WHO).astype(kind).convert_dtypes()
    table.loc[::7, "from"] = None
    whole = load(table, modes=WHO)
    monkeypatch.setattr("autoten_core.reading.tables.table._ROWS_PER_THREAD", 20)
    monkeypatch.setattr("pyarrow.cpu_count", lambda: 4)
    shared = load(table, modes=WHO)
    assert shared.digest == whole.digest
    assert shared.values.sum() == len(table.dropna())
