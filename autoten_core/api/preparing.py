"""`prepare`: data made ready to fit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor
from autoten_core.loading.preparing import prepared
from autoten_core.reading import as_tensor


def prepare(data: Any, steps: str | Iterable[str | Step] | None = None) -> Tensor:
    """Take logs, centre, scale or remove scatter, leaving missing cells out of every step.

    Parameters
    ----------
    data : Tensor or array
        Whatever `as_tensor` takes. It is not changed.
    steps : list of str, optional
        In order, any of "log", "presence", "scatter", "log:MODE", "clr:MODE", "centre:MODE",
        "centre-all:MODE" and "scale:MODE", where MODE is a name or a number from 1. By default,
        or with "auto", the steps that suit the data, perhaps none; a note gives the reason.

    Returns
    -------
    Tensor
        The prepared data. Its `steps` end with what was done.

    Examples
    --------
    >>> import numpy as np
    >>> import autoten_core as at
    >>> ready = at.prepare(np.arange(24).reshape(4, 3, 2), ["centre:1", "scale:3"])
    >>> print(ready.steps[-1])
    scaled within axis 3, so that its entries weigh the same
    """
    return prepared(as_tensor(data), steps)
