import pytest

from autoten_core import runs
from tests.runs.support import STEADY, contents, finished


@pytest.fixture(autouse=True)
def no_sweep_outlives_its_test():
    yield
    runs.stop_started()


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The steady sweep, computed in this process with nothing in its way."""
    return contents(finished(tmp_path_factory.mktemp("unbroken"), STEADY))
