"""Seeded test tensors that are skewed like real logs."""

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.tensor import Tensor


def skewed(shape: tuple[int, ...], nonzeros: int, seed: int = 0, groups: int = 20) -> Tensor:
    """Event counts with exactly this many non-zeros.

    Each event belongs to one of several groups of unequal size. In each mode, a group draws its
    entry by Zipf's law, in an order of its own. Events are drawn until enough cells are hit.
    """
    rng = np.random.default_rng(seed)
    shares = 1 / np.sqrt(np.arange(1, groups + 1))
    orders = [[rng.permutation(size) for size in shape] for _ in range(groups)]
    keys, counts = np.empty(0, dtype=np.int64), np.empty(0)
    while len(keys) < nonzeros:
        events = max(2 * (nonzeros - len(keys)), nonzeros // 2)
        drawn = [
            np.ravel_multi_index([order[_zipf(rng, len(order), n)] for order in group], shape)
            for group, n in zip(orders, rng.multinomial(events, shares / shares.sum()), strict=True)
        ]
        new, hits = np.unique(np.concatenate(drawn), return_counts=True)
        keys, counts = np.append(keys, new), np.append(counts, hits)
        order = np.argsort(keys, kind="stable")
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        keys, counts = keys[order][starts], np.add.reduceat(counts[order], starts)
    kept = np.ones(len(keys), dtype=bool)
    kept[rng.choice(len(keys), len(keys) - nonzeros, replace=False)] = False
    return Tensor.from_coords(np.unravel_index(keys[kept], shape), counts[kept], shape)


def _zipf(rng: np.random.Generator, size: int, count: int) -> np.ndarray:
    """Places from 0, where place k has a chance of about 1 / (k + 3)."""
    places = 3 * ((size + 3) / 3) ** rng.random(count) - 3
    return np.minimum(places.astype(np.int64), size - 1)


def noisy_dense(size: int, rank: int, seed: int = 0) -> Floats:
    """A non-negative cube of this rank, with skewed factors and 10% noise."""
    rng = np.random.default_rng(seed)
    factors = [rng.gamma(0.7, 1, (size, rank)) for _ in range(3)]
    clean = np.einsum("ir,jr,kr->ijk", *factors, optimize=True)
    noise = rng.normal(0, 0.1 * np.sqrt(np.mean(clean**2)), clean.shape)
    return np.ascontiguousarray(np.maximum(clean + noise, 0))


def spectra(bands: bool, shape: tuple[int, int, int] = (200, 120, 45), seed: int = 0) -> Floats:
    """Samples × emission × excitation: five compounds and 2% noise; with `bands`, 12% missing."""
    rng = np.random.default_rng(seed)
    emission, excitation = (np.linspace(0, 1, size)[:, None] for size in shape[1:])
    factors = [rng.gamma(2, 1, (shape[0], 5))]
    for axis in (emission, excitation):
        centres, widths = rng.uniform(0.1, 0.9, 5), rng.uniform(0.06, 0.15, 5)
        factors.append(np.exp(-(((axis - centres) / widths) ** 2) / 2))
    clean = np.einsum("ir,jr,kr->ijk", *factors, optimize=True)
    noisy = clean + 0.02 * clean.std() * rng.standard_normal(shape)
    if bands:
        noisy[:, np.abs(emission - excitation.T) < 0.062] = np.nan
    return np.ascontiguousarray(noisy)
