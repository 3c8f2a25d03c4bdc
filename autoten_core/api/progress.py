"""The progress bar of a long call from Python."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# A call that ends sooner shows no progress.
PATIENCE_SECONDS = 2.0


@contextmanager
def progress_line(what: str) -> Iterator[Callable[[int, int], None]]:
    """A bar to tell how many of how many are done, in a notebook or a terminal; not in a log."""
    in_notebook = "ipykernel" in sys.modules
    stream, began, last = sys.stdout if in_notebook else sys.stderr, time.monotonic(), ""
    watched = in_notebook or (stream is not None and stream.isatty())

    def show(done: int, total: int) -> None:
        nonlocal last
        text = f"[{'#' * round(20 * done / max(total, 1)):<20}] {done} of {total} {what}"
        if watched and text != last and time.monotonic() - began >= PATIENCE_SECONDS:
            print(f"\r{text:{len(last) or 1}}", end="", file=stream, flush=True)
            last = text

    try:
        yield show
    finally:
        if last:
            print(f"\r{'':{len(last)}}\r", end="", file=stream, flush=True)
