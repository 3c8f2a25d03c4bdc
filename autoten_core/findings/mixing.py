"""A CORCONDIA core of any number of modes, folded into one square and into lost points."""

from dataclasses import dataclass

import numpy as np

from autoten_core.data.arrays import Floats


@dataclass(frozen=True)
class Mixing:
    """The score is 100 minus `off_diagonal` minus `on_diagonal`.

    `square` has the core's superdiagonal on its diagonal. Elsewhere, (i, j) is the core's value
    of largest size that joins component i of the first mode with component j of another mode,
    so every cell of the core counts somewhere.
    """

    square: Floats
    off_diagonal: float
    on_diagonal: float

    @property
    def strongest(self) -> tuple[int, int]:
        """The two components that mix most, in ascending order."""
        sizes = np.abs(self.square)
        np.fill_diagonal(sizes, -1)
        first, second = sorted(divmod(int(sizes.argmax()), len(sizes)))
        return first, second

    @property
    def weakest(self) -> int:
        """The component whose value on the diagonal is furthest from 1."""
        return int(np.abs(self.square.diagonal() - 1).argmax())


def mixing(core: Floats) -> Mixing:
    rank = len(core)
    superdiagonal = np.diag_indices(rank, core.ndim)
    diagonal, rest = core[superdiagonal], core.copy()
    rest[superdiagonal] = 0
    others = range(1, core.ndim)
    extremes = np.array(
        [pick(rest, axis=tuple(set(others) - {n})) for n in others for pick in (np.max, np.min)]
    )
    square = np.take_along_axis(extremes, np.abs(extremes).argmax(axis=0)[None], axis=0)[0]
    np.fill_diagonal(square, diagonal)
    losses = (100 * float(np.vdot(part, part)) / rank for part in (rest, diagonal - 1))
    return Mixing(square, *losses)
