import numpy as np
import pytest
import pyttb
import scipy.sparse
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from autoten_core.data.errors import InputError
from autoten_core.reading import as_tensor
from autoten_core.reading.axes import distinct
from tests.reading.arrays.writers import ARRAY, dense, labelled

FORMS = {
    "numpy": np.array,
    "integers": lambda array: array.astype(np.uint8),
    "single": lambda array: array.astype(np.float32),
    "lists": np.ndarray.tolist,
    "masked": np.ma.array,
    "scipy": scipy.sparse.coo_array,
    "xarray": xr.DataArray,
    "dataset": lambda array: xr.Dataset({"x": (("a", "b", "c"), array), "y": ("a", [1, 2, 3])}),
    "pyttb": pyttb.tensor,
    "pyttb sparse": lambda array: pyttb.tensor(array).to_sptensor(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_cells(form):
    tensor = as_tensor(FORMS[form](ARRAY))
    np.testing.assert_array_equal(dense(tensor), ARRAY)
    assert (tensor.coords is not None) == (form in ("scipy", "pyttb sparse"))


@pytest.mark.parametrize("hidden", [0, 1e9, np.inf])
def test_what_lies_under_a_mask_changes_nothing(hidden):
    masked = np.ma.array(np.where(ARRAY == 3, hidden, ARRAY), mask=ARRAY == 3)
    assert as_tensor(masked).digest == as_tensor(np.where(ARRAY == 3, np.nan, ARRAY)).digest
    assert as_tensor(list(masked)).digest == as_tensor(masked).digest
    assert (masked.data[ARRAY == 3] == hidden).all()


def test_a_dense_argument_is_neither_changed_nor_shared():
    array = np.where(ARRAY == 3, np.nan, ARRAY)
    tensor = as_tensor(array)
    assert np.isnan(array).sum() == tensor.missing.shape[1] == (ARRAY == 3).sum()
    assert not np.shares_memory(tensor.values, array)


def test_a_repeated_coordinate_is_summed_without_changing_the_argument():
    sparse = scipy.sparse.coo_array(([2.0, 7.0, 3.0], ([1, 0, 1],) * 3), shape=(2, 2, 2))
    tensor = as_tensor(sparse)
    assert tensor.values.tolist() == [7, 5]
    assert "summed" in tensor.notes[0]
    assert sparse.data.tolist() == [2, 7, 3]
    assert sparse.coords[0].tolist() == [1, 0, 1]


def test_a_shape_that_overflows_64_bits_stays_sparse():
    sparse = scipy.sparse.coo_array(([1.0, 2.0], ([0, 999_999],) * 4), shape=(10**6,) * 4)
    assert as_tensor(sparse).compact().shape == (2, 2, 2, 2)


def test_coordinates_become_places_dates_and_numbers():
    site, day, depth = as_tensor(labelled()).modes
    assert (site.name, site.kind, site.names()) == ("site", "place", ["Tromsø", "NA", "007"])
    np.testing.assert_array_equal(site.positions, [[69.6, 18.9], [10, -10], [np.nan, np.nan]])
    assert (day.kind, day.unit, day.names([2])) == ("time", "day", ["2024-02-29"])
    assert (depth.kind, depth.names()) == ("number", ["0.1", "0.2", "0.5", "1", "2"])


def test_unordered_numbers_and_identifiers_are_names():
    coords = {"station_id": [1, 2, 3], "batch": [4, 1, 4, 2], "lon": [0.0, 1, 2, 3, 4]}
    station, batch, east = as_tensor(xr.DataArray(ARRAY, coords, list(coords))).modes
    assert (station.kind, batch.kind, east.unit) == ("category", "category", "longitude")
    assert batch.names() == ["4", "1", "4 (2)", "2"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.ones((3, 3)), "fewer than three modes"),
        (scipy.sparse.eye_array(3), "fewer than three modes"),
        (pyttb.sptensor(shape=(2, 2, 2)), "zero or missing"),
        (pyttb.ktensor([np.ones((2, 1))] * 3), "ktensor is not an array"),
        (ARRAY * 1j, "complex"),
        (ARRAY.astype(str), "not numbers"),
        ([[[1, 2], [3]]], "differ in shape"),
        ("data.npy", "load"),
        (None, "not an array"),
        (np.broadcast_to(1.0, (5000, 5000, 5000)), "125,000,000,000, above the limit"),
    ],
)
def test_what_is_no_tensor_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        as_tensor(data)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(["a", "a (2)", "a (3)", "", "2", "b"])))
def test_labels_are_made_distinct_and_unique_ones_are_kept(names):
    result = distinct(names).tolist()
    assert len(set(result)) == len(names)
    assert all(
        new == old
        for new, old in zip(result, names, strict=True)
        if old == "b" and names.count(old) == 1
    )
