"""From a file, a folder, a DataFrame or an array to a labelled tensor.

The readers are imported on first use, so that the command line can declare its flags for free.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from autoten_core.reading.recipe import Recipe

if TYPE_CHECKING:
    from autoten_core.loading.sources import load, read, replay
    from autoten_core.reading.arrays.objects import as_tensor

__all__ = ["Recipe", "as_tensor", "load", "read", "replay"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "reading.arrays.objects" if name == "as_tensor" else "loading.sources"
    return getattr(import_module(f"autoten_core.{home}"), name)
