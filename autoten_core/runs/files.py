"""Writing so that a crash leaves the old file or the new one, and never half of either."""

import errno
import getpass
import json
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import platformdirs
from filelock import BaseFileLock, FileLock

from autoten_core.errors import DiskFullError, InputError

PARTIAL = ".partial"


def located(path: Path | str) -> Path:
    """The full path. A name that merely starts with `~` stays as it is."""
    return Path(os.path.expanduser(path)).resolve()  # noqa: PTH111


@contextmanager
def writing_to(folder: Path | str) -> Iterator[None]:
    """Turn a failed write into a sentence."""
    try:
        yield
    except OSError as error:
        cause = f"Cannot write to {folder} ({error.strerror or error})"
        # NumPy reports a short write without an error number.
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, None):
            raise DiskFullError(f"{cause}: the disk is full; free some space.") from error
        raise InputError(f"{cause}; choose a folder that you may write to.") from error


@contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole, and on disk if `durable`."""
    partial = path.with_name(f".{secrets.token_hex(6)}{PARTIAL}")
    try:
        with partial.open("wb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def to_json(content: Any) -> bytes:
    return json.dumps(content, indent=1, default=_plain).encode()


def write_json(path: Path, content: Any, durable: bool = True) -> None:
    with replacing(path, durable) as file:
        file.write(to_json(content))


def user_lock(name: str) -> BaseFileLock:
    """A lock that all of this user's processes share. The system frees it when its holder dies."""
    folder = platformdirs.user_cache_path("autoten", appauthor=False)
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        folder = Path(tempfile.gettempdir(), f"autoten-{getpass.getuser()}")
    return FileLock(folder / f"{name}.lock")


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
