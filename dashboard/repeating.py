"""The command line that repeats a tensor's steps, or a whole run."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from autoten_core import selection
from autoten_core.data.steps import Step
from autoten_core.loading.history import options_of
from autoten_core.models.settings import Settings
from autoten_core.runs import Run
from autoten_core.selection import Choice
from dashboard.spelling import arguments


def reading_command(
    files: Sequence[str], steps: Sequence[Step], sweep: Mapping[str, Any] | None = None
) -> str:
    """A step that no flag repeats is named in a comment."""
    options = options_of(steps)
    if files[0].startswith("sample:"):  # A sample takes no options for reading.
        amounts = [options["amounts"]] if "amounts" in options else []
        options = {"prepare": amounts + options.get("prepare", [])}
    lines = [shlex.join(["autoten", "run", *files, *arguments({**options, **(sweep or {})})])]
    left = [" ".join(str(step).split()) for step in steps if step.options is None]
    return "\n".join(lines + [f"# No flag repeats this step: {step}" for step in left])


def run_command(run: Run, choice: Choice, rule: str) -> str:
    """The command that repeats the run, in the folder that holds its data."""
    settings, options = run.settings, dict[str, Any]()
    if settings.ranks == tuple(range(2, settings.ranks[-1] + 1)):
        options["max_rank"] = settings.ranks[-1]
    else:
        options["ranks"] = settings.ranks
    options |= {"methods": settings.methods, "restarts": settings.restarts, "seed": settings.seed}
    for name in ("max_iter", "tol", "plain", "kl_form", "bayesian", "nonnegative"):
        if (value := getattr(settings, name)) != getattr(Settings, name):
            options[name] = value
    options["evidence"] = settings.evidence
    if choice.strategy in selection.STRATEGIES:
        options["strategy"] = choice.strategy
    if rule != selection.DEFAULT_RULE:
        options["rule"] = rule
    added = "\n# Metadata was added to this run: give its file with --metadata" * bool(
        run.metadata()
    )
    return reading_command([run.source or "FILE"], run.tensor.steps, options) + added
