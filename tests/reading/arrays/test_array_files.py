import os
import time

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib import format as npy

from autoten_core.data.errors import InputError
from autoten_core.reading import as_tensor
from autoten_core.reading.arrays import isolation
from autoten_core.reading.arrays.formats import list_variables, read_array_file
from tests.reading.arrays.writers import (
    ARRAY,
    WRITERS,
    dataset,
    dense,
    labelled,
    save_mat,
    sptensor,
)

VERSIONS = pytest.mark.parametrize("version", ["7", "7.3"])


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_cells(name, tmp_path):
    if name == "sparse.npz":
        pytest.importorskip("scipy", "1.17", "older SciPy saves only two of the coordinates")
    WRITERS[name](tmp_path / name)
    shouted = (tmp_path / name).rename(tmp_path / name.upper())
    np.testing.assert_array_equal(dense(read_array_file(shouted)), ARRAY)


@pytest.mark.parametrize("name", WRITERS)
def test_a_damaged_file_gives_a_tensor_or_an_input_error(name, tmp_path):
    WRITERS[name](path := tmp_path / name)
    whole, refused = path.read_bytes(), []
    places = st.integers(0, len(whole) - 1)

    @settings(derandomize=True, deadline=None, max_examples=25, database=None)
    @given(st.dictionaries(places, st.integers(0, 255), max_size=6), st.none() | places)
    def check(changes, end):
        path.write_bytes(bytes(changes.get(place, byte) for place, byte in enumerate(whole))[:end])
        try:
            assert np.isfinite(read_array_file(path).values).all()
        except InputError as error:
            refused.append(str(error))
            # Text is parsed here and not by a library, so each of its faults has its own message.
            assert error.__cause__ is None or path.suffix not in (".tns", ".txt")

    check()
    assert refused
    assert not any("\n" in message for message in refused)


def test_a_reader_that_crashes_or_stalls_costs_only_its_own_call():
    with pytest.raises(ChildProcessError):
        isolation.call(os._exit, 1, seconds=30, memory=2**30)
    with pytest.raises(ChildProcessError):
        isolation.call(time.sleep, 600, seconds=0.01, memory=2**30)
    assert isolation.call(os.getppid, seconds=30, memory=2**30) == os.getpid()


@pytest.mark.parametrize("name", ["gone.mat", "gone.npy", "gone.tns"])
def test_a_missing_or_empty_file_is_named(name, tmp_path):
    with pytest.raises(InputError, match=f"no file .*{name}"):
        read_array_file(tmp_path / name)
    (tmp_path / name).touch()
    with pytest.raises(InputError, match=f"{name} is empty"):
        read_array_file(tmp_path / name)


def test_pickles_are_not_opened_and_do_not_hide_the_array_beside_them(tmp_path):
    np.save(tmp_path / "objects.npy", ARRAY.astype(object))
    with pytest.raises(InputError, match="pickled"):
        read_array_file(tmp_path / "objects.npy")
    np.savez(tmp_path / "mixed.npz", X=ARRAY, names=np.array(["a", "b", "c"], dtype=object))
    assert read_array_file(tmp_path / "mixed.npz").modes[0].labels is None


@pytest.mark.parametrize(("side", "message"), [(2000, "8,000,000,000, above"), (900, "cut off")])
def test_a_header_is_checked_before_its_array_is_allocated(side, message, tmp_path):
    with (tmp_path / "huge.npy").open("wb") as file:
        npy.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (side,) * 3}
        )
    with pytest.raises(InputError, match=message):
        read_array_file(tmp_path / "huge.npy")


def test_a_huge_hdf5_array_is_refused_by_its_shape(tmp_path):
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("X", (5000,) * 3, "f8", chunks=(10, 10, 10))
    with pytest.raises(InputError, match="125,000,000,000, above the limit of 1,000,000,000"):
        read_array_file(tmp_path / "huge.h5")


@VERSIONS
def test_several_arrays_are_listed_with_their_shapes(version, tmp_path):
    path = save_mat(tmp_path / "two.mat", version, A=ARRAY, B=sptensor(ARRAY[:2]), y=np.eye(3))
    assert list_variables(path) == {"A": (3, 4, 5), "B": (2, 4, 5)}
    with pytest.raises(InputError, match=r"A \(3 × 4 × 5\), B \(2 × 4 × 5\).*\(variable\)"):
        read_array_file(path)
    with pytest.raises(InputError, match=r"no array named C.*A \(3 × 4 × 5\)"):
        read_array_file(path, "C")
    with pytest.raises(InputError, match="fewer than three modes"):
        read_array_file(path, "y")
    assert read_array_file(path, "b").shape == (2, 4, 5)


@VERSIONS
def test_only_an_unrivalled_ordered_vector_becomes_an_axis(version, tmp_path):
    vectors = {"dims": [3, 4, 5], "nm": [9, 7, 5, 2], "y": [1, 3, 2, 4]}
    rivals = {"a": [1, 2, 3, 4, 5], "b": [2, 3, 4, 5, 6]}
    tensor = read_array_file(save_mat(tmp_path / "x.mat", version, X=ARRAY, **vectors, **rivals))
    assert [mode.name for mode in tensor.modes] == ["axis 1", "nm", "axis 3"]
    assert tensor.modes[1].positions.tolist() == [9, 7, 5, 2]
    assert [note.split()[0] for note in tensor.notes] == ["nm"]


@VERSIONS
def test_a_cell_array_of_names_becomes_labels(version, tmp_path):
    trees = np.array([["oak", "larch", "Ahorn"]], dtype=object)
    tensor = read_array_file(save_mat(tmp_path / "x.mat", version, X=ARRAY, tree=trees))
    assert tensor.modes[0].names() == ["oak", "larch", "Ahorn"]


@VERSIONS
def test_a_dataset_keeps_its_scales_and_its_included_entries(version, tmp_path):
    path = save_mat(tmp_path / "x.mat", version, D=dataset())
    tensor = read_array_file(path)
    np.testing.assert_array_equal(dense(tensor), ARRAY[[0, 2]][:, :, [1, 2, 4]])
    assert [(mode.name, mode.kind, mode.names()) for mode in tensor.modes] == [
        ("Sample", "category", ["oak", "ash"]),
        ("nm", "number", ["300", "310", "320", "330"]),
        ("Day", "category", ["2", "3", "5"]),
    ]
    assert "2 × 4 × 3 of 3 × 4 × 5" in tensor.notes[0]
    assert read_array_file(path, "D.data").shape == ARRAY.shape


@VERSIONS
def test_toolbox_objects_keep_a_last_mode_of_size_one(version, tmp_path):
    fields = {"data": ARRAY[:, :, 0], "size": np.array([[3, 4, 1]], np.uint8)}
    tensor = read_array_file(save_mat(tmp_path / "x.mat", version, T=("tensor", fields)))
    np.testing.assert_array_equal(dense(tensor), ARRAY[:, :, :1])


def test_an_sptensor_stored_in_bytes_does_not_overflow(tmp_path):
    array = np.zeros((255, 255, 2), np.uint8)
    array[254, 254, 1] = 255
    tensor = read_array_file(save_mat(tmp_path / "x.mat", "7", X=sptensor(array)))
    assert (tensor.shape, tensor.coords.T.tolist()) == (array.shape, [[254, 254, 1]])


def test_an_sptensor_index_beyond_its_size_is_named(tmp_path):
    path = save_mat(tmp_path / "x.mat", "7", X=sptensor(size=np.array([[3, 4, 4]])))
    with pytest.raises(InputError, match=r"Entry 4 has the index 5, .* from 1 to 4"):
        read_array_file(path)


def test_unlisted_cells_of_an_incomplete_sptensor_are_missing(tmp_path):
    tensor = read_array_file(save_mat(tmp_path / "x.mat", "7", X=sptensor(type="incomplete")))
    np.testing.assert_array_equal(dense(tensor), np.where(ARRAY == 0, np.nan, ARRAY))


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_netcdf_coordinates_scales_and_gaps_are_decoded(engine, tmp_path):
    array = labelled().where(ARRAY != 3) / 2
    packing = {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -99}
    array.to_netcdf(tmp_path / "x.nc", engine=engine, encoding={"salt": packing})
    tensor = read_array_file(tmp_path / "x.nc")
    assert tensor.digest == as_tensor(array).digest
    assert [mode.kind for mode in tensor.modes] == ["place", "time", "number"]


def test_unwritten_netcdf_cells_are_missing_and_odd_calendars_keep_numbers(tmp_path):
    days = ("day", [0, 30, 60, 90], {"units": "days since 2000-01-01", "calendar": "360_day"})
    array = labelled().where(ARRAY != 3, 9.969209968386869e36).astype("f4").assign_coords(day=days)
    array.to_netcdf(tmp_path / "x.nc", engine="h5netcdf", encoding={"salt": {"_FillValue": None}})
    tensor = read_array_file(tmp_path / "x.nc")
    assert tensor.missing.shape[1] == (ARRAY == 3).sum()
    assert tensor.modes[1].names() == ["0", "30", "60", "90"]


def test_hdf5_dimension_scales_and_labels_name_the_modes(tmp_path):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file["scan/X"], file["axes/tree"] = ARRAY, ["oak", "elm", "ash"]
        file["axes/tree"].make_scale()
        file["scan/X"].dims[0].attach_scale(file["axes/tree"])
        file["scan/X"].dims[2].label = "depth"
    tensor = read_array_file(tmp_path / "x.h5", "/scan/X")
    assert [mode.name for mode in tensor.modes] == ["tree", "axis 2", "depth"]
    assert tensor.modes[0].names() == ["oak", "elm", "ash"]


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_hdf5_data_in_another_file_is_not_followed(way, tmp_path):
    WRITERS["plain.h5"](other := tmp_path / "other.h5")
    ARRAY.tofile(raw := tmp_path / "raw.bin")
    with h5py.File(tmp_path / "x.h5", "w") as file:
        if way == "link":
            file["X"] = h5py.ExternalLink(other, "group/X")
        elif way == "storage":
            file.create_dataset("X", ARRAY.shape, "f8", external=[(raw, 0, ARRAY.nbytes)])
        else:
            layout = h5py.VirtualLayout(ARRAY.shape, "f8")
            layout[:] = h5py.VirtualSource(other, "group/X", ARRAY.shape)
            file.create_virtual_dataset("X", layout)
    with pytest.raises(InputError, match="another file, which is not followed"):
        read_array_file(tmp_path / "x.h5")


@pytest.mark.parametrize("dtype", ["i4", "f8"])
def test_fill_values_of_hdf5_and_undecoded_data_arrays_are_missing(tmp_path, dtype):
    filled = np.where(ARRAY == 3, -999, ARRAY).astype(dtype)
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("X", data=filled, fillvalue=-999)
    undecoded = labelled().copy(data=filled).assign_attrs(_FillValue=-999)
    for tensor in (read_array_file(tmp_path / "x.h5"), as_tensor(undecoded)):
        assert tensor.missing.shape[1] == (ARRAY == 3).sum() > 0
        assert tensor.values.sum() == ARRAY[ARRAY != 3].sum()
