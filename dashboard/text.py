"""Words for the page: users' text made safe for Markdown, and figures put plainly."""

import re
import string

_PUNCTUATION = re.compile(f"[{re.escape(string.punctuation)}]")
# Streamlit finds emoji, icons, links and arrows after it has undone backslash escapes. An empty
# colour span inside each such sequence stops that, and adds no character to the page.
_EMPTY_SPAN = ":gray[]"
_SEAMS = re.compile(r"(?<=[:@])(?=\S)|(?<=www)(?=\.)|(?<=[-<>~])(?=[->=])", re.IGNORECASE)


def md(text: object) -> str:
    """Markdown that shows this text exactly as typed."""
    lines = (
        _EMPTY_SPAN.join(_PUNCTUATION.sub(r"\\\g<0>", part) for part in _SEAMS.split(line.strip()))
        for line in str(text).splitlines()
    )
    return "  \n".join(lines)


def file_stem(name: str) -> str:
    """A name that is safe for a file on any system."""
    return re.sub(r"\W+", "-", name).strip("-")[:60] or "autoten"


def shape_text(summary: dict) -> str:
    """A tensor's modes and sizes, as in "sender (181) × recipient (184) × month (44)"."""
    sizes = zip(summary["modes"], summary["shape"], strict=True)
    return " × ".join(f"{name} ({size:,})" for name, size in sizes)


def duration(seconds: float) -> str:
    """A wait, no more exactly than it can be known."""
    if seconds < 55:
        return f"{max(5, 5 * round(seconds / 5))} seconds"
    if seconds < 90:
        return "a minute"
    if seconds < 90 * 60:
        return f"{round(seconds / 60)} minutes"
    return f"{round(seconds / 3600)} hours"
