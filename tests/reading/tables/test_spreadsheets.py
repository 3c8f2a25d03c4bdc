"""Tables as people lay them out: wide, with totals, with names typed once, over several sheets."""

import datetime
import shlex

import numpy as np
import pandas as pd
import pytest

from autoten_core.data.errors import InputError
from autoten_core.figures.totals import totals_figure
from autoten_core.inference.names import proposed_names
from autoten_core.inference.proposal import propose
from autoten_core.loading.sources import specified
from autoten_core.reading import Recipe, load
from autoten_core.reading.labels import LabelFile
from autoten_core.reading.slices import corner_names
from autoten_core.reading.tables.formats import read_table
from tests.reading.tables.helpers import cells, said, warned
from tests.reading.tables.helpers import flags as flags_of

SHOPS, PRODUCTS = ["Bath", "Hull", "Leeds", "York"], ["bread", "milk", "soup"]
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug"]
SOLD = np.random.default_rng(0).integers(2, 90, (4, 3, 8))
INDEX = pd.MultiIndex.from_product([SHOPS, PRODUCTS, MONTHS], names=["Shop", "Product", "Month"])
LONG = pd.DataFrame({"Sold": SOLD.ravel()}, INDEX).reset_index()
EXPECTED = dict(zip(INDEX, SOLD.ravel().tolist(), strict=True))
MODES = ("Shop", "Product", "Month")


def wide(headings=MONTHS):
    rows = pd.MultiIndex.from_product([SHOPS, PRODUCTS], names=MODES[:2])
    return pd.DataFrame(SOLD.reshape(12, 8), rows, headings).reset_index()


def saved(folder, table, name="sales.csv"):
    writers = {"csv": "to_csv", "xlsx": "to_excel", "parquet": "to_parquet"}
    getattr(table, writers[name.split(".")[1]])(folder / name, index=False)
    return folder / name


def workbook(folder, sheets):
    with pd.ExcelWriter(folder / "book.xlsx") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return folder / "book.xlsx"


def fixed(path, flags, value="Sold", modes=MODES):
    """The tensor after the fix of its one warning, which has these flags and leaves no other."""
    (advice,) = warned(path, Recipe(modes, value))[1]
    assert shlex.split(flags_of(advice)) == shlex.split(flags)
    tensor, further = warned(path, Recipe(modes, value).changed(advice.remedies[0].options))
    assert further == []
    return tensor


@pytest.mark.parametrize(
    ("headings", "name", "kind"),
    [
        (MONTHS, "Month", "time"),
        ([f"{month}-24" for month in MONTHS], "Date", "time"),
        ([datetime.date(2024, 3, day) for day in range(1, 9)], "Date", "time"),
        ([f"2024-W{week:02}" for week in range(1, 9)], "Date", "time"),
        ([f"Week {week}" for week in range(5, 13)], "Week", "number"),
        ([f"{hour}:00" for hour in range(8, 16)], "Time", "time"),
        (range(2015, 2023), "Year", "number"),
        (range(250, 290, 5), "Column", "number"),
        ([f"{n} nm" for n in range(980, 1020, 5)], "Wavelength", "number"),
    ],
)
@pytest.mark.parametrize("file", ["sales.csv", "sales.xlsx"])
def test_a_wide_table_is_detected(tmp_path, headings, name, kind, file):
    path = saved(tmp_path, wide(headings).assign(Total=SOLD.sum(2).ravel()), file)
    tensor = load(path)
    assert [mode.name for mode in tensor.modes] == ["Shop", "Product", name]
    assert tensor.modes[2].kind == kind
    assert list(cells(tensor).values()) == SOLD.ravel().tolist()
    assert "left out: Total" in said(tensor)
    taken = next(note for note in tensor.notes if "was read as" in note)
    assert cells(load(path, **taken.remedies[0].options)) == cells(tensor)


def test_a_sample_of_a_large_wide_table_sees_every_name():
    rows = pd.MultiIndex.from_product([range(50), PRODUCTS[:2]], names=["Sample id", "Product"])
    table = (
        pd.DataFrame(1.0, rows, range(300, 700)).reset_index().assign(Batch=np.repeat(SHOPS, 25))
    )
    assert load(table).summary()["modes"] == ["Sample id", "Product", "Column"]


def test_the_layout_can_be_chosen(tmp_path):
    assert cells(load(wide())) == EXPECTED
    assert load(wide(), modes="Shop,Product,Jan", value="Feb").values.sum() == SOLD[..., 1].sum()
    path = saved(tmp_path, wide(list("abcdefgh")).assign(Total=1))
    assert list(cells(load(path, layout="wide")).values()) == SOLD.ravel().tolist()
    assert load(wide(), layout="table").summary()["modes"] == ["Shop", "Product", "measure"]
    for table, options, message in [
        (wide().drop(columns="Shop"), {}, "one matrix, Product × Month"),
        (wide(), {"modes": MODES, "value": "Shop"}, "cells of a wide table are its value"),
        (LONG, {"layout": "wide"}, "two or more of numbers"),
    ]:
        with pytest.raises(InputError, match=message):
            load(table, **options)


def test_what_only_resembles_a_wide_table(tmp_path):
    rota = wide().assign(**dict.fromkeys(MONTHS, "ann"))
    assert not read_table([saved(tmp_path, rota)], Recipe()).wide
    assert not read_table([saved(tmp_path, wide([f"x{n}" for n in range(8)]))], Recipe()).wide
    (tmp_path / "bare.csv").write_text("a,x,2019,2020,2021\nb,y,2001,2005,2009\na,y,1,1,1\n")
    assert not read_table([tmp_path / "bare.csv"], Recipe()).has_header


def test_a_pasted_pivot_table_is_filled_down_but_not_its_totals(tmp_path):
    parts = []
    for shop, part in wide().groupby("Shop"):
        parts += [part.assign(Shop=[shop, "", ""]), part[MONTHS].sum().to_frame().T]
        parts[-1]["Shop"] = f"{shop} total"
    path = saved(tmp_path, pd.concat(parts))
    table = read_table([path], Recipe())
    assert (
        propose(table, specified(table, Recipe())).specs[0]
        == Recipe(MODES, "Value").specification()
    )
    assert cells(fixed(path, "--fill-down Shop", "Value")) == EXPECTED
    assert cells(load(path, fill_down="Shop,Product")) == EXPECTED


def test_two_levels_typed_once(tmp_path):
    once = {name: LONG[name].where(LONG[name] != LONG[name].shift()) for name in MODES[:2]}
    path = saved(tmp_path, LONG.assign(**once))
    assert cells(fixed(path, "--fill-down Shop,Product")) == EXPECTED


def test_losing_many_rows_is_a_warning_unless_asked_for(tmp_path):
    path = saved(tmp_path, LONG.assign(Shop=LONG.Shop.where(LONG.index % 3 < 2)))
    tensor, (advice,) = warned(path, Recipe(MODES, "Sold"))
    assert (advice.cause, advice.remedies[0].complete) == (
        "32 of 96 rows were left out, because Shop is empty",
        False,
    )
    assert f"the first reads 'bread, Mar, {SOLD[0, 0, 2]}'" in said(tensor)
    path = saved(tmp_path, LONG)
    assert warned(path, Recipe(MODES, "Sold", ("Sold=50..",), ("Shop=2",)))[1] == []
    path.write_text(path.read_text().replace("milk", "milk, whole"))
    assert "32 of 96 rows" in warned(path, Recipe(MODES, "Sold"))[1][0].cause


@pytest.mark.parametrize(
    ("margins", "flags"),
    [
        ([{"Product": "Total"}], "--drop Product=Total"),
        ([{"Product": "Yhteensä"}], "--drop Product=Yhteensä"),
        ([{"Month": "Sum"}], "--drop Month=Sum"),
        (
            [{"Product": "All"}, {"Shop": "Grand total", "Product": "All"}],
            "--drop 'Shop=Grand total' --drop Product=All",
        ),
    ],
)
def test_an_entry_that_sums_up_the_others(tmp_path, margins, flags):
    sums = [LONG.assign(**m).groupby(list(MODES), as_index=False).sum() for m in margins]
    assert cells(fixed(saved(tmp_path, pd.concat([LONG, *sums])), flags)) == EXPECTED


def test_subtotals_are_found_and_a_name_alone_is_no_proof(tmp_path):
    groups = LONG.replace({"bread": "Food total", "soup": "Food total", "milk": "Drink total"})
    path = saved(tmp_path, pd.concat([LONG, groups]))
    flags = "--drop 'Product=Food total' --drop 'Product=Drink total'"
    assert cells(fixed(path, flags)) == EXPECTED
    assert cells(load(path, drop={"Product": ["Food total", "Drink total"]})) == EXPECTED
    with pytest.raises(InputError, match="Product has no entry 'Total'"):
        load(path, drop="Product=Total")
    assert warned(saved(tmp_path, LONG.replace("York", "Total")), Recipe(MODES, "Sold"))[1] == []


def test_case_is_merged_into_the_commonest_spelling(tmp_path):
    table = LONG.copy()
    table.loc[0, ["Shop", "Month"]] = "BATH", "jan"
    assert cells(fixed(saved(tmp_path, table), "--merge-case")) == EXPECTED


@pytest.mark.parametrize("file", ["sales.csv", "sales.xlsx", "sales.parquet"])
def test_amounts_are_proposed_or_offered(tmp_path, file):
    path = saved(tmp_path, LONG.assign(Notes=["checked", *[None] * 95]), file)
    assert cells(load(path)) == EXPECTED
    assert cells(fixed(path, "--value Sold", None)) == EXPECTED
    assert warned(saved(tmp_path, pd.concat([LONG, LONG[::2]]), file), Recipe(MODES))[1] == []


def test_sheets_with_the_same_columns(tmp_path):
    about = {"Read me": pd.DataFrame({"By": ["us"]}), "Empty": pd.DataFrame()}
    path = workbook(tmp_path, about | {"South": LONG[:48], "North": LONG[48:].iloc[:, ::-1]})
    assert cells(fixed(path, "--sheet '*'")) == EXPECTED
    assert cells(load(path, sheet="*")) == EXPECTED
    assert warned(path, Recipe(MODES, "Sold", sheet="North"))[1] == []

    path = workbook(tmp_path, {"2023": wide(), "2024": wide()})
    twice = {(*key, year): sold for key, sold in EXPECTED.items() for year in ("2023", "2024")}
    assert cells(load(path, sheet="*")) == twice

    shops = {shop: part.drop(columns="Shop") for shop, part in LONG.groupby("Shop")}
    tensor = load(workbook(tmp_path, shops), sheet="*")
    assert cells(tensor) == {(*key[1:], key[0]): sold for key, sold in EXPECTED.items()}


def test_tabs_lose_their_total_and_get_names_and_a_calendar(tmp_path):
    shops = {shop: part.drop(columns="Shop") for shop, part in wide(MONTHS[::-1]).groupby("Shop")}
    shops = {
        "All shops": wide(MONTHS[::-1]).groupby("Product")[MONTHS[::-1]].sum().reset_index()
    } | shops
    path = workbook(tmp_path, shops)
    tensor = load(path, labels={"row": ["a", "b", "Atrial fibrillation"]})
    assert [mode.name for mode in tensor.modes] == ["slice", "row", "column"]
    assert proposed_names(tensor, corner_names([path], Recipe())) == ("", "Product", "Month")
    line = totals_figure(tensor.modes[2], tensor.totals(2))
    assert list(line.data[0].y) == SOLD.sum((0, 1))[::-1].tolist()
    ticks = line.layout.xaxis
    assert [MONTHS[int(place) - 1] for place in ticks.tickvals] == list(ticks.ticktext)
    bars = totals_figure(tensor.modes[1], tensor.totals(1), 17)
    assert "Atrial<br>fibrillation" in bars.layout.yaxis.ticktext


def test_typed_columns_cannot_change_the_path_of_a_label_file(tmp_path):
    (tmp_path / "names.csv").write_text("a\nb\nc\nd\n")
    (tmp_path / "names.csv#other").write_text("w\nx\ny\nz\n")
    with pytest.raises(InputError, match=r"'other' after names\.csv is not known"):
        load(LONG, labels={"Shop": LabelFile(tmp_path / "names.csv", "other")})
