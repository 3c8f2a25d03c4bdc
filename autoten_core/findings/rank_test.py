"""Whether loadings go with a variable: a linear model on ranks, judged by shuffling."""

import numpy as np
from scipy.special import chdtrc

from autoten_core.data.arrays import Floats
from autoten_core.findings.cells import blocks

# Shuffling ends when this many shuffles did as well as the data, which settles p to a fifth of
# itself; or else after the most shuffles, which are fewer for a long mode.
SETTLED = 25
MOST_SHUFFLES, FEWEST_SHUFFLES, MOST_SHUFFLED_VALUES = 10_000, 200, 10**7


def explained(design: Floats, ranks: Floats) -> Floats:
    """The share of each column's variance that the columns of the design explain together."""
    return ((_basis(design).T @ _standardised(ranks)) ** 2).sum(axis=0)


def shuffled_p(design: Floats, ranks: Floats) -> Floats:
    """For each column, how often a shuffle of independent entries explains as much of it.

    Where no shuffle does, the χ² tail of the same statistic says how far beyond them it lies.
    """
    basis, ranks, count = _basis(design), _standardised(ranks), len(ranks)
    observed = ((basis.T @ ranks) ** 2).sum(axis=0)
    most = max(FEWEST_SHUFFLES, min(MOST_SHUFFLES, MOST_SHUFFLED_VALUES // count))
    random, reached, done = np.random.default_rng(0), np.zeros(len(observed)), 0
    varying = ranks.any(axis=0)
    while done < most and (reached < SETTLED).any():
        for block in blocks(FEWEST_SHUFFLES, basis.size or 1):
            orders = np.tile(np.arange(count), (block.stop - block.start, 1))
            shuffled = basis[random.permuted(orders, axis=1)].transpose(0, 2, 1)
            reached += (((shuffled @ ranks) ** 2).sum(axis=1) >= observed - 1e-12).sum(axis=0)
        done += FEWEST_SHUFFLES
    p = (reached + 1) / (done + 1)
    tail = chdtrc(max(basis.shape[1], 1), (count - 1) * observed)
    return np.where(varying & (reached == 0), np.minimum(p, tail), p)


def series_p(design: Floats, ranks: Floats) -> Floats:
    """`shuffled_p` for entries in a series, where each is much like the ones before it.

    Two series that merely drift look related. So each column of ranks is reduced to what its own
    past does not predict, which may be shuffled, and the design passes through the same filter.
    """
    lags = max(1, round(len(ranks) ** (1 / 3)))
    p = np.ones(ranks.shape[1])
    if len(ranks) < 2 * lags + 4:
        return p
    for n, column in enumerate(_standardised(ranks).T):
        now, past = _with_past(column, lags)
        weights = np.linalg.lstsq(past - past.mean(axis=0), now - now.mean())[0]
        # Least squares underrates persistence by about this much (Kendall's bias).
        persistence = weights.sum()
        weights[0] += min((1 + 3 * persistence) / len(now), 1 - persistence)
        design_now, design_past = _with_past(design, lags)
        p[n] = shuffled_p(design_now - design_past @ weights, (now - past @ weights)[:, None])[0]
    return p


def _with_past(series: Floats, lags: int) -> tuple[Floats, Floats]:
    """Each value that has `lags` before it, and those along a last axis, the latest first."""
    windows = np.lib.stride_tricks.sliding_window_view(series, lags + 1, axis=0)
    return windows[..., -1], windows[..., -2::-1]


def _standardised(columns: Floats) -> Floats:
    centred = columns - columns.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    return centred / np.where(lengths > 1e-9, lengths, np.inf)


def _basis(design: Floats) -> Floats:
    vectors, sizes, _ = np.linalg.svd(_standardised(design), full_matrices=False)
    return vectors[:, sizes > 1e-9]
