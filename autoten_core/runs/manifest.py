"""`run.json`: the format version, the settings, and where the data came from."""

import hashlib
import json
import operator
import platform
import re
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from autoten_core import __version__
from autoten_core.data.errors import InputError
from autoten_core.data.limits import check_rank
from autoten_core.data.tensor import Tensor
from autoten_core.models.methods import check_method
from autoten_core.models.settings import Settings
from autoten_core.runs.files import retry_if_in_use, to_json, write_json
from autoten_core.runs.migrations import upgraded_manifest
from autoten_core.runs.stored_values import decoded, encoded

FORMAT = 3
FILE = "run.json"
_CAN_GROW = ("ranks", "automatic", "bayesian", "bayesian_bound", "graded")
_SUMMARY: dict[str, Any] = {
    "shape": list,
    "modes": list,
    "nonzeros": int,
    "sum": float,
    "missing": int,
    "notes": lambda notes: list(decoded(notes, {})),
    "steps": list,
}


@dataclass(frozen=True)
class Manifest:
    """Only a run that began in format 1 has a `recipe`, in place of its tensor's steps.

    Such a run has no `history`, the fingerprint of those steps and of the attributes.
    """

    name: str
    created: datetime
    source: str
    recipe: dict[str, Any] | None
    versions: dict[str, str]
    digest: str
    summary: dict[str, Any]
    settings: Settings
    history: str = ""

    @classmethod
    def of(
        cls,
        tensor: Tensor,
        settings: Settings,
        name: str,
        source: str,
    ) -> "Manifest":
        """Runs are passed on, so they keep the names of files, but not where those were."""
        source = Path(source).name if Path(source).is_absolute() else str(source)
        versions = {"autoten": __version__, "python": platform.python_version()}
        versions |= {package: version(package) for package in ("numpy", "scipy", "numba")}
        return cls(
            name.strip() or source or "Untitled run",
            datetime.now(UTC),
            source,
            None,
            versions,
            _digest(tensor),
            tensor.summary(),
            settings,
            _history(tensor),
        )

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        try:
            return cls.parse(retry_if_in_use((folder / FILE).read_bytes), folder.name)
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(
                f"There is no run in {folder}; give a folder that a sweep has written."
            ) from None
        except OSError as error:
            raise InputError(f"Cannot read {folder} ({error.strerror}); check its path.") from error

    @classmethod
    def parse(cls, text: bytes, label: str) -> "Manifest":
        stored: Any = {}
        try:
            stored = json.loads(text)
            if stored["format"] <= FORMAT:
                return cls._from(upgraded_manifest(stored))
        except (
            ValueError,
            LookupError,
            TypeError,
            AttributeError,
            RecursionError,
            OverflowError,
        ) as error:
            raise InputError(
                f"The file {FILE} of the run {label} is damaged; restore it from a copy, or "
                "start a new run."
            ) from error
        raise InputError(
            f"The run {label} was saved by a newer AutoTen (format {stored['format']}; this "
            f"version reads format {FORMAT}); upgrade AutoTen to open it."
        )

    @classmethod
    def _from(cls, stored: dict[str, Any]) -> "Manifest":
        # A setting that the run predates keeps its default.
        given, defaults = dict(stored["settings"]), asdict(Settings())
        settings = Settings(**{k: type(v)(given.get(k, v)) for k, v in defaults.items()})
        summary = {key: kind(stored["summary"][key]) for key, kind in _SUMMARY.items()}
        sizes = dict(zip(summary["modes"], map(operator.index, summary["shape"]), strict=True))
        if not all(
            isinstance(text, str) for text in [*sizes, *summary["notes"], *summary["steps"]]
        ):
            raise TypeError("names and notes are text")
        if not (settings.ranks and settings.methods and summary["nonzeros"] > 0):
            raise ValueError("nothing to sweep")
        # Methods and ranks become file names.
        for method in settings.methods:
            check_method(method, signed=False)
        for rank in settings.ranks:
            check_rank(rank, max(len(summary["shape"]), 1))
        if settings.bayesian and not settings.bayesian_bound:
            settings = replace(settings, bayesian_bound=settings.ranks[-1])
        return cls(
            str(stored["name"]),
            datetime.fromisoformat(stored["created"]).astimezone(UTC),
            str(stored["source"]),
            stored["recipe"] and dict(stored["recipe"]),
            dict(stored["versions"]),
            str(stored["digest"]),
            summary,
            settings,
            str(stored.get("history", "")),
        )

    def write(self, folder: Path) -> None:
        stored = {"format": FORMAT, **asdict(self), "created": self.created.isoformat()}
        stored["summary"]["notes"] = encoded(self.summary["notes"], {})
        write_json(folder / FILE, stored)

    @property
    def key(self) -> str:
        """The same for runs that differ only in how far they go."""
        settings = replace(self.settings, methods=tuple(sorted(self.settings.methods)))
        identity = [self.digest, self.versions.get("autoten"), _fixed(settings)]
        return hashlib.sha256(to_json(identity)).hexdigest()[:10]

    @property
    def folder_name(self) -> str:
        words = re.findall("[a-z0-9]+", self.name.lower())
        return f"{'-'.join(words)[:32].strip('-') or 'run'}-{self.key}"

    def tells_the_same(self, other: "Manifest") -> bool:
        """Whether both have the same steps and attributes, as far as this one knows its own."""
        return self.history in ("", other.history)

    def differences(self, other: "Manifest") -> list[str]:
        """Why points computed for the other run would not be this run's points."""
        if self.digest != other.digest:
            return ["other data"]
        mine, theirs = _fixed(self.settings), _fixed(other.settings)
        return [
            f"{name} {mine[name]} and not {theirs[name]}"
            for name in mine
            if mine[name] != theirs[name]
        ]


def _fixed(settings: Settings) -> dict[str, Any]:
    """The settings that a run cannot change once it holds points."""
    fixed = asdict(settings) | {"methods": ",".join(sorted(settings.methods))}
    fixed["tol"] = float(settings.tol)
    return {name: value for name, value in fixed.items() if name not in _CAN_GROW}


def _digest(tensor: Tensor) -> str:
    """The tensor's own fingerprint, and what its modes mean: a map needs the places too."""
    digest = hashlib.sha256(tensor.digest.encode())
    for mode in tensor.modes:
        digest.update(f"{mode.kind} {mode.unit}".encode())
        if mode.positions is not None:
            digest.update(mode.positions.tobytes())
    return digest.hexdigest()


def _history(tensor: Tensor) -> str:
    """A fingerprint of how the data was made, and of what is known about its entries."""
    tables = [frame.to_csv() for frame in tensor.attributes.values()]
    return hashlib.sha256(to_json([*map(str, tensor.steps), *tables])).hexdigest()[:16]
