"""What tells earlier runs apart in a list."""

from __future__ import annotations

from collections import defaultdict
from datetime import timedelta, timezone

import streamlit as st

from autoten_core.runs import Run


def distinguishing(runs: list[Run]) -> dict[str, str]:
    """By id: when a run was made, on the visitor's clock, and how it differs from its namesakes."""
    zone = timezone(-timedelta(minutes=st.context.timezone_offset or 0))
    facts = {run.id: [*run.summary.get("steps", ()), f"seed {run.settings.seed}"] for run in runs}
    namesakes = defaultdict(list)
    for run in runs:
        namesakes[run.name].append(set(facts[run.id]))
    details = {}
    for run in runs:
        shared = set.intersection(*namesakes[run.name])
        own = [fact for fact in facts[run.id] if fact not in shared]
        details[run.id] = "; ".join([f"{run.created.astimezone(zone):%d %b %Y, %H:%M}", *own[-3:]])
    return details
