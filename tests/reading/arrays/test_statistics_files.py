"""R, Stata, SPSS and BIOM files, and the choice of a table or an array within one."""

import json
import sys

import h5py
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
import scipy.sparse
from rdata.parser import RObjectType

from autoten_core.data.errors import InputError
from autoten_core.reading import load
from autoten_core.reading.arrays.formats import list_variables
from autoten_core.reading.arrays.stored_tables import open_table
from tests.reading.arrays.writers import ARRAY, dense

pytestmark = pytest.mark.slow

VALUES = ARRAY + 0.5
VALUES[1, 2, 3] = np.nan
FARMS, YEARS, CROPS = ["Ås", "Berg", "Dal"], [2001, 2002, 2003, 2004], list("abcde")
TABLE = pd.MultiIndex.from_product([FARMS, YEARS, CROPS], names=["farm", "year", "crop"]).to_frame(
    index=False
)
TABLE["harvest"] = VALUES.ravel()
OPTIONS = {"modes": "farm,year,crop", "value": "harvest"}


def assert_is_the_table(tensor):
    order = [tensor.modes[0].names().index(farm) for farm in FARMS]
    np.testing.assert_array_equal(dense(tensor)[order], VALUES)
    assert [mode.names() for mode in tensor.modes[1:]] == [list(map(str, YEARS)), CROPS]


def r_object(value, **attributes):
    """A node of R's tree. A list's items and the attributes may be nodes themselves."""
    if isinstance(value, rdata.parser.RObject):
        return value
    if isinstance(value, dict):
        return r_object(list(value.values()), names=np.array(list(value)), **attributes)
    if isinstance(value, list):
        node = rdata.conversion.convert_python_to_r_object([0] * len(value))
        node.value = [r_object(item) for item in value]
    elif isinstance(value, np.ndarray) and value.ndim > 1:
        return r_object(value.ravel("F"), dim=np.array(value.shape, np.int32), **attributes)
    else:
        node = rdata.conversion.convert_python_to_r_object(value)
    if attributes:
        node.attributes, node.info.attributes = pairs(attributes), True
    return node


def pairs(items):
    rest = rdata.conversion.convert_python_to_r_object(None)
    for name, item in reversed(items.items()):
        text = rdata.conversion.convert_python_to_r_object(name.rstrip("_")).value[0]
        rest = bare_node(RObjectType.LIST, (r_object(item), rest), bare_node(RObjectType.SYM, text))
    return rest


def bare_node(kind, value, tag=None):
    info = rdata.parser.RObjectInfo(kind, False, False, tag is not None, 0, 0)
    return rdata.parser.RObject(info, value, None, tag)


def save_r(path, content, compression="gzip"):
    data, kind = rdata.conversion.convert_python_to_r_data(0), path.suffix.lower()[1:4]
    data.object = r_object(content) if kind == "rds" else pairs(content)
    rdata.unparser.unparse_file(path, data, file_type=kind, compression=compression)
    return path


def r_frame(**changed):
    columns = {
        name: TABLE[name].to_numpy(str if name in ("farm", "crop") else float) for name in TABLE
    }
    return r_object(columns | changed, class_=np.array(["tbl_df", "data.frame"]))


LABELS = [np.array(FARMS), np.array(YEARS).astype(str), np.array(CROPS)]
NAMED = r_object(VALUES, dimnames=dict(zip(["farm", "year", "crop"], LABELS, strict=True)))


@pytest.mark.parametrize(
    ("name", "content", "compression"),
    [
        ("a.rds", NAMED, None),
        ("a.rda", {"x": NAMED, "about": r_frame()}, "xz"),
        ("a.RData", {"study": {"title": "Yields", "inner": {"x": NAMED}}}, "bzip2"),
        ("a.rds", r_object(VALUES, dimnames=r_object(LABELS, names=np.array([""] * 3))), "gzip"),
        ("a.rds", {f: r_object(m, dimnames=LABELS[1:]) for f, m in zip(FARMS, VALUES)}, "gzip"),  # noqa: B905
    ],
    ids=["array", "beside a frame", "in lists", "as table() names it", "a list of matrices"],
)
def test_an_r_array_keeps_its_dimnames(name, content, compression, tmp_path):
    tensor = load(save_r(tmp_path / name, content, compression))
    assert_is_the_table(tensor)
    assert tensor.modes[1].positions.tolist() == YEARS


def test_an_r_array_of_whole_numbers_with_na_and_some_dimnames(tmp_path):
    counts = np.ma.array(ARRAY.astype(np.int32), mask=np.isnan(VALUES))
    tensor = load(save_r(tmp_path / "a.rds", r_object(counts, dimnames=[None, None, LABELS[2]])))
    np.testing.assert_array_equal(dense(tensor), VALUES - 0.5)
    assert [mode.labels is None for mode in tensor.modes] == [True, True, False]


def test_a_list_of_eemr_samples(tmp_path):
    axes = {"em": np.arange(300.0, 340, 10), "ex": np.arange(250.0, 300, 10)}
    samples = [{"sample": f, "x": matrix, **axes} for f, matrix in zip(FARMS, VALUES, strict=True)]
    tensor = load(save_r(tmp_path / "eems.rda", {"eem_list": samples}))
    np.testing.assert_array_equal(dense(tensor), VALUES)
    assert (tensor.modes[0].names(), tensor.modes[2].positions[-1]) == (FARMS, 290)


def test_r_frames_with_factors_and_dates(tmp_path):
    codes = pd.Categorical(TABLE.crop, CROPS[::-1]).codes.astype(np.int32) + 1
    factor = r_object(codes, levels=np.array(CROPS[::-1]), class_="factor")
    by_level = load(save_r(tmp_path / "a.rds", r_frame(crop=factor)), **OPTIONS)
    assert by_level.modes[2].names() == CROPS[::-1]
    order = [by_level.modes[0].names().index(farm) for farm in FARMS]
    np.testing.assert_array_equal(dense(by_level)[order], VALUES[:, :, ::-1])

    days = (pd.to_datetime(TABLE.year.astype(str), format="%Y") - pd.Timestamp(0)).dt.days.to_numpy(
        float
    )
    midnight = r_object(days * 86400 - 3600, class_="POSIXct", tzone="Europe/Oslo")
    for dates in (r_object(days, class_="Date"), midnight):
        path = save_r(tmp_path / "b.rda", {"all": {"rows": r_frame(year=dates)}})
        assert_is_the_table(load(path, modes="farm,year:year,crop", value="harvest"))


def test_several_r_objects_are_offered_by_name(tmp_path):
    path = save_r(tmp_path / "a.rda", {"one": r_frame(), "more": {"two": r_frame()}})
    assert list_variables(path) == {"one": (60, 4), "more$two": (60, 4)}
    with pytest.raises(InputError, match=r"one \(60 × 4\), more\$two .*\(variable\)"):
        load(path)
    assert_is_the_table(load(path, variable="more$two", **OPTIONS))


def coded(labelled=CROPS):
    rows = TABLE.assign(crop=TABLE.crop.map(CROPS.index) + 1)
    return rows, {"crop": dict(enumerate(labelled, start=1))}


def save_stata(path, rows, labels, version=118):
    rows.to_stata(path, write_index=False, value_labels=labels, version=version)


def save_spss(path, rows, labels, **options):
    pyreadstat.write_sav(rows, path, variable_value_labels=labels, **options)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("new.dta", lambda path: save_stata(path, *coded())),
        ("old.dta", lambda path: save_stata(path, *coded(), version=114)),
        ("plain.sav", lambda path: save_spss(path, *coded())),
        ("packed.zsav", lambda path: save_spss(path, *coded(), compress=True)),
        (
            "own_code_for_missing.sav",
            lambda path: save_spss(path, TABLE.fillna(-9), {}, missing_ranges={"harvest": [-9]}),
        ),
    ],
)
def test_value_labels_and_missing_values(name, save, tmp_path):
    save(tmp_path / name)
    assert_is_the_table(load(tmp_path / name, **OPTIONS))


@pytest.mark.parametrize(("name", "save"), [("a.dta", save_stata), ("a.sav", save_spss)])
def test_a_code_without_a_label_keeps_its_number(name, save, tmp_path):
    save(tmp_path / name, *coded(CROPS[:4]))
    assert set(load(tmp_path / name, **OPTIONS).modes[2].names()) == {*"abcd5"}


def test_the_missing_extra_is_named(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    (tmp_path / "a.sav").write_bytes(b"$FL2")
    with open_table(tmp_path / "a.sav") as held, pytest.raises(InputError, match=r"extra \[spss\]"):
        held["a"].read()


def save_biom(path, form, counts, metadata):
    samples = [f"s{n}" for n in range(counts.shape[1])]
    if form != "hdf5":
        listed = [[*map(int, cell), counts[tuple(cell)]] for cell in np.argwhere(counts)]
        records = metadata.to_dict("records") or [None] * len(samples)
        content = {
            "rows": [{"id": crop, "metadata": {"taxonomy": ["k__Plantae"]}} for crop in CROPS],
            "columns": [{"id": s, "metadata": m} for s, m in zip(samples, records, strict=True)],
            "matrix_type": form,
            "data": listed if form == "sparse" else counts.tolist(),
        }
        path.write_text(json.dumps(content))
        return path
    with h5py.File(path, "w") as file:
        file["observation/ids"], file["sample/ids"] = CROPS, samples
        for key in ("data", "indices", "indptr"):
            file[f"observation/matrix/{key}"] = getattr(scipy.sparse.csr_array(counts), key)
        for key in metadata:
            file[f"sample/metadata/{key}"] = metadata[key].astype(str).tolist()
    return path


@pytest.mark.parametrize("form", ["sparse", "dense", "hdf5"])
def test_biom_metadata_become_modes_and_a_missed_visit_is_missing(form, tmp_path):
    visits = pd.MultiIndex.from_product([["p1", "p2", "p3"], [0, 7, 14, 28]], names=["who", "day"])
    metadata = visits.to_frame(index=False).assign(arm=["drug"] * 8 + ["none"] * 4, tube=range(12))
    path = save_biom(tmp_path / "a.biom", form, ARRAY.reshape(12, 5)[1:].T, metadata[1:])
    tensor, expected = load(path), ARRAY.copy()
    expected[0, 0] = np.nan
    order = [[mode.name for mode in tensor.modes].index(name) for name in ("who", "day", "taxon")]
    np.testing.assert_array_equal(dense(tensor).transpose(order), expected)
    by_arm = load(path, modes="arm,day,taxon")
    np.testing.assert_array_equal(dense(by_arm)[0], np.nansum(expected[:2], axis=0))


@pytest.mark.parametrize("form", ["sparse", "hdf5"])
def test_biom_without_metadata_is_one_matrix(form, tmp_path):
    with pytest.raises(InputError, match="no metadata"):
        load(save_biom(tmp_path / "a.biom", form, ARRAY[0].T, pd.DataFrame()))


@pytest.mark.parametrize("suffix", ["rds", "rda", "dta", "sav", "biom"])
def test_what_is_not_of_its_format_is_refused(suffix, tmp_path):
    (path := tmp_path / f"a.{suffix}").write_text("a,b,c\n1,2,3\n")
    with pytest.raises(InputError, match=f"not a .{suffix} file"):
        load(path)
