"""One small array, saved in every format."""

import h5py
import numpy as np
import scipy.io
import scipy.sparse
import xarray as xr
from scipy.io.matlab import MatlabObject

ARRAY = np.arange(60.0).reshape(3, 4, 5) % 7


def dense(tensor):
    """The tensor's cells, with NaN where they are missing."""
    array = np.zeros(tensor.shape)
    cells, values = tensor.entries()
    array[tuple(cells)] = values
    array[tuple(tensor.missing)] = np.nan
    return array


def cells(rows):
    array = np.empty((len(rows), len(rows[0])), dtype=object)
    for row, column in np.ndindex(array.shape):
        array[row, column] = rows[row][column]
    return array


def save_mat(path, version, **variables):
    """A (class name, fields) pair is saved as an object of that class."""
    if version == "7.3":
        with h5py.File(path, "w", userblock_size=512) as file:
            for name, value in variables.items():
                _put(file, name, value)
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
        return path
    for name, value in variables.items():
        if isinstance(value, tuple):
            record = np.empty((1, 1), dtype=[(field, object) for field in value[1]])
            for field, content in value[1].items():
                record[field][0, 0] = content
            variables[name] = MatlabObject(record, value[0])
    scipy.io.savemat(path, variables, do_compression=version == "7")
    return path


def _put(group, name, value):
    if isinstance(value, tuple | dict):
        kind, fields = value if isinstance(value, tuple) else ("struct", value)
        node = group.create_group(name)
        for field, content in fields.items():
            _put(node, field, content)
    elif not (array := np.atleast_2d(value)).size or array.tolist() == [[""]]:
        kind, node = "double", group.create_dataset(name, data=np.zeros(2, np.uint64))
        node.attrs["MATLAB_empty"] = 1
    elif array.dtype.kind == "U":
        codes = np.array([list(map(ord, text)) for text in array.flat], np.uint16)
        kind, node = "char", group.create_dataset(name, data=codes.T)
    elif array.dtype.kind == "O":
        store = group.file.require_group("#refs#")
        links = [_put(store, str(len(store)), cell).ref for cell in array.flat]
        links = np.array(links, h5py.ref_dtype).reshape(array.shape).T
        kind, node = "cell", group.create_dataset(name, data=links)
    else:
        kind, node = "double", group.create_dataset(name, data=array.T)
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def sptensor(array=ARRAY, **changes):
    subs = np.argwhere(array) + 1
    fields = {"subs": subs.astype(np.uint8), "vals": array[array != 0][:, None]}
    return "sptensor", fields | {"size": np.array([array.shape], np.uint8)} | changes


def dataset(include=((1, 3), (1, 2, 3, 4), (2, 3, 5))):
    nothing = np.empty((0, 0))
    return "dataset", {
        "data": ARRAY,
        "label": cells([[np.array(["oak", "elm", "ash"]), "Tree"], ["", ""], ["", ""]]),
        "axisscale": cells([[[1, 2, 3], ""], [[300, 310, 320, 330], "nm"], [nothing, ""]]),
        "title": cells([["Sample", ""], ["", ""], ["Day", ""]]),
        "includ": cells([[np.array(entries), nothing] for entries in include]),
    }


def labelled():
    coords = {
        "site": ["Tromsø", "NA", "007"],
        "day": np.arange("2024-02-27", "2024-03-02", dtype="M8[D]").astype("M8[s]"),
        "depth": np.array([0.1, 0.2, 0.5, 1, 2], np.float32),
        "lat": ("site", [69.6, 10, -5]),
        "lon": ("site", [18.9, 350, np.nan]),
    }
    return xr.DataArray(ARRAY, coords, ("site", "day", "depth"), name="salt")


def entry_lines(base=1):
    return [f"{i + base} {j + base} {k + base} {ARRAY[i, j, k]}" for i, j, k in np.argwhere(ARRAY)]


def _hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("group/X", data=ARRAY, compression="gzip")


def _text(*header):
    return lambda path: path.write_text("\n".join([*header, *entry_lines()]) + "\n")


WRITERS = {
    "plain.npy": lambda path: np.save(path, ARRAY),
    "fortran.npy": lambda path: np.save(path, np.asfortranarray(ARRAY, dtype=">i2")),
    "plain.npz": lambda path: np.savez(path, X=ARRAY, other=np.eye(2)),
    "packed.npz": lambda path: np.savez_compressed(path, X=ARRAY),
    "sparse.npz": lambda path: scipy.sparse.save_npz(path, scipy.sparse.coo_array(ARRAY)),
    "plain6.mat": lambda path: save_mat(path, "6", X=ARRAY, note="text"),
    "plain7.mat": lambda path: save_mat(path, "7", X=ARRAY, S=scipy.sparse.eye_array(3).tocsc()),
    "plain73.mat": lambda path: save_mat(path, "7.3", X=ARRAY, note="text"),
    "struct6.mat": lambda path: save_mat(path, "6", study={"inner": {"X": ARRAY}}),
    "struct73.mat": lambda path: save_mat(path, "7.3", study={"inner": {"X": ARRAY}}),
    "sptensor6.mat": lambda path: save_mat(path, "6", X=sptensor()),
    "sptensor73.mat": lambda path: save_mat(path, "7.3", X=sptensor()),
    "dataset6.mat": lambda path: save_mat(path, "6", X=dataset([[], [], []])),
    "dataset73.mat": lambda path: save_mat(path, "7.3", X=dataset([[], [], []])),
    "classic.nc": lambda path: labelled().to_netcdf(path, engine="scipy"),
    "modern.nc": lambda path: labelled().to_netcdf(path, engine="h5netcdf"),
    "plain.h5": _hdf5,
    "frostt.tns": _text("# a comment"),
    "short_header.tns": _text("3", "3 4 5"),
    "counted_header.tns": _text(f"3 {len(entry_lines())}", "3 4 5"),
    "sptensor.txt": _text("sptensor", "3", "3 4 5", str(len(entry_lines()))),
    "tensor.txt": lambda path: np.savetxt(
        path, ARRAY.ravel("F"), "%g", header="tensor\n3\n3 4 5", comments=""
    ),
}
