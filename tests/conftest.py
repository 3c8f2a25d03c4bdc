import os
import tracemalloc
from pathlib import Path

import pytest

# What starts servers or sweeps, or reads real data. `make check` leaves it out.
SLOW = (
    "api/test_api.py",
    "api/test_awkward_tensors.py",
    "api/test_docstrings.py",
    "api/test_grades.py",
    "dashboard/browser/",
    "dashboard/cli/",
    "dashboard/test_access.py",
    "dashboard/test_answer_pages.py",
    "dashboard/test_server.py",
    "runs/test_cluster.py",
    "runs/test_faults.py",
    "study/",
    "test_docs.py",
)


def pytest_collection_modifyitems(items):
    for item in items:
        file = item.path.relative_to(Path(__file__).parent).as_posix()
        if file.startswith(SLOW) or "reference" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def reference():
    """The folder of real data sets and public format files, which the project does not ship."""
    folder = os.environ.get("AUTOTEN_REFERENCE_DATA")
    if not folder:
        pytest.skip("AUTOTEN_REFERENCE_DATA is not set")
    return Path(folder)


@pytest.fixture(autouse=True)
def untraced():
    """A test that fails while it traces memory would leave all later ones several times slower."""
    yield
    tracemalloc.stop()
