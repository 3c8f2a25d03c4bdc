"""How much memory a sweep will take, and so how many workers it may have."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil

from autoten_core.data.errors import InputError
from autoten_core.data.limits import GIB
from autoten_core.data.notes import Remedy
from autoten_core.data.tensor import Tensor
from autoten_core.models import tuning
from autoten_core.models.methods import method_loss
from autoten_core.models.settings import Settings, check_whole
from autoten_core.selection.automatic_range import highest_automatic_rank
from autoten_core.validation.bayesian_limit import check_bayesian
from autoten_core.validation.sizes import is_sharded, sample_size

# Python with NumPy, SciPy, Numba and the compiled kernels.
PROCESS_BYTES = 250 * 2**20
# What the search takes for a while, per non-zero that it searches in.
_SEARCH_BYTES = 64
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def estimate(tensor: Tensor, settings: Settings) -> tuple[int, int]:
    """The bytes that all workers share, and the bytes that each one adds."""
    modes, rank, primary = tensor.ndim, max(settings.ranks), settings.primary_method(tensor)
    shape = tuple(min(size, tensor.nonzeros) for size in tensor.shape)
    # A listed cell has its coordinates and value, and a place in a shard.
    in_tensor, in_shard = 4 * modes + 8, 4 * modes + 4
    in_single = in_tensor + in_shard - 8
    if tensor.density >= method_loss(primary).dense_from:
        cells = math.prod(tensor.shape)
        data, scratch = (8 + 4) * cells, 16 * cells + 16 * min(cells, 1 << 24)
        folds = max(4 * cells, min(12 * 8 * cells, 12 * 10 * tuning.FOLD_CELLS))
    else:
        cells, sample = tensor.nonzeros, sample_size(shape)
        searched = sample if cells >= 2 * sample else cells
        if is_sharded(tensor, settings, primary):
            data = in_shard * cells + in_tensor * tuning.FOLD_CELLS
        else:
            data = (in_tensor + in_shard) * cells
        data += in_single * searched if searched < cells else 8 * cells
        scratch = _SEARCH_BYTES * searched + (modes * in_shard * cells if settings.plain else 0)
        folds = in_single * min(9 * cells, max(3 * searched, tuning.FOLD_CELLS))
    data += (in_tensor + in_shard) * tensor.missing.shape[1]
    each = scratch + 24 * 8 * rank * sum(shape) + 32 * rank**modes
    if settings.evidence:
        each += folds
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
    check_feasible(tensor, settings, on_this_machine=True)
    if settings.automatic:  # The workers are counted once, for as far as the sweep may climb.
        settings = replace(settings, ranks=(*settings.ranks, highest_automatic_rank(tensor.ndim)))
    shared, each = estimate(tensor, settings)
    free = min(machine_memory(), psutil.virtual_memory().available)
    return max(1, min(wanted, (free - shared) // each))


def check_feasible(tensor: Tensor, settings: Settings, on_this_machine: bool = False) -> None:
    """Refuse a sweep that even a single worker could not do.

    Shards count only `on_this_machine`, since a cluster would share them out.
    """
    if settings.bayesian:
        check_bayesian(tensor, settings.bayesian_bound)
    needed, limit = sum(estimate(tensor, settings)), machine_memory()
    if not on_this_machine and is_sharded(tensor, settings, settings.primary_method(tensor)):
        needed -= (4 * tensor.ndim + 4) * tensor.nonzeros
    if needed > limit:
        raise InputError(
            f"This sweep needs about {needed / GIB:,.1f} GiB of memory, above this machine's "
            f"{limit / GIB:,.1f} GiB",
            Remedy("lower the maximum rank, use coarser bins or fewer entries"),
            Remedy("switch the evidence off", {"evidence": False}),
        )
