"""Locks between processes, which the system frees when their holder dies."""

import errno
import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs
from filelock import BaseFileLock, FileLock, Timeout

_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


def file_lock(path: Path) -> BaseFileLock:
    """On a network drive without locks, a stand-in excludes at least this machine's processes."""
    lock = FileLock(path)
    try:
        with suppress(Timeout), lock.acquire(timeout=0):
            pass
    except (OSError, NotImplementedError) as error:
        if getattr(error, "errno", errno.ENOSYS) not in _UNSUPPORTED:
            raise
        name = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:16]
        return FileLock(private_folder() / f"{name}.lock")
    return lock


def user_lock(name: str) -> BaseFileLock:
    """A lock that all of this user's processes share."""
    try:
        folder = platformdirs.user_cache_path("autoten", appauthor=False, ensure_exists=True)
        return file_lock(folder / f"{name}.lock")
    except OSError:  # The home is read-only.
        return FileLock(private_folder() / f"{name}.lock")


def private_folder() -> Path:
    """A temporary folder that only this user may write to, the same for all of their processes."""
    if os.name == "nt":  # There, each user has a temporary folder of their own.
        (folder := Path(tempfile.gettempdir(), "autoten")).mkdir(exist_ok=True)
        return folder
    folder = Path(tempfile.gettempdir(), f"autoten-{os.getuid()}")
    while True:
        with suppress(FileExistsError):
            folder.mkdir(0o700)
        found = folder.lstat()
        if found.st_uid == os.getuid() and not found.st_mode & 0o022:
            return folder
        folder = folder.with_name(f"{folder.name}+")  # Someone else has taken the name.
