"""Steps that give a tensor's modes other names, and their entries other labels."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor
from autoten_core.reading.axes import distinct, geographic_unit
from autoten_core.reading.labels import LabelFile, apply_labels, split_source


@dataclass(frozen=True)
class Rename(Step, kind="names"):
    """An empty name keeps the `old` one. New data with the old names may have them in any order."""

    names: tuple[str, ...]
    old: tuple[str, ...] = field(default=(), compare=False)

    def learn(self, data: Tensor) -> Self:
        return replace(self, old=tuple(mode.name for mode in data.modes))

    def apply(self, data: Tensor) -> Tensor:
        present = [mode.name for mode in data.modes]
        renamed = {new or old for new, old in zip(self.names, self.old, strict=False)}
        if {*present} == renamed and renamed != {*self.old}:
            return data
        order = self.old if {*self.old} == {*present} else present
        names = {old: new or old for old, new in zip(order, self.names, strict=False)}
        if len(self.names) != data.ndim or len({*names.values()}) < data.ndim:
            raise InputError(
                f"The modes cannot be named {', '.join(self.names)}; give {data.ndim} "
                "different names, one for each."
            )
        modes = tuple(_renamed(mode, names[mode.name]) for mode in data.modes)
        attributes = {names[old]: f.rename_axis(names[old]) for old, f in data.attributes.items()}
        return replace(data, modes=modes, attributes=attributes)

    def earlier_name(self, mode: str) -> str:
        return dict(zip(self.names, self.old, strict=False)).get(mode, mode)

    @property
    def options(self) -> dict[str, Any]:
        return {"names": list(self.names)}

    def __str__(self) -> str:
        named = (f"{n} “{name}”" for n, name in enumerate(self.names, start=1) if name)
        return f"named mode {', mode '.join(named)}"


@dataclass(frozen=True)
class Relabel(Step, kind="labels"):
    """`sources` pairs a mode with a file or a list. Runs are passed on, so once it has learned
    the modes before and after, it keeps of a file only the name, and nothing of a list."""

    sources: tuple[tuple[str, Any], ...]
    changes: tuple[tuple[Mode, Mode], ...] = field(default=(), compare=False, repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def learn(self, data: Tensor) -> Self:
        labelled = apply_labels(data, dict(self.sources))
        pairs = zip(data.modes, labelled.modes, strict=True)
        return replace(
            self,
            sources=tuple((mode, _file_name(source)) for mode, source in self.sources),
            changes=tuple((old, new) for old, new in pairs if old is not new),
            notes=labelled.notes[len(data.notes) :],
        )

    def apply(self, data: Tensor) -> Tensor:
        changes, attributes = (
            {old.name: (old, new) for old, new in self.changes},
            {**data.attributes},
        )
        modes = [_relabelled(m, *changes[m.name]) if m.name in changes else m for m in data.modes]
        for old, new in zip(data.modes, modes, strict=True):
            if old.name in attributes:
                frame = attributes[old.name].reindex(old.names())
                attributes[old.name] = frame.set_axis(new.names()).rename_axis(old.name)
        notes = (*data.notes, *self.notes)
        return replace(data, modes=tuple(modes), notes=notes, attributes=attributes)

    def for_new(self, mode: str) -> Self:
        """Entries that were only numbered pass no name on to new ones."""
        kept = (pair for pair in self.changes if pair[0].name != mode or pair[0].labels is not None)
        return replace(self, changes=tuple(kept), notes=())

    @property
    def options(self) -> dict[str, Any] | None:
        named = [f"{mode}={file}" for mode, file in self.sources if file]
        return {"labels": named} if len(named) == len(self.sources) else None

    def __str__(self) -> str:
        parts = (f"{mode} from {split_source(file)[0] or 'a list'}" for mode, file in self.sources)
        return f"labelled {' and '.join(parts)}"


def _renamed(mode: Mode, name: str) -> Mode:
    """A new name can tell that a column without a header holds latitude or longitude."""
    unit = mode.unit or (geographic_unit(name) if mode.kind == "number" else "")
    return replace(mode, name=name, unit=unit)


def _relabelled(mode: Mode, old: Mode, new: Mode) -> Mode:
    """Labels that the step has not seen stay as they are, and have no place."""
    if mode.names() == old.names():
        return new
    seen = {label: n for n, label in enumerate(old.names())}
    places = np.array([seen.get(label, -1) for label in mode.names()])
    if (places >= 0).all():
        return new.take(places)
    labels = distinct(np.where(places < 0, mode.names(), new.names(places)).tolist())
    if new.kind != "place" or new.positions is None:
        return replace(mode, labels=labels)
    positions = np.where(places[:, None] < 0, np.nan, new.positions[places])
    return replace(new, size=mode.size, labels=labels, positions=positions)


def _file_name(source: Any) -> str:
    if isinstance(source, LabelFile):
        columns = source.columns.removeprefix("#")
        return f"{source.path.name}#{columns}" if columns else source.path.name
    if not isinstance(source, str | os.PathLike):
        return ""
    path, columns = split_source(os.fspath(source))
    return Path(path).name + columns
