"""One model of one tensor: what the page, the report, the exports and a `Result` all read."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from autoten_core.data.arrays import Floats
from autoten_core.data.tensor import Tensor
from autoten_core.findings import components, contrasts, misses
from autoten_core.findings.annotation import Annotation
from autoten_core.findings.associations import associations
from autoten_core.findings.fluorescence import Fluorescence, fluorescence
from autoten_core.findings.halves import Halves, split_halves
from autoten_core.findings.links import links, paired_modes
from autoten_core.findings.metadata import Metadata, Variable, merged, variables_of
from autoten_core.findings.titles import component_title, some_of
from autoten_core.findings.views import View, views_of
from autoten_core.models.congruence import concentration
from autoten_core.models.fitted import Fitted
from autoten_core.models.losses import Loss
from autoten_core.models.methods import BAYESIAN, method_loss
from autoten_core.models.point import TENTATIVE

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor

    from autoten_core.runs import Run

T = TypeVar("T")
# A card names at most this many of the variables that its pattern goes with.
MOST_ASSOCIATIONS = 3


@dataclass(frozen=True, eq=False)
class Findings:
    """Components and axes count from 0. What is costly is worked out on first use, and kept."""

    tensor: Tensor
    cp: CPTensor
    method: str
    # The model as the sweep stored it, with its evidence.
    fitted: Fitted | None = None
    annotations: Mapping[int, Annotation] = field(default_factory=dict)
    # Tables about entries that were added to the run, beside the tensor's own attributes.
    added: Metadata = field(default_factory=dict)
    # The modes that CP-ALS kept from going below 0, by name.
    nonnegative: Collection[str] = ()
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, run: Run, method: str, rank: int) -> Findings:
        """A stored model, with what the analyst has added to it."""
        fitted = run.require(method, rank)
        return cls.fitted_to(run.tensor, fitted, run.settings.nonnegative).refreshed(run)

    @classmethod
    def fitted_to(
        cls, tensor: Tensor, fitted: Fitted, nonnegative: Collection[str] = ()
    ) -> Findings:
        return cls(tensor, fitted.cp(tensor), fitted.point.method, fitted, nonnegative=nonnegative)

    def refreshed(self, run: Run) -> Findings:
        """The same model and all that is kept, with the analyst's additions read anew."""
        fresh = copy.copy(self)
        vars(fresh).update(
            annotations=run.annotations(self.method, self.rank), added=run.metadata()
        )
        return fresh

    def kept(self, key: Hashable, work: Callable[[], T]) -> T:
        """The result of some work on this model, which is done once for each key."""
        if key not in self._kept:
            self._kept[key] = work()
        return self._kept[key]

    @property
    def rank(self) -> int:
        return len(self.cp[0])

    @property
    def loss(self) -> Loss:
        return method_loss(self.method)

    @property
    def shares(self) -> Floats:
        return self.kept("shares", lambda: components.shares(self.tensor, self.cp, self.loss))

    @property
    def graded(self) -> bool:
        return bool(self.fitted and self.fitted.point.grades)

    def grade(self, component: int) -> str | None:
        return self.fitted.point.grades[component] if self.fitted and self.graded else None

    def found_again(self, component: int) -> float | None:
        return self.fitted.point.found_again[component] if self.fitted and self.graded else None

    @property
    def halves(self) -> list[Halves]:
        return self.kept("halves", lambda: split_halves(self.tensor, self.fitted))

    def rests_on(self, component: int) -> tuple[int, int]:
        """The axis and the entry in which a component is most concentrated."""
        columns = self.columns(component)
        axis = int(concentration([column[:, None] for column in columns], self.loss).argmax())
        return axis, int(np.abs(columns[axis]).argmax())

    def intervals(self, axis: int) -> tuple[Floats, Floats] | None:
        """The low and high ends of the 90% intervals on a mode's loadings, if it was graded."""
        if not (self.fitted and self.fitted.margins):
            return None
        margins, factor = self.tensor.expand(self.fitted.margins)[axis], self.cp[1][axis]
        floor = -np.inf if self._signed(axis) else 0
        return np.maximum(factor - margins, floor), factor + margins

    def _signed(self, axis: int) -> bool:
        free = self.tensor.modes[axis].name not in self.nonnegative
        return free and self.method in ("als", BAYESIAN)

    def loadings(self, axis: int) -> pd.DataFrame:
        """A row for each component and entry: component (from 1), label, loading, low and high."""
        mode, factor = self.tensor.modes[axis], self.cp[1][axis]
        unknown = np.full(factor.shape, np.nan)
        low, high = self.intervals(axis) or (unknown, unknown)
        ends = {"loading": factor, "low": low, "high": high}
        return pd.DataFrame(
            {
                "component": np.repeat(np.arange(1, self.rank + 1), mode.size),
                "label": mode.names() * self.rank,
                **{name: numbers.T.ravel() for name, numbers in ends.items()},
            }
        )

    def columns(self, component: int) -> list[Floats]:
        """A component's loadings in each mode, each contiguous in memory."""
        factors = self.cp[1]
        return self.kept(("columns", component), lambda: [f[:, component].copy() for f in factors])

    def annotation(self, component: int) -> Annotation:
        return self.annotations.get(component, Annotation())

    @property
    def order(self) -> list[int]:
        """The components as they are shown: heaviest first, but the tentative ones last."""
        return sorted(range(self.rank), key=lambda n: self.grade(n) == TENTATIVE)

    @property
    def visible(self) -> list[int]:
        """The components that the analyst has not hidden, in the order in which they are shown."""
        return [n for n in self.order if not self.annotation(n).hidden]

    def automatic_title(self, component: int) -> str:
        columns, axis = self.columns(component), contrasts.centred_axis(self.tensor)
        if axis is None or not all(column.any() for column in columns):
            return component_title(self.tensor.modes, columns)
        return contrasts.contrast_title(self.tensor.modes, columns, axis)

    def upward(self, component: int, axis: int) -> int:
        """The sign of the loadings that are above the average; 0 unless this mode was centred."""
        centred = axis == contrasts.centred_axis(self.tensor)
        return contrasts.upward(self.columns(component), axis) if centred else 0

    @property
    def cancelling(self) -> dict[int, int]:
        return self.kept("cancelling", lambda: contrasts.cancelling(self.cp))

    @property
    def unsettled(self) -> dict[int, tuple[int, list[int]]]:
        bounded = [axis for axis in range(self.tensor.ndim) if not self._signed(axis)]
        return self.kept("unsettled", lambda: contrasts.unsettled(self.cp, bounded))

    def split_doubt(self, component: int) -> str:
        """That the data hardly divides this component from another; else nothing."""
        if component not in self.unsettled:
            return ""
        other, axes = self.unsettled[component]
        where = " and ".join(self.tensor.modes[axis].name for axis in axes)
        return (
            f"Pattern {other + 1} has nearly the same shape across {where}, so the split between "
            "the two is uncertain."
        )

    def split_remedy(self) -> str:
        """The constraint that may settle the first such split that is shown, if there is one."""
        alike = next((self.unsettled[n][1] for n in self.visible if n in self.unsettled), None)
        if alike is None or self.method != "als":
            return ""
        useless = {*alike, contrasts.centred_axis(self.tensor)}
        modes = enumerate(self.tensor.modes)
        names = [some_of([mode.name]) for n, mode in modes if n not in useless and self._signed(n)]
        return (
            f"To settle an uncertain split, try a new sweep with {' or '.join(names)} under "
            "Settings, “Keep non-negative”, if no pattern should go below 0 there."
        ) * bool(names)

    def title(self, component: int) -> str:
        """The analyst's name for a component, or else one made of what stands out in it."""
        return self.annotation(component).name or self.automatic_title(component)

    def table(self) -> pd.DataFrame:
        """A row for each component: component (from 1), name, note, hidden, weight and share."""
        every = range(self.rank)
        columns = {
            "component": np.arange(1, self.rank + 1),
            "name": [self.title(n) for n in every],
            "note": [self.annotation(n).note for n in every],
            "hidden": [self.annotation(n).hidden for n in every],
            "weight": self.cp[0],
            "share": self.shares,
            "grade": [self.grade(n) for n in every],
            "found_again": np.array([self.found_again(n) for n in every], dtype=float),
        }
        return pd.DataFrame(columns)

    def views(self, numbered: str = "auto") -> list[View]:
        return views_of(self.tensor.modes, self.cp[1], numbered)

    def top_entries(
        self, component: int, axis: int, k: int, distinctive: bool = False
    ) -> pd.DataFrame:
        """The entries at both ends of a mode, or those that others use least."""
        mode, (weights, factors) = self.tensor.modes[axis], self.cp
        if distinctive:
            return components.distinctive_entries(mode, weights, factors[axis], component, k)
        return components.both_ends(mode, self.columns(component)[axis], k)

    @property
    def paired_axes(self) -> tuple[int, int] | None:
        """The two modes that list one set of things, such as senders and recipients."""
        return self.kept("paired", lambda: paired_modes(self.tensor))

    def links(self, component: int, axes: tuple[int, int], k: int) -> pd.DataFrame:
        return links(self.tensor, self.cp, component, axes, k)

    def misses(self, k: int) -> misses.Misses:
        return self.kept(("misses", k), lambda: misses.misses(self.tensor, self.cp, self.loss, k))

    def entry_misses(self) -> list[pd.DataFrame]:
        return self.kept("entries", lambda: misses.entry_misses(self.tensor, self.cp, self.loss))

    @property
    def fluorescence(self) -> Fluorescence | None:
        return self.kept("fluorescence", lambda: fluorescence(self.tensor, self.cp))

    @property
    def variables(self) -> dict[str, Variable]:
        """What is known about the entries, by name."""
        return self._kept_by_metadata(
            "variables",
            lambda: {
                one.name: one
                for one in variables_of(self.tensor, merged(self.tensor.attributes, self.added))
            },
        )

    def associations(self) -> pd.DataFrame:
        """Every component, counted from 1 here, against every variable."""
        variables = list(self.variables.values())
        return self._kept_by_metadata(
            "associations", lambda: associations(self.tensor, self.cp[1], variables)
        )

    def goes_with(self, component: int) -> pd.DataFrame:
        """The surest of the associations that hold for one component."""
        tests = self.associations()
        held = tests[tests.holds & (tests.component == component + 1)]
        columns = held.variable.map(lambda name: self.variables[name].column)
        return held[~columns.duplicated()].head(MOST_ASSOCIATIONS)

    def facts(self, component: int) -> list[str]:
        """What a card says under its title."""
        if self.fluorescence:
            peak = self.fluorescence.peak_words(component)
        else:
            peak = contrasts.in_own_units(self.tensor, self.cp, component)
        links = self.goes_with(component).words.tolist() if self.variables else []
        return list(filter(None, [peak, *links, self.split_doubt(component)]))

    def _kept_by_metadata(self, name: str, work: Callable[[], T]) -> T:
        # The tables are kept too, so that no others can get their id.
        return self.kept((name, bool(self.added) and id(self.added)), lambda: (work(), self.added))[
            0
        ]
