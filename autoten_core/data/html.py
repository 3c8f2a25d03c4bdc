"""The HTML summaries that a notebook shows for a tensor, a result or a table."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from autoten_core.data.mode import Mode


def tensor_html(
    modes: Sequence[Mode], summary: Mapping[str, Any], attributes: Mapping[str, pd.DataFrame]
) -> str:
    """A table of the modes, from the parts of a tensor and its `summary()`."""
    density = summary["nonzeros"] / math.prod(summary["shape"])
    size = (
        f"{summary['nonzeros']:,} non-zeros ({100 * density:.3g}% of the cells), "
        f"{summary['missing']:,} missing"
    )
    known = {name: ", ".join(map(str, table)) for name, table in attributes.items()}
    rows = [(m.name, f"{m.size:,}", _ends(m), known.get(m.name, "")) for m in modes]
    header = ["Mode", "Entries", "Labels", "Attributes"][: 4 if known else 3]
    steps = [f"Steps: {'; '.join(summary['steps'])}."] if summary["steps"] else []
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


def _ends(mode: Mode) -> str:
    if mode.size <= 4:
        return ", ".join(mode.names())
    first, second, last = mode.names([0, 1, mode.size - 1])
    return f"{first}, {second}, …, {last}"


def _block(markup: str, notes: Iterable[str]) -> str:
    """The classes keep a notebook from typesetting what stands between two dollar signs."""
    lines = "".join(f"<p><small>{escape(note)}</small></p>" for note in notes)
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup}{lines}</div>'
