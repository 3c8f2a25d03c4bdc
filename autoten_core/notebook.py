"""What a notebook shows: a summary as a cell's last line, and the progress of a long call."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from autoten_core.tensor import Mode, Tensor

# A call that ends sooner shows no progress.
PATIENCE_SECONDS = 2.0


def tensor_html(tensor: Tensor) -> str:
    summary = tensor.summary()
    size = (
        f"{tensor.nonzeros:,} non-zeros ({100 * tensor.density:.3g}% of the cells), "
        f"{summary['missing']:,} missing"
    )
    known = {name: ", ".join(map(str, table)) for name, table in tensor.attributes.items()}
    rows = [(m.name, f"{m.size:,}", _ends(m), known.get(m.name, "")) for m in tensor.modes]
    header = ["Mode", "Entries", "Labels", "Attributes"][: 4 if known else 3]
    steps = [f"Steps: {'; '.join(summary['steps'])}."] * bool(tensor.steps)
    table = table_html(header, (row[: len(header)] for row in rows))
    return _block(f"<p><b>Tensor</b>: {size}</p>{table}", [*steps, *summary["notes"]])


def result_html(answer: str, reason: str, curves: str, table: str) -> str:
    """`curves` and `table` are markup already."""
    return _block(f"<p><b>{escape(answer)}</b></p><p>{escape(reason)}</p>{curves}{table}", [])


def frame_html(sentence: str, frame: pd.DataFrame, notes: Iterable[str]) -> str:
    table = frame.to_html(index=False, max_rows=20, float_format="{:.3g}".format)
    return _block(f"<p><b>{escape(sentence)}</b></p>{table}", notes)


def table_html(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object], tag: str) -> str:
        texts = (f'<{tag} style="text-align:left">{escape(str(c))}</{tag}>' for c in cells)
        return f"<tr>{''.join(texts)}</tr>"

    return f"<table>{line(header, 'th')}{''.join(line(row, 'td') for row in rows)}</table>"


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


def _ends(mode: Mode) -> str:
    if mode.size <= 4:
        return ", ".join(mode.names())
    first, second, last = mode.names([0, 1, mode.size - 1])
    return f"{first}, {second}, …, {last}"


def _block(markup: str, notes: Iterable[str]) -> str:
    """The classes keep a notebook from typesetting what stands between two dollar signs."""
    lines = "".join(f"<p><small>{escape(note)}</small></p>" for note in notes)
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup}{lines}</div>'
