"""Keeping a page live: a part of it that the browser asks for again and again."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

import streamlit as st

_WAIT_SECONDS = 10
_loop: asyncio.AbstractEventLoop | None = None


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    """Keep the server's event loop for `poll`, for as long as it runs."""
    global _loop
    _loop = asyncio.get_running_loop()
    try:
        yield
    finally:
        _loop = None


def poll(seconds: float, draw: Callable[..., None], *arguments: object) -> None:
    """Call `draw` now and at every interval. This must be the last thing that a page draws.

    Each redraw of a page cancels the browser's timer and sends a new one. If a late poll arrives
    just after the redraw has ended, Streamlit drops what its event loop has not yet taken from
    that redraw, and without its timer the page freezes. So the redraw waits here for the loop.
    """
    st.fragment(draw, run_every=seconds)(*arguments)
    if loop := _loop:
        taken = threading.Event()
        with suppress(RuntimeError):  # The loop has just closed.
            loop.call_soon_threadsafe(taken.set)
            taken.wait(_WAIT_SECONDS)
