"""Uploaded files on disk, for as long as they are being read."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from autoten_core.runs.files import writing_to


@contextmanager
def on_disk(uploads: Sequence[Any]) -> Iterator[list[Path]]:
    """Each under its own name, which messages and slices' labels use."""
    with tempfile.TemporaryDirectory(prefix="autoten-") as scratch:
        paths = []
        for number, upload in enumerate(uploads):
            name = Path(upload.name.replace("\\", "/")).name.strip(". ") or "upload"
            paths.append(Path(scratch, str(number), name))
            with writing_to(scratch):
                paths[-1].parent.mkdir()
                paths[-1].write_bytes(upload.getbuffer())
        yield paths
