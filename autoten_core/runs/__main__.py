"""The entry point of the helper processes: a sweep."""

import signal
import sys
from contextlib import suppress

from autoten_core.errors import InputError
from autoten_core.runs import Run
from autoten_core.runs.sweep import sweep

match sys.argv[1:]:
    case ["sweep", folder, workers, scheduler]:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(InputError, KeyboardInterrupt):  # The cause is in the run's status.
            sweep(Run.open(folder), int(workers) or None, scheduler or None, dedicated=True)
