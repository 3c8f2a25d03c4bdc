"""Numba's cache of compiled kernels, made so that no state of it can fail a fit.

Numba's own raises on a damaged file, misses a change to a module that a kernel inlines, and refuses
to compile when it has nowhere to write. Mending that takes `numba.core.caching` and a dispatcher's
`_cache`, which are private. Where they are absent, kernels get the ordinary cache.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from autoten_core.system.locks import private_folder, user_lock

_SAVE_SECONDS = 10


def cached(**options: Any) -> Callable[[Any], Any]:
    """A decorator like `njit(cache=True, **options)`."""

    def decorate(function: Any) -> Any:
        compiled: Any = numba.njit(**options)(function)
        with suppress(RuntimeError, OSError):  # With nowhere to write, each process compiles.
            try:
                _enable_cache(compiled)
            except RuntimeError:  # The install and the home are read-only.
                numba.config.CACHE_DIR = str(private_folder() / "numba")  # type: ignore[attr-defined]
                _enable_cache(compiled)
        return compiled

    return decorate


def _enable_cache(compiled: Any) -> None:
    compiled.enable_caching()
    with suppress(ImportError, AttributeError, TypeError):
        compiled._cache = _robust_cache_class()(compiled.py_func)


@cache
def _fingerprint() -> str:
    """A digest of Numba's version and of the modules here that hold compiled code."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    compiled = [text for text in sources if b"from numba" in text or b"@kernel" in text]
    return hashlib.sha256(b"".join([numba.__version__.encode(), *compiled])).hexdigest()[:8]


def _robust_cache_class() -> type:
    from numba.core.caching import CompileResultCacheImpl, FunctionCache

    class FingerprintedFiles(CompileResultCacheImpl):
        def get_filename_base(self, fullname: str, abiflags: str) -> str:
            return f"{super().get_filename_base(fullname, abiflags)}.{_fingerprint()}"

    class RobustCache(FunctionCache):
        _impl_class = FingerprintedFiles

        def load_overload(self, sig: Any, target_context: Any) -> Any:
            try:
                return super().load_overload(sig, target_context)
            except Exception:  # Unpickling a damaged file can raise anything.
                for path in Path(self.cache_path).glob(f"{self._impl.filename_base}.*"):
                    with suppress(OSError):
                        path.unlink()
                return None

        def save_overload(self, sig: Any, data: Any) -> None:
            # Two writers at once could file one's code under the other's signature.
            with suppress(Exception), user_lock("save").acquire(timeout=_SAVE_SECONDS):
                super().save_overload(sig, data)

    return RobustCache
