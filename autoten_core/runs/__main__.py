"""The entry point of the helper processes: a sweep, a worker, or the background compilation."""

import sys
from contextlib import suppress

from autoten_core.errors import InputError
from autoten_core.runs import Run, worker
from autoten_core.runs.sweep import sweep

match sys.argv[1:]:
    case ["sweep", folder, workers, scheduler]:
        with suppress(InputError):  # The cause is in the run's status.
            sweep(Run.open(folder), int(workers) or None, scheduler or None, dedicated=True)
    case ["worker"]:
        worker.serve()
    case ["warm-up"]:
        worker.listen()
        worker.compile_kernels()
        worker.leave()
