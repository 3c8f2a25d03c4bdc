"""Finding entries by their labels, or by what the metadata says about them."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from autoten_core.findings.entry_sets import entry_sets
from autoten_core.findings.model import Findings
from autoten_core.findings.variables import set_variables


def find_entries(findings: Findings, text: str) -> pd.DataFrame:
    """The entries that hold every word of `text`, in any order and letter case.

    The columns are `set` (a place in `entry_sets`), `row`, `label`, and `found_in`: the metadata's
    text, if the label did not match. Whole matches come first, then those that start alike.
    """
    wanted = text.strip().casefold()
    words = re.findall(r"[^\W_]+", wanted) or [wanted]
    found = []
    for place, entries in enumerate(entry_sets(findings) if wanted else ()):
        labels = pd.Series(entries.mode.names(), dtype=object)
        known = [one.texts for one in set_variables(findings, entries).values() if not one.is_scale]
        for source, texts in enumerate([labels, *known]):
            folded = texts.fillna("").astype(str).str.casefold()
            holds = [folded.str.contains(word, regex=False) for word in words]
            for row in np.flatnonzero(np.logical_and.reduce(holds)):
                own = folded.iloc[row]
                rank = own != wanted, source > 0, not own.startswith(wanted), wanted not in own
                found.append((rank, place, row, labels[row], texts.iloc[row] if source else ""))
    table = pd.DataFrame(
        [match[1:] for match in sorted(found)], columns=["set", "row", "label", "found_in"]
    )
    return table.drop_duplicates(["set", "row"], ignore_index=True)
