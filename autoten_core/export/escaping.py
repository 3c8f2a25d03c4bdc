"""Users' text in a delimited file, where a spreadsheet must not run it as a formula."""

import re
from collections.abc import Iterable

import pandas as pd
import pyarrow as pa

# Leading apostrophes count, so that taking off the added one always gives the label back.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


def escape_formulas(texts: Iterable[str]) -> pa.Array:
    """An apostrophe goes before text that a spreadsheet would run as a formula."""
    return pa.array([f"'{text}" if _FORMULA.match(text) else text for text in texts], pa.string())


def escaped_csv(table: pd.DataFrame, text_columns: int) -> bytes:
    """A table whose first columns hold text. The byte-order mark tells Excel that it is UTF-8."""
    safe = table.copy()
    for place in range(text_columns):
        safe.isetitem(place, escape_formulas(table.iloc[:, place]).to_pylist())
    return safe.to_csv(index=False, header=escape_formulas(table.columns).to_pylist()).encode(
        "utf-8-sig"
    )
