"""How often prepared data gives its true rank, and how much the proposal's constants matter.

Run as `python -m benchmarks.preparation [CASES]`, for that many cases of each kind.
"""

import sys
from functools import partial
from typing import Any
from unittest.mock import patch

import autoten_core as at
from autoten_core.inference import bursts, preprocessing
from autoten_core.shaping import logarithms, scatter, units
from tests import raw_data

# The steps were developed on seeds below 1,000.
FIRST_SEED = 7000
SWEPT = {
    "tables": raw_data.table,
    "tables with skewed measures": partial(raw_data.table, skewed=True),
    "spectra under scatter": raw_data.spectra,
}
OTHERS = (
    partial(raw_data.spectra, scatter=False),
    lambda seed, rank: raw_data.table(seed, rank).values,
    raw_data.counts,
    raw_data.contacts,
    raw_data.shares,
)
CONSTANTS = {
    bursts: ("RULING_SHARE", "ALONE", "EXAMINED"),
    logarithms: ("SKEWED", "LOG_GAIN"),
    scatter: ("MISFIT", "SCANS", "FAINT"),
    preprocessing: ("WHOLE", "OFFSET"),
    units: ("UNLIKE", "FEW_SAMPLES"),
}


def cases(make: Any, count: int) -> list[tuple[at.Tensor, int]]:
    ranks = {seed: 2 + seed // 2 % 3 for seed in range(FIRST_SEED, FIRST_SEED + count)}
    return [(at.as_tensor(make(seed, rank)), rank) for seed, rank in ranks.items()]


def true_ranks(count: int) -> None:
    for name, make in SWEPT.items():
        found = [
            (at.autoten(at.prepare(tensor), rank + 2, workers=1).rank, rank)
            for tensor, rank in cases(make, count)
        ]
        wrong = [f"{chosen} for {rank}" for chosen, rank in found if chosen != rank]
        print(f"{name}: {count - len(wrong)} of {count} right", *wrong, sep="; ", flush=True)


def sensitivity(count: int) -> None:
    tensors = [tensor for make in (*SWEPT.values(), *OTHERS) for tensor, _ in cases(make, count)]
    for module, names in CONSTANTS.items():
        own = [t for t in tensors if (t.modes[1].positions is not None) == (module is scatter)]
        usual = [preprocessing.recommend(tensor).steps for tensor in own]
        for name in names:
            changed, value = [], getattr(module, name)
            for factor in (0.5, 2):
                with patch.object(module, name, type(value)(value * factor)):
                    now = [preprocessing.recommend(tensor).steps for tensor in own]
                changed.append(sum(a != b for a, b in zip(usual, now, strict=True)))
            print(f"{name}: halved changes {changed[0]}, doubled {changed[1]}, of {len(own)}")


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 20
    true_ranks(count)
    sensitivity(count)
