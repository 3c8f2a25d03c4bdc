"""How many threads one computation may use."""

import os


def usable_cores() -> int:
    """`OMP_NUM_THREADS` if it is set, as for BLAS; otherwise the cores open to this process."""
    from joblib import cpu_count  # It knows of affinity and of a container's quota.

    asked = os.environ.get("OMP_NUM_THREADS", "")
    return max(int(asked), 1) if asked.isdecimal() else cpu_count()
