"""From one record per tensor to the study's tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.stats import binomtest

from autoten_core.selection import DEFAULT_STRATEGY, STRATEGIES
from autoten_core.study.cases import CASES

Row = dict[str, Any]


def summarise(records: Sequence[Row]) -> dict[str, list[Row]]:
    """Errors per case and strategy, sign tests, and the default's grades and stability."""
    summary: dict[str, list[Row]] = {"errors": [], "sign_tests": [], "stability": [], "grades": []}
    for name, case in CASES.items():
        own = [record for record in records if record["case"] == name]
        if not own:
            continue
        errors = {
            strategy: np.array([abs(r["chosen"][strategy] - r["truth"]) for r in own])
            for strategy in STRATEGIES
            if all(strategy in record["chosen"] for record in own)
        }
        for strategy, error in errors.items():
            summary["errors"].append(
                {
                    "case": name,
                    "title": case.title,
                    "group": case.group,
                    "strategy": strategy,
                    "tensors": len(own),
                    "error": round(float(error.mean()), 4),
                    "none": sum(strategy in record["none"] for record in own),
                }
            )
        summary["sign_tests"] += [
            {"case": name, "strategy": one, "rival": rival, **sign_test(errors[one], errors[rival])}
            for one in errors
            for rival in errors
            if _compared(one, rival)
        ]
        if graded := [record for record in own if "grades" in record]:
            covered = [record["covered"] for record in graded if "covered" in record]
            first = min(graded, key=lambda record: (record["number"], record["rank"]))
            summary["grades"].append(
                {
                    "case": name,
                    "tensors": len(graded),
                    "solid_right": sum(record["solid_right"] for record in graded),
                    "covered": round(float(np.mean(covered)), 3) if covered else None,
                    # Enough to repeat one tensor, and see that the code still answers alike.
                    "first": {key: first[key] for key in ("rank", "number", "chosen", "grades")},
                }
            )
        if repeated := [record for record in own if "wider" in record]:
            same = {
                f"same_{change}": sum(r[change] == r["chosen"][DEFAULT_STRATEGY] for r in repeated)
                for change in ("wider", "reseeded")
            }
            summary["stability"].append({"case": name, "tensors": len(repeated), **same})
    return summary


def sign_test(errors: np.ndarray, rival: np.ndarray) -> Row:
    """On how many tensors the errors are smaller and larger, and the two-sided p without ties."""
    better, worse = int((errors < rival).sum()), int((errors > rival).sum())
    p = binomtest(better, better + worse).pvalue if better + worse else 1.0
    return {"better": better, "worse": worse, "p": float(f"{p:.3g}")}


def _compared(strategy: str, rival: str) -> bool:
    """The default against all others, and the paper's favourite against its baselines."""
    if strategy == DEFAULT_STRATEGY:
        return rival != strategy
    return strategy == "max-rank" and STRATEGIES[rival].baseline
