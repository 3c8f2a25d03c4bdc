"""The paper's synthetic evaluation, with harder cases. Only `runner` and `trial` fit anything."""

import json
from pathlib import Path

import pandas as pd

__all__ = ["load_results"]
RESULTS = Path(__file__).parent / "results.json"


def load_results() -> pd.DataFrame:
    """The errors in the study that ships with the package: one row per case and strategy."""
    summary = json.loads(RESULTS.read_text(encoding="utf-8"))
    return pd.DataFrame(summary["errors"])
