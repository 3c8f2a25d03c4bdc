"""Compiling the kernels into Numba's cache, once per install."""

import time
from functools import cache

from filelock import Timeout

from autoten_core.runs.files import user_lock

# The sparse kernels are compiled once per width, which is the rank rounded up.
USUAL_WIDTHS = range(8, 57, 8)
_COMPILE_SECONDS = 120


@cache
def compile_kernels(width: int) -> None:
    """One process at a time: Numba's cache does not guard against several writers."""
    from autoten_core.fitting import warm_up

    try:
        with user_lock("compile").acquire(timeout=_COMPILE_SECONDS):
            warm_up([width])
    except Timeout:  # The holder is suspended, or it would have finished long ago.
        warm_up([width])


def compile_first() -> None:
    """What the first fits of any sweep need."""
    compile_kernels(USUAL_WIDTHS[0])


def compile_usual() -> None:
    """Compile for the usual ranks, lowest first, and let a sweep have the lock in between."""
    for width in USUAL_WIDTHS:
        compile_kernels(width)
        time.sleep(0.2)
