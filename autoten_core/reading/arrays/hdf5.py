"""HDF5 and netCDF files, with their coordinates as labels.

Only data stored in the file itself is read: links, external storage and virtual data sets could
name any other file on the machine.
"""

from __future__ import annotations

import os
import posixpath
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.reading.arrays.extras import optional_library
from autoten_core.reading.arrays.objects import as_tensor, check_dense
from autoten_core.reading.arrays.stacking import Axis, Matrix
from autoten_core.reading.arrays.variables import Variable, Variables, plain
from autoten_core.reading.axes import distinct, text_of

# What netCDF leaves in cells that were never written. Single bytes are too often data.
DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
DEFAULT_FILLS |= {"i8": -9223372036854775806, "u8": 18446744073709551614}
UNWRITTEN = 9.969209968386869e36
_ANDI = ("mass_values", "intensity_values", "point_count")
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable"
_DECODING = (
    *("_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned"),
    *("valid_range", "valid_min", "valid_max", "units", "calendar"),
)


def stored_values(dataset: h5py.Dataset) -> np.ndarray:
    """The values of a data set that lives in the open file."""
    if dataset.external or dataset.is_virtual:
        raise _elsewhere(str(dataset.name).lstrip("/"))
    plan = dataset.id.get_create_plist()
    filters = [plan.get_filter(number)[0] for number in range(plan.get_nfilters())]
    if not all(map(h5py.h5z.filter_avail, filters)):
        purpose = f"{str(dataset.name).lstrip('/')}, which is compressed with zstd or the like,"
        optional_library("hdf5plugin", "compression", purpose)
    return np.asarray(dataset[()])


@contextmanager
def open_hdf5(path: Path) -> Iterator[Variables]:
    """HDF5, and netCDF-4, which is HDF5 with dimension scales."""
    with h5py.File(path, "r", locking=False) as file:
        links: dict[str, Any] = {}
        file.visititems_links(lambda name, link: links.update({name: link}))
        nodes = {name: file[name] for name in links if isinstance(links[name], h5py.HardLink)}
        datasets = {
            name: node
            for name, node in nodes.items()
            if isinstance(node, h5py.Dataset) and node.shape and not _is_bare(node)
        }
        outside = [name for name in links if isinstance(links[name], h5py.ExternalLink)]
        if outside and all(dataset.ndim < 3 for dataset in datasets.values()):
            raise _elsewhere(outside[0])
        yield {
            name: plain(dataset.shape, partial(_read_dataset, datasets, name))
            for name, dataset in datasets.items()
        }


@contextmanager
def open_classic_netcdf(path: Path) -> Iterator[Variables]:
    import xarray

    # On Windows a damaged file would stay mapped, and so could not be replaced.
    with xarray.open_dataset(path, engine="scipy", decode_cf=False, mmap=os.name != "nt") as file:
        parts = {str(name): variable for name, variable in file.variables.items()}

        if parts.keys() >= set(_ANDI):
            arrays = [
                np.array(parts[name]) * parts[name].attrs.get("scale_factor", 1) for name in _ANDI
            ]
            run = partial(_andi_run, *arrays)
            yield {
                "run": Variable((2, 2), run, fallback=True, slice_of="a GC-MS run in ANDI netCDF")
            }
            return

        def read(name: str) -> Tensor | np.ndarray:
            if parts[name].ndim < 3:
                return np.array(parts[name])
            check_dense(parts[name].shape)
            listed = text_of(parts[name].attrs.get("coordinates", "")).split()
            beside = [str(key) for key in (*parts[name].dims, *listed) if key in parts]
            return _decoded(name, {key: parts[key] for key in (name, *beside)}, netcdf=True)

        yield {name: Variable(part.shape, partial(read, name)) for name, part in parts.items()}


def _andi_run(masses: np.ndarray, intensities: np.ndarray, counts: np.ndarray) -> Matrix:
    """Scans × whole m/z, from the list of peaks that each scan has."""
    scans, nominal = np.repeat(np.arange(len(counts)), counts), np.rint(masses).astype(int)
    check_dense(shape := (len(counts), int(np.ptp(nominal)) + 1, 1))
    values = np.zeros(shape[:2])
    np.add.at(values, (scans, nominal - nominal.min()), intensities)
    sides = range(1, len(counts) + 1), range(nominal.min(), nominal.max() + 1)
    return Matrix("", values, (Axis.of(sides[0]), Axis.of(sides[1])))


def _read_dataset(datasets: dict[str, h5py.Dataset], name: str) -> Tensor | np.ndarray:
    dataset = datasets[name]
    if dataset.ndim < 3:
        return stored_values(dataset)
    dims = _dimensions(dataset)
    values = _with_unwritten_records(dataset)
    parts = {"": (dims, values, _attributes(dataset))}
    for dim, scales, size in zip(dims, dataset.dims, values.shape, strict=True):
        if len(scales) and scales[0].shape == (size,) and not _is_bare(scales[0]):
            parts[dim] = ([dim], stored_values(scales[0]), _attributes(scales[0]))
    for key in text_of(dataset.attrs.get("coordinates", "")).split():
        other = datasets.get(posixpath.join(posixpath.dirname(name), key))
        if other is not None and key not in parts and other.ndim <= 1 + (other.dtype == "S1"):
            along = _dimensions(other)
            if (along[0], len(other)) in zip(dims, values.shape, strict=True):
                parts[key] = (along, stored_values(other), _attributes(other))
    described = any(dim.label or len(dim) for dim in dataset.dims)
    netcdf = "_NCProperties" in dataset.file.attrs
    return _decoded("", parts, netcdf) if described or parts[""][2] else parts[""][1]


def _with_unwritten_records(dataset: h5py.Dataset) -> np.ndarray:
    """netCDF-4 stores no records past a variable's last, though its dimension may have more."""
    shape = [
        max(size, len(scales[0])) if most is None and len(scales) else size
        for size, most, scales in zip(dataset.shape, dataset.maxshape, dataset.dims, strict=True)
    ]
    if tuple(shape) == dataset.shape:
        return stored_values(dataset)
    check_dense(tuple(shape))
    padding = [(0, full - size) for full, size in zip(shape, dataset.shape, strict=True)]
    return np.pad(stored_values(dataset), padding, constant_values=dataset.fillvalue)


def _decoded(name: str, parts: dict[str, Any], netcdf: bool) -> Tensor:
    """One variable with the others as coordinates, by netCDF's rules for gaps, scales and dates."""
    import xarray

    raw = xarray.Dataset(parts).set_coords([key for key in parts if key != name])
    raw[name].attrs = {key: value for key, value in raw[name].attrs.items() if key != "units"}
    array = xarray.decode_cf(raw, decode_times=False, decode_timedelta=False)[name]
    # A calendar that NumPy does not have, such as 360 days, keeps its numbers.
    with suppress(ValueError, OverflowError):
        dates = xarray.coders.CFDatetimeCoder(use_cftime=False, time_unit="s")
        array = xarray.decode_cf(raw, decode_times=dates, decode_timedelta=False)[name]
    if raw[name].dtype.kind not in "iuf":
        return as_tensor(array)
    stored, rules, notes = raw[name].values, raw[name].attrs, []
    gaps = stored == UNWRITTEN
    if netcdf and not rules.keys() & {"_FillValue", "_Unsigned"}:
        gaps |= stored == DEFAULT_FILLS.get(stored.dtype.str[1:], np.nan)
    if (invalid := _outside_valid_range(stored, array.values, rules) & ~gaps).any():
        gaps |= invalid
        notes.append(f"Cells outside the file's valid range ({invalid.sum():,}) count as missing.")
    tensor = as_tensor(array.where(~gaps) if gaps.any() else array)
    return replace(tensor, notes=(*tensor.notes, *notes))


def _outside_valid_range(stored: np.ndarray, unpacked: np.ndarray, rules: Any) -> np.ndarray:
    """Limits hold for the values as stored, unless they are fractions for packed whole numbers."""
    stated = np.ravel(rules.get("valid_range", []))
    ends = stated if len(stated) == 2 else (rules.get("valid_min"), rules.get("valid_max"))
    outside = np.zeros(stored.shape, dtype=bool)
    for end, beyond in zip(map(np.ravel, ends), (np.less, np.greater), strict=True):
        values = stored
        if end.dtype.kind not in "iuf" or end.size != 1:
            continue
        if stored.dtype.kind == "f":
            end = end.astype(stored.dtype)
        elif end.dtype.kind == "f":
            values = unpacked
        elif str(rules.get("_Unsigned")).lower() == "true":
            values, end = (part.astype(f"u{stored.itemsize}") for part in (stored, end))
        outside |= beyond(values, end)
    return outside & ~np.isnan(unpacked)


def _dimensions(dataset: h5py.Dataset) -> list[str]:
    names = [
        dim.label or (posixpath.basename(dim[0].name or "") if len(dim) else "") or f"axis {number}"
        for number, dim in enumerate(dataset.dims, start=1)
    ]
    return distinct(names).tolist()


def _attributes(dataset: h5py.Dataset) -> dict[str, Any]:
    found = {key: np.squeeze(dataset.attrs[key]) for key in _DECODING if key in dataset.attrs}
    # Cells that were never written hold the fill value. Zero and single bytes are too often data.
    if dataset.dtype.kind in "iuf" and dataset.dtype.itemsize > 1 and dataset.fillvalue != 0:
        found.setdefault("_FillValue", np.asarray(dataset.fillvalue))
    return {
        key: text_of(value.item()) if value.dtype.kind in "OSU" else value[()]
        for key, value in found.items()
    }


def _is_bare(dataset: h5py.Dataset) -> bool:
    return text_of(dataset.attrs.get("NAME", "")).startswith(_BARE_DIMENSION)


def _elsewhere(name: str) -> InputError:
    return InputError(
        f"{name} points to data in another file, which is not followed; open that file, or save "
        "the values in this one."
    )
