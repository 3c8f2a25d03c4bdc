"""The Python functions: a whole sweep, one fit, and the score of any model."""

from autoten_core.api.preparing import prepare
from autoten_core.api.result import Result, choose
from autoten_core.api.single import corcondia, core, fit
from autoten_core.api.sweeping import autoten, settings_for

__all__ = [
    "Result",
    "autoten",
    "choose",
    "corcondia",
    "core",
    "fit",
    "prepare",
    "settings_for",
]
