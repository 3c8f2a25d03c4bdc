"""Keeps imports such as `from autoten_core.tensor import Mode` working.

Releases 0.1 and 0.2 had these modules at the package's root. They define classes that the public
functions take or return, so programs and pickles name them.
"""

from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

NEW_HOMES = {
    "autoten_core.errors": ["data.errors"],
    "autoten_core.notes": ["data.notes"],
    "autoten_core.steps": ["data.steps"],
    "autoten_core.tensor": ["data.mode", "data.tensor"],
    "autoten_core.point": ["models.point"],
    "autoten_core.settings": ["models.settings"],
}


class MovedModules(MetaPathFinder, Loader):
    """An import hook that fills an old module with the names from its new homes."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in NEW_HOMES else None

    def exec_module(self, module: ModuleType) -> None:
        for home in NEW_HOMES[module.__name__]:
            names = vars(import_module(f"autoten_core.{home}"))
            vars(module).update({k: v for k, v in names.items() if not k.startswith("_")})
