"""From bytes to a table or an array. Nothing here guesses what a table's columns mean.

The names below are imported on first use, so that the command line can declare its flags for free.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from autoten_core.loading.recipe import Recipe
    from autoten_core.loading.sources import load, read, replay
    from autoten_core.reading.arrays.objects import as_tensor

__all__ = ["Recipe", "as_tensor", "load", "read", "replay"]
_HOMES = {"as_tensor": "reading.arrays.objects", "Recipe": "loading.recipe"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"autoten_core.{_HOMES.get(name, 'loading.sources')}"), name)
