"""How much memory a sweep will take, and so how many workers it may have."""

from contextlib import suppress
from pathlib import Path

import psutil

from autoten_core.errors import InputError
from autoten_core.limits import GIB
from autoten_core.settings import Settings, check_whole
from autoten_core.tensor import Tensor

# Python with NumPy, SciPy, Numba and the compiled kernels.
PROCESS_BYTES = 250 * 2**20
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def estimate(tensor: Tensor, settings: Settings) -> tuple[int, int]:
    """The bytes that all workers share, and the bytes that each one adds."""
    modes, rank = tensor.ndim, max(settings.ranks)
    cells, missing = tensor.values.size, tensor.missing.shape[1]
    per_entry = modes * (4 * modes + 4)
    if tensor.coords is not None:
        layouts, scratch = (cells + missing) * per_entry, 16 * (cells + missing)
    else:
        # CP-APR walks the non-zeros of a dense tensor too.
        listed = missing + (tensor.nonzeros if "apr" in settings.methods else 0)
        layouts, scratch = 8 * cells + listed * per_entry, 16 * cells
    shared = PROCESS_BYTES + layouts * (2 if settings.evidence else 1)
    factors = 8 * rank * sum(min(size, tensor.nonzeros) for size in tensor.shape)
    return shared, PROCESS_BYTES + scratch + factors * (settings.restarts + 6) + 32 * rank**modes


def machine_memory() -> int:
    """The memory of this machine, or of the container."""
    limit = psutil.virtual_memory().total
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limit = min(limit, int(Path(path).read_text()))
    return limit


def affordable_workers(tensor: Tensor, settings: Settings, wanted: int | None) -> int:
    """As many of the wanted workers (by default one per core) as fit in the free memory."""
    if wanted is None:
        from joblib import cpu_count  # Knows of affinity and of a container's quota.

        wanted = cpu_count()
    check_whole(wanted, "The number of workers", 1)
    shared, each = estimate(tensor, settings)
    require_memory(shared + each)
    free = min(machine_memory(), psutil.virtual_memory().available)
    return max(1, min(wanted, (free - shared) // each))


def require_memory(needed: int) -> None:
    if needed > (limit := machine_memory()):
        raise InputError(
            f"This sweep needs about {needed / GIB:,.1f} GiB of memory, above this machine's "
            f"{limit / GIB:,.1f} GiB; lower the maximum rank, use coarser bins or fewer entries, "
            "or switch the evidence off (--no-evidence)."
        )
