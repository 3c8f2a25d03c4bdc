"""A sweep in a process of its own. It gets ready, and then reads from its input what to sweep."""

import json
import os
import signal
import sys
from contextlib import suppress

from autoten_core.data.errors import InputError
from autoten_core.runs import Run, executors
from autoten_core.runs.compiling import compile_first
from autoten_core.runs.sweep import sweep

if sys.platform != "win32":
    os.nice(5)  # With a worker on every core, the page that shows the sweep must still be drawn.
signal.signal(signal.SIGTERM, signal.default_int_handler)
with suppress(InputError, KeyboardInterrupt):  # The cause is in the run's status.
    spare = int(sys.argv[2])
    if spare:
        with suppress(Exception):  # The sweep will meet the same fault, and report it.
            executors.start_spare_workers(spare)
            compile_first()
    if order := sys.stdin.readline():
        folder, workers, scheduler = json.loads(order)
        sweep(Run.open(folder), workers, scheduler, dedicated=True)
