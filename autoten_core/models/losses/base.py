"""What every loss must answer, so that no other code has to ask which loss it has."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from autoten_core.data.arrays import Floats

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from tensorly.cp_tensor import CPTensor

    from autoten_core.fitting.problem import Problem
    from autoten_core.models.likeness import Probe
    from autoten_core.models.weights import Weights

# With W the Kronecker product of some factors and y the data: Wᵀy, or given a core g, Wᵀ(y / Wg).
Projection = Callable[[Sequence[Floats], Floats | None], Floats]


class Loss(ABC):
    """A sum over cells of a distance between the observed value x and the modelled value m.

    Sparse data is never made dense, so a loss must be able to sum over empty cells without
    visiting them. It does so through *moments*: whatever summary of the components over a set of
    cells gives their loss, if all of those cells hold 0. Moments of disjoint sets add up.

    Below, a *design* is a matrix of shape (cells, rank) with each component's value in each cell,
    and a *mix* is a vector with one multiplier for each component.
    """

    name: str
    # What `residuals` measures, as a sentence for users.
    residual_in_words: str
    # A model's columns have unit length in this norm.
    norm: int
    # Whether the data and the model may be negative.
    signed: bool
    # From this share of non-zeros, a fit is quicker on the whole array than on a list of cells.
    dense_from: float
    # The time that a fit spends on a cell of a dense array, relative to a listed cell.
    dense_cell_cost: float
    # Whether two halves of the samples are fitted apart, as is the custom for measurements.
    split_half: bool
    # Whether a prediction is mixed with that of rank 1, lest it rule out what then happens.
    needs_background: bool

    # Single cells.

    @abstractmethod
    def residuals(self, observed: Floats, modelled: Floats) -> Floats:
        """Per cell, the root of its loss, with the sign of observed minus modelled."""

    def compared(self, observed: Floats, modelled: Floats) -> Floats:
        """The loss of each row of `modelled`, up to a constant. That array may be overwritten."""
        return (self.residuals(observed, modelled) ** 2).sum(axis=1)

    @abstractmethod
    def amounts(self, values: Floats) -> Floats:
        """What each value adds to the total, when a share of the data is stated."""

    @abstractmethod
    def if_empty(self, modelled: Floats) -> Floats:
        """The loss of cells that hold 0."""

    @abstractmethod
    def modelled_at(self, residual: float) -> float:
        """The model's value at which an empty cell has a residual of this size."""

    # Sums over many cells.

    @abstractmethod
    def moments(self, design: Floats) -> Floats:
        """The components' moments over the listed cells."""

    @abstractmethod
    def moments_over(self, region: Weights, factors: Sequence[Floats]) -> Floats:
        """The components' moments over a weighted region of the tensor."""

    @abstractmethod
    def total_if_empty(self, moments: Floats, mixes: Floats) -> Floats:
        """For each mix, the loss of the cells that have these moments, if all of them hold 0."""

    @abstractmethod
    def slices_if_empty(self, weights: Floats, factors: Sequence[Floats], axis: int) -> Floats:
        """The loss of each slice of a mode, if all of its cells held 0."""

    @abstractmethod
    def sizes(self, weights: Floats, factors: Sequence[Floats]) -> tuple[Floats, float]:
        """The sum of `amounts` over all cells: of each component, and of the whole model."""

    # Small fits with the factors held fixed.

    @abstractmethod
    def null_loss(self, problem: Problem) -> float:
        """The loss of predicting the mean in every cell, on the scale of `fit.loss ** norm`."""

    @abstractmethod
    def solve_row(self, design: Floats, values: Floats, moments: Floats, signed: bool) -> Floats:
        """The mix that fits one slice best: a row of a factor.

        `design` and `values` list the slice's non-zeros, and `moments` cover all of its observed
        cells. Unless `signed`, the row has no negative part.
        """

    @abstractmethod
    def core(self, project: Projection, factors: Sequence[Floats], kl_form: str) -> Floats:
        """The Tucker core that best fits the data with these factors, for CORCONDIA."""

    # Validation.

    @abstractmethod
    def smoothed(self, factor: Floats, events: Floats) -> Floats:
        """A factor as it is used to predict unseen cells. Its components rest on so many events."""

    @abstractmethod
    def merged(self, factors: Sequence[Floats], partners: NDArray[np.intp]) -> list[Floats]:
        """For each component, the single one that best replaces it and its partner.

        The first factor holds the weights, and the others' columns have unit length.
        """

    @abstractmethod
    def overlaps(self, models: Sequence[CPTensor], probe: Probe) -> Floats:
        """The inner products between all components of these models, to tell which are alike."""

    @abstractmethod
    def found_from(self, n_modes: int) -> float:
        """The likeness from which a fold's component counts as the model's, found again."""

    def scatter(self, factor: Floats, weights: Floats, event: float) -> Floats:
        """Per column, its expected squared error over its squared length, if the loss can tell."""
        return np.zeros(len(weights))

    @abstractmethod
    def error_floor(self, errors: Floats, factor: Floats, weights: Floats, event: float) -> Floats:
        """The least standard error of a loading. One that rests at 0 never moves in a refit."""
