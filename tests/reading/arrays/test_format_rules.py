"""netCDF's rules for cells without a value, MATLAB's cells of matrices, and folding."""

import subprocess
import sys

import h5netcdf
import h5py
import hdf5plugin
import numpy as np
import pytest
import scipy.io

from autoten_core.data.errors import InputError
from autoten_core.loading.sources import replay
from autoten_core.reading import load
from dashboard.cli import execute
from tests.reading.arrays.writers import ARRAY, cells, dense, save_mat

pytestmark = pytest.mark.slow

UNFOLDED = np.array([matrix.T.ravel() for matrix in ARRAY])


def save_netcdf(path, version, stored, **attributes):
    with (scipy.io.netcdf_file if version == 3 else h5netcdf.File)(path, "w") as file:
        for name, size in zip("xyz", stored.shape, strict=True):
            if version == 3:
                file.createDimension(name, size)
            else:
                file.dimensions[name] = size
        create = file.createVariable if version == 3 else file.create_variable
        variable = create(
            "t", dimensions=tuple("xyz"), **{"type" if version == 3 else "dtype": stored.dtype}
        )
        variable[:] = stored
        (variable._attributes if version == 3 else variable.attrs).update(attributes)
    return path


@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize(
    ("kind", "bad", "rules"),
    [
        ("f4", 99, {"valid_range": np.float32([0, 6])}),
        ("f8", -1, {"valid_min": 0.0}),
        ("i2", 7, {"valid_max": np.int16(6), "scale_factor": 0.5}),
        ("i2", 7, {"valid_range": np.int16([0, 6]), "scale_factor": 10.0, "add_offset": 100.0}),
        (
            "i2",
            7,
            {"valid_range": np.float32([100, 160]), "scale_factor": 10.0, "add_offset": 100.0},
        ),
        ("i1", -1, {"valid_range": np.int8([0, -2]), "_Unsigned": "true"}),
        ("i2", -32767, {"scale_factor": 0.5}),
        ("i4", -2147483647, {}),
        ("f4", 9.969209968386869e36, {"scale_factor": 0.5}),
    ],
)
def test_invalid_and_unwritten_cells_are_missing(version, kind, bad, rules, tmp_path):
    stored, expected = ARRAY.astype(kind), ARRAY * rules.get("scale_factor", 1)
    stored[1, 2], expected[1, 2] = bad, np.nan
    tensor = load(save_netcdf(tmp_path / "a.nc", version, stored, **rules))
    np.testing.assert_array_equal(dense(tensor), expected + rules.get("add_offset", 0))


def test_a_fill_value_of_its_own_replaces_the_default(tmp_path):
    stored = np.where(ARRAY == 3, -32767, ARRAY).astype("i2")
    tensor = load(save_netcdf(tmp_path / "a.nc", 3, stored, _FillValue=np.int16(6)))
    np.testing.assert_array_equal(dense(tensor), np.where(ARRAY == 6, np.nan, stored))


@pytest.mark.parametrize("packing", [hdf5plugin.Zstd(), hdf5plugin.Blosc(), hdf5plugin.BZip2()])
def test_compression_beyond_deflate(packing, tmp_path):
    with h5py.File(tmp_path / "a.nc", "w") as file:
        file.create_dataset("t", data=np.tile(ARRAY, 9), shuffle=True, **packing)
    np.testing.assert_array_equal(load(tmp_path / "a.nc").values, np.tile(ARRAY, 9))


def test_compression_without_its_extra_is_not_called_damage(tmp_path):
    with h5py.File(tmp_path / "a.nc", "w") as file:
        file.create_dataset("t", data=ARRAY, **hdf5plugin.Zstd())
    script = (
        "import sys, h5py; sys.modules['hdf5plugin'] = None\n"
        "from autoten_core.reading.arrays.hdf5 import stored_values\n"
        "stored_values(h5py.File(sys.argv[1])['t'])"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "a.nc"], capture_output=True)
    assert b"hdf5plugin, from AutoTen's extra [compression]" in done.stderr


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize("layout", [cells([list(ARRAY)]), cells([[m] for m in ARRAY])])
def test_a_cell_of_matrices_is_stacked(version, layout, tmp_path):
    path = save_mat(tmp_path / "a.mat", version, study={"scans": layout}, nm=[1, 2, 4, 8])
    tensor = load(path)
    np.testing.assert_array_equal(tensor.values, ARRAY)
    assert tensor.modes[1].positions.tolist() == [1, 2, 4, 8]


def test_structs_and_grids_of_matrices(tmp_path):
    records = np.array([(matrix, "x") for matrix in ARRAY], [("eem", object), ("by", object)])
    np.testing.assert_array_equal(load(save_mat(tmp_path / "a.mat", "7", s=records)).values, ARRAY)
    grid = load(save_mat(tmp_path / "b.mat", "7", g=cells([list(ARRAY), list(2 * ARRAY)])))
    np.testing.assert_array_equal(grid.values, [ARRAY, 2 * ARRAY])


def test_a_model_beside_the_data_is_not_taken_for_it(tmp_path):
    factors = cells([[np.ones((size, 2)) for size in ARRAY.shape]])
    path = save_mat(tmp_path / "a.mat", "7", X=ARRAY, Factors=factors)
    np.testing.assert_array_equal(load(path).values, ARRAY)
    with pytest.raises(InputError, match="slice 2 is 4 × 2 but slice 1 is 3 × 2"):
        load(path, variable="Factors")


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize("matrix", [UNFOLDED, ARRAY.reshape(12, 5, order="F")])
def test_a_matrix_is_folded_by_the_sizes_beside_it(version, matrix, tmp_path):
    beside = {"DimX": [3, 4, 5], "ExAx": [1, 2, 3, 5, 8], "y": np.eye(3)}
    tensor = load(save_mat(tmp_path / "a.mat", version, X=matrix, **beside))
    np.testing.assert_array_equal(tensor.values, ARRAY)
    assert (tensor.modes[2].name, tensor.modes[2].kind) == ("ExAx", "number")
    assert str(tensor.steps[-1]).startswith("folded the matrix")


@pytest.mark.parametrize("fold", ["4,5", "3 x 4 x 5", (4, 5)])
@pytest.mark.parametrize("name", ["a.npy", "a.mat", "a.csv", None])
def test_a_matrix_is_folded_when_asked(fold, name, tmp_path):
    np.save(tmp_path / "a.npy", UNFOLDED)
    np.savetxt(tmp_path / "a.csv", UNFOLDED, "%g", ",")
    save_mat(tmp_path / "a.mat", "7", X=UNFOLDED, y=np.eye(3))
    tensor = load(tmp_path / name if name else UNFOLDED, fold=fold)
    np.testing.assert_array_equal(tensor.values, ARRAY)
    for new in (UNFOLDED[:2], ARRAY[:2]):
        np.testing.assert_array_equal(replay(tensor.steps, new).values, ARRAY[:2])


def test_the_way_to_fold_is_named_and_checked(tmp_path, capsys):
    np.save(path := tmp_path / "a.npy", UNFOLDED)
    assert execute(["inspect", str(path)]) == 2
    assert "--fold" in capsys.readouterr().err
    assert execute(["inspect", str(path), "--fold", "4,5"]) == 0
    for source, fold, message in [
        (path, "4,6", "product is 20"),
        (path, "four", "not understood"),
        (ARRAY, "2,10", "no matrix"),
    ]:
        with pytest.raises(InputError, match=message):
            load(source, fold=fold)
