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


def sweep_options(settings: Settings) -> dict[str, Any]:
    """The keywords that ask for a sweep with these settings."""
    options: dict[str, Any] = {}
    if not settings.automatic:
        every = settings.ranks == tuple(range(2, settings.ranks[-1] + 1))
        options = {"max_rank": settings.ranks[-1]} if every else {"ranks": settings.ranks}
    options |= {"methods": settings.methods, "restarts": settings.restarts, "seed": settings.seed}
    for name in ("max_iter", "tol", "plain", "kl_form", "bayesian", "nonnegative"):
        if (value := getattr(settings, name)) != getattr(Settings, name):
            options[name] = value
    return options | {"evidence": settings.evidence, "grade": bool(settings.graded)}


def run_command(run: Run, choice: Choice, rule: str) -> str:
    """The commands that repeat the run and show this model, in the folder that holds its data."""
    options = sweep_options(run.settings)
    if rule != selection.DEFAULT_RULE:
        options["rule"] = rule
    picked = selection.choices(run.points(), rule).get(choice.strategy)
    by_strategy = picked is not None and picked.model_name == choice.model_name
    options |= {"strategy": choice.strategy} if by_strategy else {"out": "repeated"}
    lines = [reading_command([run.source or "FILE"], run.tensor.steps, options)]
    if not by_strategy:
        lines.append(f"autoten show repeated --method {choice.method} --rank {choice.rank}")
    if run.metadata():
        lines.append("# Metadata was added to this run: give its file with --metadata")
    return "\n".join(lines)
