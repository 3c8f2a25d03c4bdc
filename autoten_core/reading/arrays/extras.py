"""Libraries that only some files need, and that are too large to install for everyone."""

from importlib import import_module
from types import ModuleType

from autoten_core.data.errors import InputError


def optional_library(name: str, extra: str, purpose: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"Reading {purpose} needs the library {name}, from AutoTen's extra [{extra}]; install "
            f"it with `pip install {name}`."
        ) from None
