"""Tensor mining with quality assessment: fit CP models at each rank, score them, choose one."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from autoten_core.errors import InputError

if TYPE_CHECKING:
    from autoten_core.api import Result, autoten, corcondia, fit, prepare
    from autoten_core.reading import as_tensor, load
    from autoten_core.tensor import Tensor

__version__ = "0.2.0"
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

_HOMES = {"Tensor": "tensor", "as_tensor": "reading", "load": "reading"}


def __dir__() -> list[str]:
    """Let a notebook complete the names that are not imported yet."""
    return [*__all__, "__version__"]


def __getattr__(name: str) -> Any:
    """Import the public names on first use, so that `autoten --help` stays instant."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)
