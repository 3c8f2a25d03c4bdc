"""Printing, in which users' text is never read as markup or as a terminal's escape codes."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.text import Text

from autoten_core.models.methods import method_title

if TYPE_CHECKING:
    from autoten_core.runs import Status

# Control characters, those that turn the direction of the text, and halves of characters.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def literal(text: object, style: str = "") -> Text:
    shown = _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], str(text))
    encoding = sys.stdout.encoding or "utf-8"
    return Text(shown.encode(encoding, "backslashreplace").decode(encoding), style)


def say(text: str = "", style: str = "") -> None:
    """A line of the result, on standard output."""
    Console(soft_wrap=True).print(literal(text, style))


def tell(text: str, style: str = "") -> None:
    """A note or an error, on standard error."""
    Console(soft_wrap=True, stderr=True).print(literal(text, style))


def say_json(content: Any) -> None:
    """Strict JSON, which has no NaN or infinity: those become null."""
    print(json.dumps(json.loads(json.dumps(content), parse_constant=lambda _: None), indent=2))


def say_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich.table import Column, Table

    headers = (Column(literal(name), overflow="fold") for name in columns)
    table = Table(*headers, box=None, pad_edge=False, padding=(0, 2))
    for row in rows:
        table.add_row(*map(literal, row))
    Console().print(table)


@contextmanager
def waiting(text: str) -> Iterator[None]:
    with Console(stderr=True).status(literal(text)):
        yield


@contextmanager
def sweep_progress() -> Iterator[Callable[[Status], None]]:
    """A bar on a terminal; in a log, a line whenever the count or the message changes."""
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn
    from rich.table import Column

    console, told = Console(stderr=True), set[str]()
    text = TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True))
    bar = Progress(
        SpinnerColumn(), BarColumn(20), text,
        console=console, transient=True, disable=not console.is_terminal,
    )  # fmt: skip
    line = bar.add_task("Starting", total=None)

    def show(status: Status) -> None:
        count = f"{status.done} of {status.total} fits"
        left = (
            f", {timedelta(seconds=round(status.seconds_left))} left" if status.seconds_left else ""
        )
        fits = "".join(f"  {method_title(m)} {rank}: {part:.0%}" for m, rank, part in status.active)
        done = status.done + sum(part for *_, part in status.active)
        bar.update(line, total=status.total, completed=done, description=count + left + fits)
        if status.message and status.message not in told:
            console.print(literal(status.message, "dim"), soft_wrap=True)
        if bar.disable and count not in told:
            console.print(literal(count + left))
        told.update([status.message, count])

    with bar:
        yield show
