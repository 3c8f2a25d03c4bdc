"""What a run's cells hold, in words."""

from autoten_core.runs import Run


def measured(run: Run) -> str:
    """The steps read out, as in "Read a table; binned date by week; summed cases per cell"."""
    phrases = "; ".join(run.summary["steps"]) or "the values as they were given"
    return phrases[0].upper() + phrases[1:]
