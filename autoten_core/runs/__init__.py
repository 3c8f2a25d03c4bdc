"""The run folder, and the sweep that fills it. Importing this package does not import Numba."""

from autoten_core.findings.annotation import Annotation
from autoten_core.runs.control import keep_warm, start, stop, stop_started
from autoten_core.runs.folders import default_runs_folder
from autoten_core.runs.library import find_run, list_runs, unopened, unpack
from autoten_core.runs.run import Run
from autoten_core.runs.status import Status

__all__ = [
    "Annotation",
    "Run",
    "Status",
    "default_runs_folder",
    "find_run",
    "keep_warm",
    "list_runs",
    "start",
    "stop",
    "stop_started",
    "unopened",
    "unpack",
]
