"""How a reading is scored. It starts at 1, and each thing that speaks against it takes a share.

- A mode names things. A reading is only as likely as its least likely mode (`Profile.as_mode`).
- A design fills its cells (`fullness`).
- A reading uses what the table holds: each column that it passes over costs a little.
- Counting rows says nothing if every cell gets the same count.
"""

import math

# What one small objection leaves of a score, and what a real doubt does.
SLIGHT, DOUBT = 0.9, 0.5
# The best reading is taken without a question from this score on.
CLEAR = 0.6
# A rival of the same kind must then have less than this share of its score.
RIVAL = 0.97
# Of a table that is one matrix, no reading under this score is offered.
FAR_FETCHED = 0.25


def fullness(filled: float) -> float:
    """1 for a full grid, and `SLIGHT` for each halving of the share that is filled."""
    return SLIGHT ** -math.log2(filled)
