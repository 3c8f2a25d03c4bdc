"""Atomic writes: a crash leaves the old file or the new one, and never half of either."""

import errno
import json
import os
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import numpy as np

from autoten_core.data.errors import DiskFullError, InputError

T = TypeVar("T")

PARTIAL = ".partial"
WINDOWS = os.name == "nt"
_SHARING_SECONDS = 5


def absolute_path(path: Path | str) -> Path:
    """The full path. A name that merely starts with `~` stays as it is."""
    return Path(os.path.expanduser(path)).resolve()  # noqa: PTH111


@contextmanager
def writing_to(folder: Path | str) -> Iterator[None]:
    """Turn an OSError in the block into an InputError that names the folder and the cause."""
    try:
        yield
    except OSError as error:
        cause = f"Cannot write to {folder} ({error.strerror or error})"
        # NumPy reports a short write without an error number.
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, None):
            raise DiskFullError(f"{cause}: the disk is full; free some space.") from error
        raise InputError(f"{cause}; choose a folder that you may write to.") from error


def retry_if_in_use(action: Callable[..., T], *arguments: Any) -> T:
    """Call `action(*arguments)`, and on Windows try again for a while if the file is in use.

    Windows will not replace or remove a file that is being read, even by a virus scanner, nor read
    one that is being replaced.
    """
    deadline = time.monotonic() + _SHARING_SECONDS
    while WINDOWS and time.monotonic() < deadline:
        with suppress(PermissionError):
            return action(*arguments)
        time.sleep(0.01)
    return action(*arguments)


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
        retry_if_in_use(partial.replace, path)
    finally:
        with suppress(OSError):
            partial.unlink()


def to_json(content: Any) -> bytes:
    return json.dumps(content, indent=1, default=_json_value).encode()


def write_json(path: Path, content: Any, durable: bool = True) -> None:
    with replacing(path, durable) as file:
        file.write(to_json(content))


def _json_value(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
