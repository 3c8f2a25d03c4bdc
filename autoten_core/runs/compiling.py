"""Compiling the kernels into Numba's cache, once per install."""

from contextlib import ExitStack, suppress
from functools import cache

from filelock import Timeout

from autoten_core.models.settings import DEFAULT_MAX_RANK
from autoten_core.system.locks import user_lock

_COMPILE_SECONDS = 120


@cache
def compile_kernels(width: int) -> None:
    """For ranks that round up to this width. One process compiles; the others wait, and load."""
    from autoten_core.fitting import warm_up

    with ExitStack() as held:
        with suppress(Timeout):  # The holder is suspended, or it would have finished long ago.
            held.enter_context(user_lock(f"compile-{width}").acquire(timeout=_COMPILE_SECONDS))
        warm_up([width])


def compile_first() -> None:
    """What the first fits of any sweep need."""
    from autoten_core.fitting.registers import padded

    compile_kernels(padded(1))


def compile_default(max_rank: int = DEFAULT_MAX_RANK) -> None:
    """What a sweep to this rank needs. The default is where most sweeps of measurements end."""
    from autoten_core.fitting.registers import padded
    from autoten_core.fitting.warm import warm_up_dense

    compile_first()
    warm_up_dense()
    for width in sorted({padded(each) for each in range(1, max_rank + 1)}):
        compile_kernels(width)
