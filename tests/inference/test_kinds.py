"""Each kind of table, made here, gets its reading with no options, or a question that offers it."""

import gzip
import json
from itertools import product

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import xarray as xr

import autoten_core as at
from autoten_core.inference import roles, survey
from autoten_core.loading.history import options_of
from autoten_core.reading import replay
from autoten_core.shaping.grid import to_grid
from tests.reading.tables.helpers import cells, said

DRAW = np.random.default_rng


def grid(**levels):
    return pd.DataFrame(product(*levels.values()), columns=list(levels))


def names(prefix, count):
    return [f"{prefix}{n}" for n in range(count)]


def measured(table, columns, seed=0):
    return table.assign(
        **dict(
            zip(columns, DRAW(seed).gamma(4, 3, (len(columns), len(table))).round(2), strict=True)
        )
    )


def sizes(tensor):
    return {mode.name: mode.size for mode in tensor.modes}


def remedy(notes, words):
    return next(r for n in notes for r in getattr(n, "remedies", ()) if words in r.action).options


def events(rows=400, hours=12):
    draw = DRAW(1)
    return pd.DataFrame(
        {
            "ts": 1_709_510_400 + np.sort(draw.uniform(0, hours * 3600, rows)).round(3),
            "src": draw.choice(names("192.0.2.", 8), rows),
            "dst": draw.choice(names("198.51.100.", 6), rows),
        }
    )


def test_a_serving_order_is_neither_a_mode_nor_a_measure():
    panel = grid(Panelist=range(1, 9), Session=[1, 2], Order=range(1, 6))
    served = np.concatenate([DRAW(n).permutation(names("bar", 5)) for n in range(16)])
    tensor = at.load(measured(panel.assign(Product=served), ["sweet", "sour", "milk"]).round())
    assert sizes(tensor) == {"Panelist": 8, "Session": 2, "Product": 5, "measure": 3}
    assert "centred across Product" in " ".join(at.prepare(tensor).summary()["steps"])


def test_concentrations_at_one_site_are_never_modes():
    hours = pd.DataFrame({"Date": pd.date_range("2024-01-10", periods=96, freq="h")})
    assert at.load(measured(hours, ["Cd", "Ni", "Mass"])).shape == (4, 24, 3)


def test_a_date_in_three_columns_is_one_mode(tmp_path):
    days = pd.date_range("2022-01-25", periods=12)
    table = grid(date=days, hour=[0, 8, 16], station=["Hill", "Park"])
    parts = table.date.dt
    table = table.assign(year=parts.year, month=parts.month, day=parts.day).drop(columns="date")
    tensor = at.load(measured(table, ["PM10", "NO2"]).round())
    assert sorted(tensor.shape) == [2, 2, 3, 12]
    assert [mode.names()[-1] for mode in tensor.modes if mode.size == 12] == ["2022-02-05"]


@pytest.mark.parametrize("dated", [False, True])
def test_irregular_visits_are_binned_by_their_usual_gap(dated):
    table = grid(subject=names("S", 20), day=range(0, 180, 30))
    table["day"] += DRAW(0).integers(8, 20, len(table))
    if dated:
        table["day"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(table.day, "D")
    table = measured(table.assign(arm=table.subject.str.len()), ["Na", "K", "urea"]).drop([3, 50])
    tensor = at.load(table)
    assert (tensor.shape, tensor.missing.shape[1]) == ((20, 6, 3), 6)
    assert list(tensor.attributes["subject"]) == ["arm"]


def test_a_gap_among_day_numbers_is_no_day(tmp_path):
    table = measured(grid(patient=names("P", 6), days=[0, 1, 3, 7]), ["IgG", "IgA"])
    pd.concat([table, table[:1].assign(days="NA")]).to_csv(tmp_path / "t.csv", index=False)
    tensor = at.load(tmp_path / "t.csv")
    assert tensor.shape == (6, 4, 2) and "1 row was left out" in said(tensor)


@pytest.mark.parametrize("form", ["joined", "two rows", "frame"])
def test_headings_that_hold_two_modes(tmp_path, form):
    array = DRAW(0).gamma(4, 3, (12, 3, 4)).round(2)
    columns = pd.MultiIndex.from_product([["IgG", "IgA", "IgM"], ["alpha", "beta", "mu", "pi"]])
    source = pd.DataFrame(array.reshape(12, -1), pd.Index(names("P", 12), name="who"), columns)
    if form == "joined":
        source.columns = map("_".join, columns)
    if form != "frame":
        source.to_csv(source := tmp_path / "t.csv")
    tensor = at.load(source)
    np.testing.assert_array_equal(tensor.values, array)
    assert tensor.modes[2].names() == ["alpha", "beta", "mu", "pi"]
    assert replay(tensor.steps, source).digest == tensor.digest
    named = at.load(source, modes="who", measures="Ig*", split="measure=isotype,antigen")
    assert sizes(named) == {"who": 12, "isotype": 3, "antigen": 4}


@pytest.mark.parametrize("turned", [False, True])
def test_counts_are_joined_to_their_sample_sheet(tmp_path, turned):
    sheet = grid(subject=names("S", 6), month=range(4)).assign(sample=names("x", 24))
    array = DRAW(0).poisson(3, (24, 5))
    counts = pd.DataFrame(array, pd.Index(sheet["sample"]), pd.Index(names("OTU", 5), name="taxon"))
    for folder, stems in (("old", ("counts", "sheet")), ("new", ("later", "about"))):
        (tmp_path / folder).mkdir()
        (counts.T if turned else counts).to_csv(tmp_path / folder / f"{stems[0]}.csv")
        sheet[::-1].to_csv(tmp_path / folder / f"{stems[1]}.csv", index=False)
    tensor = at.load(tmp_path / "old")
    order = [[mode.size for mode in tensor.modes].index(size) for size in (6, 4, 5)]
    np.testing.assert_array_equal(to_grid(tensor).transpose(order), array.reshape(6, 4, 5))
    assert replay(tensor.steps, tmp_path / "new").digest == tensor.digest
    with pytest.raises(at.InputError, match="one matrix"):
        at.load(tmp_path / "old" / "counts.csv")


def test_labels_that_share_a_name_can_be_merged(tmp_path):
    log = events().assign(dst=lambda t: t.src.sample(frac=1, random_state=0).to_numpy())
    log.to_csv(tmp_path / "mail.csv", index=False)
    people = pd.DataFrame({"address": names("192.0.2.", 8), "name": [*"aabbcdef"]})
    people.to_csv(tmp_path / "people.csv", index=False)
    merged = at.load(tmp_path, **remedy(at.load(tmp_path).notes, "merge the labels"))
    assert (sizes(merged), merged.values.sum()) == ({"ts": 12, "src": 6, "dst": 6}, 400)


def test_a_running_total_is_named_and_its_rises_are_offered():
    table = grid(
        gate=names("G", 4),
        day=pd.date_range("2024-03-04", periods=7),
        time=["0:00", "9:00", "18:00"],
    )
    rises = DRAW(0).poisson(40, (4, 21))
    table["entries"] = (8_000_000 + rises.cumsum(axis=1)).ravel()
    tensor = at.load(table)
    assert not any("clr" in note for note in tensor.notes)
    fixed = at.load(table, **remedy(tensor.notes, "the rise"))
    assert (fixed.shape, fixed.values.sum()) == ((4, 7, 3), rises[:, 1:].sum())
    assert fixed.missing.shape[1] == 4


def test_contacts_are_one_set_in_hours_with_their_roles(tmp_path):
    draw = DRAW(0)
    pairs = np.sort([draw.choice(np.arange(1100, 1112), 2, replace=False) for _ in range(600)])
    table = pd.DataFrame(
        {"t": np.sort(draw.integers(0, 4320, 600)) * 20, "i": pairs[:, 0], "j": pairs[:, 1]}
    )
    role = {n: "NUR" if n % 3 else "PAT" for n in range(1100, 1112)}
    table.assign(a=table.i.map(role), b=table.j.map(role)).to_csv(
        tmp_path / "c.dat", sep="\t", header=False, index=False
    )
    tensor = at.load(tmp_path / "c.dat")
    assert (tensor.shape, tensor.values.sum()) == ((12, 12, 24), 1200)
    for known in tensor.attributes.values():
        assert known.squeeze().tolist() == list(role.values())
    ready = at.prepare(tensor)
    assert ready.missing.shape[1] == 12 * 24 and (ready.missing[0] == ready.missing[1]).all()


def test_places_are_one_mode_of_square_cells():
    draw = DRAW(0)
    table = pd.DataFrame({"lat": draw.normal(60, 0.02, 3000), "lon": draw.normal(10, 0.04, 3000)})
    table = table.assign(offense=draw.choice([*"abcd"], 3000), hour=draw.integers(0, 24, 3000))
    table["district"] = np.where(table.lat > 60, "north", np.where(table.lon > 10, "east", "west"))
    table.loc[:4, "lat"] = np.nan
    assert list(sizes(at.load(table))) == ["place", "offense", "hour"]
    tensor = at.load(table, place=["lat", "lon"], modes="place:width=500,offense,hour")
    centres, degrees = tensor.modes[0].positions, 500 / 111_320 * np.array([1, 2])
    inside = (np.abs(table[["lat", "lon"]].to_numpy()[:, None] - centres) < degrees / 2).all(axis=2)
    np.testing.assert_array_equal(tensor.totals(0), inside.sum(axis=0))
    assert (tensor.modes[0].kind, tensor.values.sum()) == ("place", 2995)
    assert at.load(table, **options_of(tensor.steps)).digest == tensor.digest
    assert cells(replay(tensor.steps, table[5:6])).keys() <= cells(tensor).keys()
    with pytest.raises(at.InputError, match="latitude and a longitude"):
        at.load(table.assign(lat=table.lat * 1000), place="lat,lon")


def test_bins_by_width_start_at_its_multiples():
    table = pd.DataFrame({"trial": 1, "unit": "a", "time": [0.05, 0.0999, 0.15, 0.31]})
    tensor = at.load(table, modes="trial,unit,time:width=0.05")
    assert tensor.totals(2).tolist() == [2, 0, 1, 0, 0, 1]
    assert tensor.modes[2].names()[2] == "0.15 to 0.2"


@pytest.mark.parametrize(
    ("asked", "found"),
    [("OTU*", "OTU1 OTU2"), ("otu?", "OTU1 OTU2"), ("OTU2..x*", "OTU2 pH x*"), ("x*,pH", "x* pH")],
)
def test_measures_by_wildcard_and_range(asked, found):
    table = measured(grid(who=[*"ab"], OTUday=[1, 2]), ["OTU1", "OTU2", "pH", "x*", "x1"])
    assert at.load(table, modes="who,OTUday", measures=asked).modes[2].names() == found.split()


@pytest.mark.parametrize("form", ["zeek", "json lines", "parquet", "packed"])
def test_a_log_is_told_by_its_content(tmp_path, form):
    log, path = events(), tmp_path / "conn.log"
    rows = log.to_csv(sep="\t", header=False, index=False)
    head = "#separator \\x09\n#fields\tts\tsrc\tdst\n#types\ttime\taddr\taddr\n"
    content = {
        "zeek": f"{head}{rows}#close\t2024\n".encode(),
        "json lines": log.to_json(orient="records", lines=True).encode(),
        "parquet": log.to_parquet(),
        "packed": gzip.compress(log.to_csv(index=False).encode()),
    }
    path.write_bytes(content[form])
    tensor = at.load(path)
    assert (sizes(tensor), tensor.values.sum()) == ({"ts": 12, "src": 8, "dst": 6}, 400)


def test_a_web_servers_log_has_named_columns(tmp_path):
    lines = (
        f'{src} - - [{pd.Timestamp(ts, unit="s"):%d/%b/%Y:%H:%M:%S} +0000] "GET /{dst}?q={ts} '
        'HTTP/1.1" 200 512 "-" "Browser/5.0 (X11; like, other)"\n'
        for ts, src, dst in events().itertuples(index=False)
    )
    (tmp_path / "access.log").write_text("".join(lines))
    assert sizes(at.load(tmp_path / "access.log")) == {"client": 8, "time": 12, "request": 6}


def test_snapshots_give_the_records_in_their_list(tmp_path):
    for hour in range(5):
        stations = [
            {"station_id": n, "bikes": (n * hour) % 7, "docks": n + hour**2} for n in range(6)
        ]
        snapshot = {"last_updated": 1_709_510_400 + 3600 * hour, "data": {"stations": stations}}
        (tmp_path / f"{hour}.json").write_text(json.dumps(snapshot))
    assert sizes(at.load(tmp_path)) == {"last_updated": 5, "station_id": 6, "measure": 2}


def test_a_list_in_each_record_can_be_opened(tmp_path):
    orders = [
        {
            "shop": f"s{n % 3}",
            "day": f"2024-01-0{1 + n % 4}",
            "items": [{"sku": f"k{k}"} for k in range(n % 5)],
        }
        for n in range(40)
    ]
    (tmp_path / "orders.jsonl").write_text("\n".join(map(json.dumps, orders)))
    with pytest.raises(at.InputError, match="items holds a list") as asked:
        at.load(tmp_path / "orders.jsonl")
    tensor = at.load(tmp_path / "orders.jsonl", **remedy([asked.value.note], "row of each"))
    assert (sizes(tensor), tensor.values.sum()) == ({"shop": 3, "day": 4, "sku": 4}, 80)


def test_files_whose_columns_differ_a_little_are_stacked(tmp_path):
    log = events()
    log[:200].to_csv(tmp_path / "1.csv", index=False)
    log[200:].rename(columns=str.upper).assign(extra=1).to_csv(tmp_path / "2.csv", index=False)
    tensor = at.load(tmp_path, modes="src,dst,ts:hour")
    assert tensor.digest == at.load(log, modes="src,dst,ts:hour").digest
    assert "Only some of the files have extra" in said(tensor)


def test_day_numbers_among_dates_and_hours_past_midnight():
    table = pd.DataFrame(
        {"a": "x", "b": "y", "t": ["2015-01-03", "2015-02-05", "2015-02-07", "16500"]}
    )
    tensor = at.load(table, modes="a,b,t:month")
    assert tensor.totals(2).tolist() == [1, 2, 1]
    assert any("days since 1970" in note and note.warning for note in tensor.notes)
    clocks = table.assign(t=["23:10:00", "24:00:00", "25:10:00", "01:30:00"])
    assert at.load(clocks, modes="a,b,t:hour-of-day").totals(2)[:2].tolist() == [1, 2]


def test_an_orders_fields_are_offered_to_its_further_lines():
    orders = pd.DataFrame({"order": names("#", 90), "province": DRAW(0).choice([*"NESW"], 90)})
    orders["created"] = pd.date_range("2024-01-01 07:00", periods=90, freq="7h")
    lines = orders.loc[orders.index.repeat(DRAW(1).integers(1, 4, 90))]
    lines = lines.assign(
        item=DRAW(2).choice([*"pqrst"], len(lines)), quantity=DRAW(3).integers(1, 5, len(lines))
    )
    lines["province"] = lines.province.mask(lines.order.duplicated())
    fixed = at.load(lines, **remedy(at.load(lines).notes, "fill province down"))
    assert fixed.values.sum() == lines.quantity.sum()


def test_a_folder_of_matrices_is_stacked(tmp_path):
    array = DRAW(0).poisson(4, (11, 4, 5))
    for n, matrix in enumerate(array):
        np.save(tmp_path / f"trial{n + 1}.npy", matrix) if n else scipy.io.savemat(
            tmp_path / "trial1.mat", {"x": matrix}
        )
    np.testing.assert_array_equal(at.load(tmp_path).values, array)


def test_gc_ms_runs_are_scans_by_whole_masses(tmp_path):
    for n in (1, 2):
        peaks = {"mass_values": [50.1, 51.9, 52.2, 50.0], "intensity_values": [1.0, 2, 3, 4 * n]}
        run = xr.Dataset(
            {k: ("point", v) for k, v in peaks.items()}
            | {"point_count": ("scan", np.int32([3, 1]))}
        )
        run.to_netcdf(tmp_path / f"run{n}.cdf", engine="scipy")
    assert at.load(tmp_path).values[1].tolist() == [[1, 0, 5], [8, 0, 0]]
    with pytest.raises(at.InputError, match="ANDI"):
        at.load(tmp_path / "run1.cdf")


def test_anndata_is_summed_by_its_cells_labels(tmp_path):
    counts, labels = DRAW(0).poisson(1, (120, 5)), {"donor": 4, "cell_type": 3}
    codes = {name: DRAW(size).integers(0, size, 120) for name, size in labels.items()}
    with h5py.File(tmp_path / "cells.h5ad", "w") as file:
        matrix = scipy.sparse.csc_array(counts)
        for part in ("data", "indices", "indptr"):
            file[f"X/{part}"] = getattr(matrix, part)
        for name, size in labels.items():
            file[f"obs/{name}/codes"], file[f"obs/{name}/categories"] = (
                codes[name],
                names(name[0], size),
            )
        file["var/symbol"] = names("g", 5)
        file["X"].attrs["encoding-type"], file["var"].attrs["_index"] = "csc_matrix", "symbol"
        file["obs"].attrs["column-order"] = list(labels)
    expected = np.zeros((4, 3, 5))
    np.add.at(expected, tuple(codes.values()), counts)
    np.testing.assert_array_equal(to_grid(at.load(tmp_path / "cells.h5ad")), expected)


def test_a_stata_code_is_a_label_in_its_order_and_a_number_as_a_value(tmp_path):
    table = grid(who=[*"abc"], item=[*"xy"], wave=[1, 2, 3]).assign(drinks=np.arange(18) % 4)
    labels = {"wave": {1: "start", 2: "middle", 3: "end"}, "drinks": {0: "none"}}
    table.to_stata(tmp_path / "t.dta", write_index=False, value_labels=labels)
    tensor = at.load(tmp_path / "t.dta")
    assert tensor.modes[2].names() == ["start", "middle", "end"]
    assert (tensor.values.sum(), tensor.missing.size) == (table.drinks.sum(), 0)


def test_a_balanced_design_is_not_counted():
    table = measured(
        grid(soil=[*"abc"], seed=[*"pqrs"], plot=[*"xyz"], again=range(3)), ["grain", "straw"]
    )
    tensor = at.load(table.drop(columns="again"))
    assert tensor.shape == (3, 4, 3, 2)
    assert tensor.values[0, 0, 0, 0] == pytest.approx(table.grain[:3].mean())


def test_one_matrix_is_called_one():
    with pytest.raises(at.InputError, match="one matrix, rat × week"):
        at.load(measured(grid(rat=names("r", 9), week=range(6)), ["mass"]))


def test_each_offered_reading_can_be_taken_and_has_its_stated_shape():
    table = pd.DataFrame(
        {name: DRAW(n).choice(names(name, n + 4), 300) for n, name in enumerate("abcdefgh")}
    )
    with pytest.raises(at.InputError, match="several ways") as asked:
        at.load(table)
    assert len(asked.value.note.remedies) == 3
    for offer in asked.value.note.remedies:
        assert " × ".join(map(str, at.load(table, **offer.options).shape)) in offer.action


def test_patients_without_any_value_are_named():
    table = measured(grid(patient=names("p", 5), visit=[1, 2, 3]), ["U", "V"])
    table.loc[table.patient == "p3", ["U", "V"]] = np.nan
    assert "anything of patient p3," in said(at.load(table))


@pytest.mark.parametrize("headings", ["source,target,time", "u,v,week", "a,b,c"])
def test_things_that_are_only_numbered_are_modes(headings):
    table = pd.DataFrame(DRAW(0).integers(0, [40, 40, 20], (2000, 3)), columns=headings.split(","))
    assert at.load(table).shape == (40, 40, 20)


@pytest.mark.parametrize(("column", "week"), [("turnover", 7 * 2.5), ("temperature", 2.5)])
def test_in_wider_bins_amounts_are_summed_and_levels_averaged(column, week):
    table = grid(site=[*"abc"], part=[*"xy"], date=pd.date_range("2024-01-01", periods=210))
    values = np.where(table.date < "2024-01-08", 2.5, DRAW(0).random(len(table)))
    assert to_grid(at.load(table.assign(**{column: values})))[0, 0, 0] == week


@pytest.mark.parametrize("subject", [names("s", 900), range(900)])
@pytest.mark.parametrize("order", ["subject", "year"])
def test_a_key_is_found_though_a_sample_of_the_rows_misses_entries(monkeypatch, subject, order):
    for module in (roles, survey):
        monkeypatch.setattr(module, "SAMPLE_ROWS", 500)
    table = measured(grid(subject=subject, year=range(2000, 2005)), ["wage", "hours"])
    assert at.load(table.sort_values(order, kind="stable")).shape == (900, 5, 2)
