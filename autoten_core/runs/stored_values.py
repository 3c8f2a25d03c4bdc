"""Steps, notes and attributes as JSON beside NumPy arrays. Nothing is pickled.

A list stands for a tuple. Every object has one key, which says what its value is.
"""

import pkgutil
from collections.abc import Mapping
from dataclasses import fields
from importlib import import_module
from typing import Any

import numpy as np

from autoten_core import shaping
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.steps import KINDS, Step


def encoded(value: Any, arrays: dict[str, Any]) -> Any:
    """The value as JSON. Its arrays of numbers are added to `arrays`, and named by their keys."""
    if isinstance(value, Note):
        remedies = [[remedy.action, dict(remedy.options)] for remedy in value.remedies]
        return {"note": [value.cause, remedies, value.warning]}
    if isinstance(value, Step | Mode):
        given = {field.name: encoded(getattr(value, field.name), arrays) for field in fields(value)}
        return {"step": [value.kind, given]} if isinstance(value, Step) else {"mode": given}
    if isinstance(value, np.ndarray):
        if value.dtype == object:
            return {"objects": value.tolist()}
        arrays[name := f"array_{len(arrays)}"] = value
        return {"array": name}
    if isinstance(value, Mapping):
        return {"mapping": {key: encoded(item, arrays) for key, item in value.items()}}
    if isinstance(value, tuple | list):
        return [encoded(item, arrays) for item in value]
    if hasattr(value, "columns"):
        columns = {str(name): _column(value[name]) for name in value.columns}
        return {"frame": [value.index.name, value.index.tolist(), encoded(columns, arrays)]}
    return value.item() if isinstance(value, np.generic) else value


def decoded(stored: Any, arrays: Mapping[str, Any]) -> Any:
    """The value again. Foreign content raises a ValueError, a LookupError or a TypeError."""
    if isinstance(stored, list):
        return tuple(decoded(item, arrays) for item in stored)
    if not isinstance(stored, dict):
        return stored
    match next(iter(stored.items()), None):
        case "note", [str(cause), list(remedies), bool(warning)]:
            return Note(cause, *(Remedy(str(a), dict(o)) for a, o in remedies), warning=warning)
        case "step", [str(kind), dict(given)]:
            step = _step_class(kind)(**decoded({"mapping": given}, arrays))
            str(step)  # Fields of the wrong types fail here, and not in a report.
            return step
        case "mode", dict(given):
            return Mode(**decoded({"mapping": given}, arrays))
        case "objects", list(items):
            return np.array(items, dtype=object)
        case "array", str(name):
            return np.array(arrays[name])
        case "mapping", dict(items):
            return {key: decoded(item, arrays) for key, item in items.items()}
        case "frame", [name, list(labels), columns]:
            import pandas as pd

            return pd.DataFrame(decoded(columns, arrays), pd.Index(labels, name=name))
    raise ValueError("an unknown kind of value")


def _column(series: Any) -> Any:
    """A column as NumPy's own numbers or dates, or else as objects with None for a gap."""
    if isinstance(series.dtype, np.dtype) and series.dtype != object:
        return series.to_numpy()
    if series.dtype.kind in "iuf":
        return series.to_numpy(float, na_value=np.nan)
    return series.to_numpy(object, na_value=None)


def _step_class(kind: str) -> type[Step]:
    """Only our own modules are imported, whatever the file says."""
    homes = [m.name for m in pkgutil.walk_packages(shaping.__path__, f"{shaping.__name__}.")]
    for home in [*homes, "autoten_core.loading.sources"]:
        if kind not in KINDS:
            import_module(home)
    return KINDS[kind]
