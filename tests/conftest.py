import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference():
    """The folder of real data sets and public format files, which the project does not ship."""
    folder = os.environ.get("AUTOTEN_REFERENCE_DATA")
    if not folder:
        pytest.skip("AUTOTEN_REFERENCE_DATA is not set")
    return Path(folder)
