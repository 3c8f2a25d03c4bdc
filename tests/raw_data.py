"""Planted data as it comes: measures in their own units, spectra under scatter, and counts."""

import numpy as np
import pandas as pd
import xarray as xr


def _product(factors):
    return np.einsum("ir,jr,kr->ijk", *factors)


def table(seed, rank, skewed=False):
    """Patients × weeks × measures, with scales 10⁶ apart, offsets and a tenth of visits missed.

    Odd seeds have positive factors. With `skewed`, half of the measures are exponentiated.
    """
    rng = np.random.default_rng(seed)
    shape = (int(rng.integers(30, 60)), int(rng.integers(6, 12)), int(rng.integers(6, 12)))
    draw = (lambda size: rng.gamma(1, 1, size)) if seed % 2 else rng.standard_normal
    values = _product([draw((size, rank)) for size in shape])
    values /= values.std(axis=(0, 1))
    values += rng.uniform(0.05, 0.25) * rng.standard_normal(shape) + rng.uniform(0, 10, shape[2])
    if skewed:
        values[..., ::2] = np.exp(values[..., ::2])
    values *= rng.permutation(np.geomspace(1e-3, 1e3, shape[2]))
    values[rng.random(shape[:2]) < 0.1] = np.nan
    return xr.DataArray(values, dims=("patient", "week", "measure"))


def spectra(seed, rank, scatter=True):
    """Samples × emission × excitation, with Rayleigh and Raman ridges of both orders."""
    rng = np.random.default_rng(seed)
    ex = np.arange(240, 421, rng.choice([5, 10]), dtype=float)
    em = np.arange(280, 601, rng.choice([2, 4, 5]), dtype=float)

    def bell(distance, spread):
        return np.exp(-0.5 * (distance / spread) ** 2)

    peaks = np.linspace(265, 375, rank) + rng.uniform(-8, 8, rank)
    emitted = bell(em[:, None] - peaks - rng.uniform(60, 110, rank), rng.uniform(15, 35, rank))
    absorbed = bell(ex[:, None] - peaks, rng.uniform(12, 28, rank))
    values = _product([rng.gamma(2, 1, (int(rng.integers(10, 20)), rank)), emitted, absorbed])
    top, spread, raman = values.max(), rng.uniform(2, 6), 1 / (1 / ex - 3400e-7)
    values += rng.uniform(0.002, 0.01) * top * rng.standard_normal(values.shape)
    for line, height in [(ex, 3), (2 * ex, 1), (raman, 0.2), (2 * raman, 0.05)] * scatter:
        heights = top * height * rng.uniform(0.3, 2) * rng.uniform(0.5, 1.5, (len(values), 1, 1))
        values += heights * (300 / ex) ** 2 * bell(em[:, None] - line, spread)
    return xr.DataArray(values, dims=("sample", "row", "column"), coords={"row": em, "column": ex})


def counts(seed, rank):
    """Plain Poisson counts, from mild to very uneven, which need nothing."""
    rng = np.random.default_rng(seed)
    shape, unevenness = rng.integers(15, 60, 3), rng.choice([0.15, 0.3, 0.5, 1])
    rates = _product([rng.gamma(unevenness, 1, (size, rank)) for size in shape])
    return rng.poisson(rates / rates.mean() * rng.choice([0.1, 1, 10, 100]))


def contacts(seed, rank):
    """Pupils × pupils × hours: classes that meet at their own times, with long talks among them."""
    rng = np.random.default_rng(seed)
    classes = np.eye(rank)[rng.integers(rank, size=80)]
    met = rng.random((80, 80, 20)) < _product([classes, classes, rng.beta(1, 4, (20, rank))])
    lengths = rng.lognormal(0, rng.uniform(0.5, 1.2), (80, 80, 1)) * rng.lognormal(0, 1, met.shape)
    return met * np.ceil(lengths)


def shares(seed, rank):
    """Subjects × days × parts that sum to 100."""
    rng = np.random.default_rng(seed)
    logs = _product([rng.standard_normal((size, rank)) for size in (30, 8, 15)]) / 2
    parts = np.exp(logs + rng.normal(0, 1, 15) + rng.normal(0, 0.1, logs.shape))
    return 100 * parts / parts.sum(axis=2, keepdims=True)


def sales(seed, weeks=6, weekends=False):
    """A log of noise. With `weekends`, half of the shops sell then, and the rest on other days."""
    rng = np.random.default_rng(seed)
    shop, item, till = rng.integers(10, size=(3, 3000))
    day = rng.integers(7, size=3000)
    if weekends:
        day = np.where(shop < 5, 5 + day % 2, day % 5)
    seconds = (7 * rng.integers(weeks, size=3000) + day + rng.random(3000)) * 86_400
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(seconds.astype(int), "s")
    names = {"shop": shop, "item": item, "till": till}
    return pd.DataFrame({k: [f"{k} {n}" for n in v] for k, v in names.items()} | {"time": times})
