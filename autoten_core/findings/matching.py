"""Which components of one model are found again in another."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from autoten_core.data.arrays import Floats
from autoten_core.models.congruence import congruence

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor

# Components less similar than this are different patterns, and are not paired.
SAME_PATTERN = 0.5
# An unpaired component is still related to one that is at least this similar.
RELATED = 0.2


class Pair(NamedTuple):
    """A component (from 0) of each of two models."""

    first: int
    second: int
    similarity: float


def similarity(first: CPTensor, second: CPTensor) -> Floats:
    """The congruence of each component of one model with each of another, whatever their scale."""
    return congruence(first[1], second[1]) * np.outer(np.sign(first[0]), np.sign(second[0]))


def match(first: CPTensor, second: CPTensor, least: float = SAME_PATTERN) -> list[Pair]:
    """The one-to-one pairs of greatest total similarity, among those that reach `least`."""
    return assign(similarity(first, second), least)


def aligned(first: CPTensor, second: CPTensor, pair: Pair) -> list[tuple[Floats, Floats]]:
    """Per mode, the two columns of a pair on one scale: unit length, and facing the same way."""
    columns = []
    for a, b in zip(first[1], second[1], strict=True):
        one, other = (x / (np.linalg.norm(x) or 1) for x in (a[:, pair.first], b[:, pair.second]))
        columns.append((one, -other if one @ other < 0 else other))
    return columns


def assign(scores: Floats, least: float = SAME_PATTERN) -> list[Pair]:
    """`match`, from a matrix of similarities."""
    rows, columns = linear_sum_assignment(np.where(scores >= least, scores, 0), maximize=True)
    pairs = (Pair(int(i), int(j), float(scores[i, j])) for i, j in zip(rows, columns, strict=True))
    return [pair for pair in pairs if pair.similarity >= least]
