"""Compiling the kernels into Numba's cache, once per install."""

from contextlib import ExitStack, suppress
from functools import cache

from filelock import Timeout

from autoten_core.locks import user_lock

# The sparse kernels are compiled once per width, which is the rank rounded up.
USUAL_WIDTHS = range(8, 57, 8)
_COMPILE_SECONDS = 120


@cache
def compile_kernels(width: int) -> None:
    """One process compiles, and the others wait and load its result."""
    from autoten_core.fitting import warm_up

    with ExitStack() as held:
        with suppress(Timeout):  # The holder is suspended, or it would have finished long ago.
            held.enter_context(user_lock(f"compile-{width}").acquire(timeout=_COMPILE_SECONDS))
        warm_up([width])


def compile_first() -> None:
    """What the first fits of any sweep need."""
    compile_kernels(USUAL_WIDTHS[0])


def compile_up_to(rank: int = USUAL_WIDTHS[-1]) -> None:
    """What a sweep up to this rank needs, lowest width first."""
    from autoten_core.fitting.registers import padded
    from autoten_core.fitting.warm import warm_up_dense

    compile_first()
    warm_up_dense()
    for width in sorted({padded(each) for each in range(1, rank + 1)}):
        compile_kernels(width)
