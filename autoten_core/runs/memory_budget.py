"""How much memory a sweep will take, and so how many workers it may have."""

import math
from contextlib import suppress
from pathlib import Path

import psutil

from autoten_core.errors import InputError
from autoten_core.limits import DENSE_FROM, GIB
from autoten_core.notes import Remedy
from autoten_core.quality.bayesian_limit import check_bayesian
from autoten_core.settings import Settings, check_whole
from autoten_core.tensor import Tensor

# Python with NumPy, SciPy, Numba and the compiled kernels.
PROCESS_BYTES = 250 * 2**20
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def estimate(tensor: Tensor, settings: Settings) -> tuple[int, int]:
    """The bytes that all workers share, and the bytes that each one adds."""
    modes, rank = tensor.ndim, max(settings.ranks)
    # A listed cell has its coordinates and value, and a place in the layout of every mode.
    per_listed = 4 * modes + 8 + modes * (4 * modes + 4)
    if tensor.coords is None and tensor.density >= DENSE_FROM:
        cells, data = tensor.values.size, 8 * tensor.values.size
    else:
        cells, data = tensor.nonzeros, per_listed * tensor.nonzeros
    data += per_listed * tensor.missing.shape[1]
    if settings.evidence:  # A second copy to train on, and the cells held out of it.
        data = 2 * data + 2 * per_listed * min(cells // 5, 40 * math.isqrt(cells))
    factors = 8 * rank * sum(min(size, tensor.nonzeros) for size in tensor.shape)
    each = 16 * cells + factors * (settings.restarts + 6) + 32 * rank**modes
    return PROCESS_BYTES + data, PROCESS_BYTES + each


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
    check_feasible(tensor, settings)
    shared, each = estimate(tensor, settings)
    free = min(machine_memory(), psutil.virtual_memory().available)
    return max(1, min(wanted, (free - shared) // each))


def check_feasible(tensor: Tensor, settings: Settings) -> None:
    """Refuse a sweep that even a single worker could not do."""
    if settings.bayesian:
        check_bayesian(tensor, settings.ranks[-1])
    needed, limit = sum(estimate(tensor, settings)), machine_memory()
    if needed > limit:
        raise InputError(
            f"This sweep needs about {needed / GIB:,.1f} GiB of memory, above this machine's "
            f"{limit / GIB:,.1f} GiB",
            Remedy("lower the maximum rank, use coarser bins or fewer entries"),
            Remedy("switch the evidence off", {"evidence": False}),
        )
