"""Random tensors, written in each layout with random marks and decorations, and read back."""

import csv
import io
import random
from itertools import product

import pytest
import xlsxwriter

from autoten_core import load
from tests.reading.tables.helpers import cells

MARKS = ["", "NA", "..", ":", ".", "-", "n/a", "#N/A", "…", ": c", "[x]", ".a", "?"]
FLAGS = ["{} p", "{} e", "{} bp", "{}*", "{} (p)", "{}r"]
YEARS = ["{}", "{0} [YR{0}]", "X{}", "{} ", "YR{}"]
TITLES = [[], [["Harvests"], []], [["# made by hand"], ["# second remark"]], [[], ["Table 3"]]]
FOOTERS = [[], [[], ["Source: the office"]], [["Flags:"], ["p", "provisional"]], [["# end"]]]
LANDS = ["Arland", "Côte d'Or", "New Borvia", "Dunia", "Estor", "Zürich"]
CROPS = ["barley", "oats", "rye", "sweet corn"]


def long(lands, crops, years, cell, draw):
    rows = [[*key, cell(*key)] for key in product(lands, crops, years)]
    draw.shuffle(rows)
    units = [["", "", "", "(t/ha)"]] * (draw.random() < 0.3)
    return {"a": [["land", "crop", "year", "yield"], *units, *rows]}, {}


def wide(lands, crops, years, cell, draw):
    header = ["land", "crop", *map(draw.choice(YEARS).format, years)]
    rows = [[*key, *(cell(*key, year) for year in years)] for key in product(lands, crops)]
    return {"a": [header, *rows]}, {}


def joined_keys(lands, crops, years, cell, draw):
    _, *rows = (table := wide(lands, crops, years, cell, draw)[0]["a"])
    header = ["freq,land,crop\\TIME_PERIOD", *table[0][2:]]
    return {"a": [header, *([f"A,{row[0]},{row[1]}", *row[2:]] for row in rows)]}, {}


def measures(lands, crops, years, cell, draw):
    rows = [
        [a, year, *(cell(a, crop, year) for crop in crops)] for a, year in product(lands, years)
    ]
    return {"a": [["land", "year", *crops], *rows]}, {}


def pairs(lands, crops, years, cell, draw):
    mark = draw.choice(["|", "->", "_", "/"])
    rows = [[f"{a}{mark}{b}", c, cell(a, b, c)] for a, b, c in product(lands, crops, years)]
    return {"a": [["pair", "year", "yield"], *rows]}, {"split": "pair"}


def file_per_land(lands, crops, years, cell, draw):
    header, keys = ["crop", "year", "yield"], list(product(crops, years))
    files = {land: [header, *([*key, cell(land, *key)] for key in keys)] for land in lands}
    return files, {"by_file": True}


def write(path, rows, delimiter, encoding):
    if path.suffix == ".xlsx":
        with xlsxwriter.Workbook(path, {"strings_to_numbers": True}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    else:
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
        path.write_bytes(text.getvalue().encode(encoding))


def round_trip(layout, seed, folder):
    draw = random.Random(f"{layout.__name__} {seed}")
    lands, crops = draw.sample(LANDS, draw.randint(3, 6)), draw.sample(CROPS, draw.randint(2, 4))
    years = [str(year) for year in range(2011, draw.randint(2015, 2019))]
    truth = {
        key: None if draw.random() < 0.1 else draw.randrange(1, 9000) / 100
        for key in product(lands, crops, years)
    }
    marks, flags = draw.sample(MARKS, 2), ["{}"] * 6 + draw.sample(FLAGS, draw.randrange(3))
    suffix, delimiter = draw.choice([".csv", ".txt", ".xlsx"]), draw.choice(",;\t")
    point = draw.choice(".,") if delimiter != "," else "."

    def cell(*key):
        if truth[key] is None:
            return draw.choice(marks)
        return draw.choice(flags).format(str(truth[key]).replace(".", point))

    files, options = layout(lands, crops, years, cell, draw)
    title, footer, padded = draw.choice(TITLES), draw.choice(FOOTERS), draw.random() < 0.5
    for name, table in files.items():
        rows = [row + [""] * (len(table[0]) - len(row)) * padded for row in title + table + footer]
        write(folder / f"{name}{suffix}", rows, delimiter, draw.choice(["utf-8-sig", "utf-16"]))
    tensor = load(folder, **options)
    found = {frozenset(key): value for key, value in cells(tensor).items()}
    for cell in tensor.missing.T:
        found[frozenset(m.names([n])[0] for m, n in zip(tensor.modes, cell, strict=True))] = None
    assert found == {frozenset(key): value for key, value in truth.items()}


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("layout", [long, wide, joined_keys, measures, pairs, file_per_land])
def test_a_written_tensor_is_read_back(layout, seed, tmp_path):
    round_trip(layout, seed, tmp_path)
