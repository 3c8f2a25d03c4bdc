"""What a visitor has chosen for one source. It outlives errors, other pages and a reload."""

from __future__ import annotations

import secrets
import tempfile
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import streamlit as st

from autoten_core.data.errors import InputError
from autoten_core.loading.recipe import Recipe, data_name
from autoten_core.reading.options import MEASURE, ReadOptions
from autoten_core.reading.parsing.files import unpack
from autoten_core.shaping.specification import TensorSpec
from dashboard.text import md

T = TypeVar("T")
# So many sources are kept for a reload, the last two with what was worked out from them.
MOST_KEPT = 8


@dataclass(kw_only=True)
class Setup:
    """The choices for a sample, or for a user's files.

    Widgets only show these choices. Their keys hold `token`, so nothing passes from one source to
    the next, and `version`, so that raising it draws them afresh. `preparation` says, by kind of
    step and axis, where the user differs from the recommendation. That is `proposal` now, and was
    `shown_proposal` when the Start button was last drawn.
    """

    token: str = field(default_factory=lambda: secrets.token_hex(8))
    version: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    preparation: dict[tuple[str, int], bool] = field(default_factory=dict)
    proposal: frozenset[tuple[str, int]] = frozenset()
    shown_proposal: frozenset[tuple[str, int]] = frozenset()
    _kept: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    def key(self, widget: str) -> str:
        return f"{widget}-{self.token}-{self.version}"

    def showing(self, widget: str, value: Any) -> str:
        """The key of a widget that starts at this value. Given so, the value can be cleared."""
        st.session_state.setdefault(self.key(widget), value)
        return self.key(widget)

    def setting(self, name: str, default: Any) -> str:
        """The key of a widget for one of the sweep's `settings`, which it keeps up to date."""
        key = f"{name}-{self.token}"
        self.settings[name] = st.session_state.setdefault(key, self.settings.get(name, default))
        return key

    def upload(self, label: str) -> Any:
        """Draw a field for one file. It forgets its file when it is not drawn, so that is kept."""
        key = f"{label}-{self.token}"

        def keep() -> None:
            self.settings[label] = st.session_state[key]

        if st.file_uploader(label, key=key, on_change=keep) is None and self.settings.get(label):
            name = md(self.settings[label].name)
            st.button(f"Remove {name}", on_click=self.settings.pop, args=(label,))
        return self.settings.get(label)

    def kept(self, step: str, inputs: Hashable, compute: Callable[[], T]) -> T:
        """The last result of a step, computed again only when its inputs differ."""
        if step not in self._kept or self._kept[step][0] != inputs:
            self._kept.pop(step, None)
            self._kept[step] = inputs, compute()
        return self._kept[step][1]


@dataclass
class OwnData(Setup):
    """The user's files: how they are read, and the tensor that is specified of them.

    `given` is what a command line would name. `specs` has a specification for each set of columns
    that the files have shown, so that undoing a change of options brings its own back. `asked` are
    a remedy's options, until the table that they name is read, and `refusals` what the controls
    could not understand. The scratch folder goes when this
    object does.
    """

    given: list[str]
    paths: list[Path] = field(default_factory=list)
    reading: ReadOptions = field(default_factory=ReadOptions)
    columns: tuple[str, ...] = ()
    specs: dict[tuple[str, ...], TensorSpec] = field(default_factory=dict)
    asked: Recipe | None = None
    refusals: list[InputError] = field(default_factory=list)
    labels: dict[int, tuple[Path, str]] = field(default_factory=dict)
    scratch: tempfile.TemporaryDirectory[str] = field(
        default_factory=lambda: tempfile.TemporaryDirectory(prefix="autoten-")
    )

    @property
    def name(self) -> str:
        return data_name(self.given)

    @property
    def spec(self) -> TensorSpec:
        return self.specs.get(self.columns, TensorSpec())

    def files(self) -> list[Path]:
        """The plain files. All is read again when one has changed on disk."""
        stamps = tuple(map(_stamp, self.paths))
        if self._kept.get("files", (stamps,))[0] != stamps:
            self._kept.clear()
        return self.kept("files", stamps, lambda: unpack(self.paths, Path(self.scratch.name)))

    def adopt(self, spec: TensorSpec) -> None:
        """Take this specification, and draw the controls afresh from it."""
        self.specs[self.columns] = spec
        self.version += 1

    def apply(self, options: Mapping[str, Any]) -> None:
        """Take a remedy's options on top of the present ones."""
        present = {**self.spec.options(self.columns), **self.reading.given()}
        present["split"] = [*self.reading.split, *self.spec.options()["split"]]
        self.asked = Recipe.from_dict({**present, **options})
        headings = [text for text in self.asked.split if text.partition("=")[0] == MEASURE]
        split = tuple(t for t in self.asked.split if t not in headings or MEASURE in self.columns)
        self.reading = replace(ReadOptions(**self.asked.given()), split=split)
        self.version += 1

    def store(self, upload: Any) -> Path:
        """Write an upload to disk under its own name, once."""
        name = Path(upload.name.replace("\\", "/")).name.strip(". ") or "upload"
        path = Path(self.scratch.name, Path(upload.file_id).name, name)
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(upload.getbuffer())
        return path


def remember(own: OwnData) -> None:
    """Name these files in the page's address, where a reload finds them."""
    sources = _sources()
    if next(reversed(sources), None) != own.token:
        sources.pop(own.token, None)
        for other in list(sources.values())[:-1]:
            other._kept.clear()
        sources[own.token] = own
        for token in list(sources)[:-MOST_KEPT]:
            sources.pop(token, None)
    if st.query_params.get("data") != own.token:
        st.query_params["data"] = own.token


def remembered() -> OwnData | None:
    return _sources().get(st.query_params.get("data", ""))


@st.cache_resource
def _sources() -> dict[str, OwnData]:
    return {}


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        return path.stat().st_mtime_ns, path.stat().st_size
    except OSError:
        return None
