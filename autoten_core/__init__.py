"""Tensor mining with quality assessment: fit CP models at each rank, score them, choose one."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from autoten_core.data.errors import InputError
from autoten_core.system.moved_modules import MovedModules

if TYPE_CHECKING:
    from autoten_core.api import Result, autoten, corcondia, fit, prepare
    from autoten_core.data.tensor import Tensor
    from autoten_core.loading.sources import load
    from autoten_core.reading.arrays.objects import as_tensor

__version__ = "0.3.0"
__all__ = [
    "InputError",
    "Result",
    "Tensor",
    "as_tensor",
    "autoten",
    "corcondia",
    "fit",
    "load",
    "prepare",
]

_HOMES = {"Tensor": "data.tensor", "as_tensor": "reading", "load": "loading.sources"}

sys.meta_path.append(MovedModules())


def __dir__() -> list[str]:
    """Let a notebook complete the names that are not imported yet."""
    return [*__all__, "__version__"]


def __getattr__(name: str) -> Any:
    """Import the public names on first use, so that `autoten --help` stays instant."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)
