"""Which components of one model are found again in another, and how they split as ranks grow."""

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
# A component less similar than this to every one of the rank before is new.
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


def lineage(before: CPTensor, after: CPTensor) -> list[Pair]:
    """Which components of a model lead to which of the model of the next rank.

    Components that are found again are paired. Each of the others is linked to its closest
    relative across the step, if it has one, which shows a split or a merger.
    """
    scores = similarity(before, after)
    pairs = assign(scores)
    old, new = {pair.first for pair in pairs}, {pair.second for pair in pairs}
    links = {(pair.first, pair.second) for pair in pairs}
    links |= {(i, int(j)) for i, j in enumerate(scores.argmax(axis=1)) if i not in old}
    links |= {(int(i), j) for j, i in enumerate(scores.argmax(axis=0)) if j not in new}
    return [Pair(i, j, float(scores[i, j])) for i, j in sorted(links) if scores[i, j] >= RELATED]


def assign(scores: Floats, least: float = SAME_PATTERN) -> list[Pair]:
    """`match`, from a matrix of similarities."""
    rows, columns = linear_sum_assignment(np.where(scores >= least, scores, 0), maximize=True)
    pairs = (Pair(int(i), int(j), float(scores[i, j])) for i, j in zip(rows, columns, strict=True))
    return [pair for pair in pairs if pair.similarity >= least]
