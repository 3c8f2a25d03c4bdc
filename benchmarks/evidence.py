"""The cost of the evidence: a sweep with it, against the same sweep without.

    python -m benchmarks.evidence [--max-rank 8] [--repeats 3]

Processor time on one thread, after compilation; the best of the repeats counts.
"""

import argparse
import time
from dataclasses import replace

from threadpoolctl import threadpool_limits

from autoten_core.fitting import warm_up
from autoten_core.quality.evaluate import Workload, evaluate
from autoten_core.settings import Settings, ranks_up_to
from autoten_core.study.cases import Trial
from autoten_core.tensor import Tensor
from sample_data import SAMPLES

# A case of the study or a sample, and its methods where they are not the default ones.
SWEEPS = [
    ("flights", ()),
    ("bikes", ()),
    ("sparse-noisy", ()),
    ("events-5000", ()),
    ("dense-noisy", ("nmu",)),
    ("missing", ("nmu",)),
    ("heavy-noise", ("als",)),
]


def seconds(tensor: Tensor, settings: Settings) -> float:
    began = time.process_time()
    workload = Workload.of(tensor, settings)
    for method in settings.methods:
        for rank in (1, *settings.ranks):
            evaluate(workload, method, rank)
    return time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--max-rank", type=int, default=8)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    warm_up(range(1, options.max_rank + 1))
    print("| Data | Methods | Without | With | Ratio |\n|---|---|---|---|---|")
    for name, methods in SWEEPS:
        tensor = SAMPLES[name].load() if name in SAMPLES else Trial(name, 4, 0, 0).tensor()
        settings = Settings(ranks_up_to(options.max_rank, tensor), methods).resolved(tensor)
        pair = (replace(settings, evidence=False), settings)
        with threadpool_limits(1):
            times = [[seconds(tensor, each) for each in pair] for _ in range(options.repeats)]
        bare, full = map(min, zip(*times, strict=True))
        fitted = ", ".join(settings.methods)
        print(
            f"| {name} | {fitted} | {bare:.2f} s | {full:.2f} s | {full / bare:.2f} |", flush=True
        )


if __name__ == "__main__":
    main()
