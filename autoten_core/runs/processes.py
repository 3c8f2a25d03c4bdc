"""Starting our own helper processes, without `multiprocessing`.

A `multiprocessing` child imports the parent's main module, which runs an unguarded script or a
Streamlit page again. These children run `autoten_core.runs` as a module instead.
"""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from autoten_core.worker import ONE_THREAD


def spawn(*arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    """With `-P`, a `numpy.py` of the user's in the working folder is never imported."""
    environment = os.environ | ONE_THREAD
    home = Path(__file__).parents[2]
    if not home.name.endswith("-packages"):  # A checkout, which may not be installed.
        paths = [*filter(None, [os.environ.get("PYTHONPATH")]), str(home)]
        environment["PYTHONPATH"] = os.pathsep.join(paths)
    streams: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    streams |= options
    command = [sys.executable, "-P", "-m", "autoten_core.runs", *arguments]
    return subprocess.Popen(command, env=environment, **streams)
