"""Whether loadings go with a variable: a linear model on ranks, judged by shuffling."""

import numpy as np
from scipy.special import logsumexp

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

    Where no shuffle does, `tail_bound` may show that p is smaller still.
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
    for n in np.flatnonzero(varying & (reached == 0)):
        p[n] = min(p[n], tail_bound(design, ranks[:, n]))
    return p


def tail_bound(design: Floats, column: Floats) -> float:
    """A p-value that holds under any ties, for the group whose mean of `column` is most extreme.

    Each column of the design parts the entries at its mean. Chernoff's bound for the mean of a
    group drawn with replacement also holds without replacement (Hoeffding, 1963), and Bonferroni's
    allows for the number of groups. A χ² tail would be far too small where most loadings are 0.
    """
    scores = (column - column.mean()) / column.std()
    above = design > design.mean(axis=0)
    groups = np.where(2 * above.sum(axis=0) > len(design), ~above, above)
    values, counts = np.unique(scores, return_counts=True)
    steps = np.geomspace(0.01, 10, 24)
    slopes = np.concatenate([-steps, steps])
    log_mgf = np.array([logsumexp(slope * values, b=counts / len(scores)) for slope in slopes])
    exponents = np.outer(groups.sum(axis=0), log_mgf) - np.outer(scores @ groups, slopes)
    return float(2 * design.shape[1] * np.exp(exponents.min()))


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
