"""Objects that keep their arrays aligned as Dask moves them."""

from __future__ import annotations

import pickle
from typing import Any, Generic, TypeVar

import numpy as np

from autoten_core.fitting.registers import aligned_zeros

T = TypeVar("T")


class Parcel(Generic[T]):
    """Wraps its `content`, so that Dask does not look inside, and aligns it on each arrival.

    Dask leaves arrays wherever they fell in its message. NumPy multiplies unaligned ones without
    BLAS, which is slow and rounds differently, and the kernels want rows on cache lines.
    """

    def __init__(self, content: T) -> None:
        self.content = content

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, self._packed()

    def __sizeof__(self) -> int:
        """Dask places tasks, and spills data to disk, by this."""
        header, buffers = self._packed()
        return len(header) + sum(map(len, buffers))

    def _packed(self) -> tuple[bytes, list[np.ndarray]]:
        buffers: list[pickle.PickleBuffer] = []
        header = pickle.dumps(self.content, 5, buffer_callback=buffers.append)
        return header, [np.frombuffer(buffer.raw(), np.uint8) for buffer in buffers]


def _arrived(header: bytes, buffers: list[np.ndarray]) -> Parcel[Any]:
    copies = [aligned_zeros(1, len(buffer), np.uint8)[0] for buffer in buffers]
    for copy, buffer in zip(copies, buffers, strict=True):
        copy[:] = buffer
    return Parcel(pickle.loads(header, buffers=copies))
