"""`Findings`: one model of one tensor, which the page, the exports and a `Result` all read."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from autoten_core.data.tensor import Tensor
from autoten_core.findings.annotation import Annotation
from autoten_core.findings.components import shares
from autoten_core.findings.pattern import Pattern
from autoten_core.models.likeness import ancestry
from autoten_core.models.losses import Loss
from autoten_core.models.methods import method_loss, method_named
from autoten_core.models.model import Compact, Model
from autoten_core.models.point import TENTATIVE
from autoten_core.selection import broader_levels

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor

    from autoten_core.runs import Run

T = TypeVar("T")


@dataclass(eq=False)
class Findings:
    """A model, its data, and what the analyst has added. Components and axes count from 0.

    It holds one record per pattern. Everything else that can be said about the model is a
    function of it, in the other modules of this package.
    """

    tensor: Tensor
    cp: CPTensor
    method: str
    # The model as the sweep stored it, with its evidence.
    fitted: Model[Compact] | None = None
    annotations: Mapping[int, Annotation] = field(default_factory=dict)
    # Tables about entries that were added to the run, beside the tensor's own attributes.
    added: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    # The modes that a signed method kept from going below 0, by name.
    nonnegative: Collection[str] = ()
    # If the model is a level of detail: the models of the levels above it, broadest first.
    broader: Sequence[CPTensor] = ()
    # True for readers other than the analyst, who must learn nothing about a hidden pattern.
    for_audience: bool = False
    # What has been worked out so far; see `cached`.
    cache: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, run: Run, method: str, rank: int, for_audience: bool = False) -> Findings:
        """A stored model, with what the analyst has added to it."""
        fitted = run.require(method, rank)
        levels = broader_levels(run.points(), fitted.point)
        broader = [run.require(level.method, level.rank) for level in levels]
        findings = cls.fitted_to(run.tensor, fitted, run.settings.nonnegative, broader)
        return findings.refreshed(run, for_audience)

    @classmethod
    def fitted_to(
        cls,
        tensor: Tensor,
        fitted: Model[Compact],
        nonnegative: Collection[str] = (),
        broader: Sequence[Model[Compact]] = (),
    ) -> Findings:
        cp, *above = (model.expanded(tensor).cp for model in (fitted, *broader))
        return cls(tensor, cp, fitted.point.method, fitted, nonnegative=nonnegative, broader=above)

    def refreshed(self, run: Run, for_audience: bool = False) -> Findings:
        """The same model and cache, with the analyst's additions read anew."""
        annotations = run.annotations(self.method, self.rank)
        if for_audience:
            blank = Annotation(hidden=True)
            annotations = {n: blank if said.hidden else said for n, said in annotations.items()}
        fresh = replace(
            self, annotations=annotations, added=run.metadata(), for_audience=for_audience
        )
        fresh.cache = self.cache
        return fresh

    @property
    def rank(self) -> int:
        return len(self.cp[0])

    @property
    def loss(self) -> Loss:
        return method_loss(self.method)

    @property
    def graded(self) -> bool:
        return self.patterns[0].grade is not None

    @cached_property
    def patterns(self) -> list[Pattern]:
        """A record for each component, heaviest first."""
        return [
            replace(pattern, annotation=self.annotations.get(pattern.component, Annotation()))
            for pattern in _patterns(self)
        ]

    @property
    def order(self) -> list[int]:
        """The components as they are shown: heaviest first, but the tentative ones last."""
        return sorted(range(self.rank), key=lambda n: self.patterns[n].grade == TENTATIVE)

    @property
    def visible(self) -> list[int]:
        """The components that the analyst has not hidden, in the order in which they are shown."""
        return [n for n in self.order if not self.patterns[n].annotation.hidden]

    @property
    def names(self) -> dict[int, str]:
        """The names that the analyst gave, by the patterns' numbers."""
        return {p.number: p.annotation.name for p in self.patterns if p.annotation.name}

    def is_withheld(self, component: int) -> bool:
        return self.for_audience and self.patterns[component].annotation.hidden

    def signed(self, axis: int) -> bool:
        """Whether this mode's loadings may be negative."""
        free = self.tensor.modes[axis].name not in self.nonnegative
        return free and method_named(self.method).signed


def cached(function: Callable[..., T]) -> Callable[..., T]:
    """Work out `function(findings, *arguments)` once. It must not read the analyst's additions."""

    @wraps(function)
    def lookup(findings: Findings, *arguments: Hashable) -> T:
        key = (function, *arguments)
        if key not in findings.cache:
            findings.cache[key] = function(findings, *arguments)
        return findings.cache[key]

    return lookup


def cached_with_metadata(function: Callable[..., T]) -> Callable[..., T]:
    """As `cached`, for a function that reads metadata: it runs again when tables are added."""

    @wraps(function)
    def lookup(findings: Findings, *arguments: Hashable) -> T:
        key, tables = (function, *arguments), findings.added or None
        if key not in findings.cache or findings.cache[key][0] is not tables:
            findings.cache[key] = tables, function(findings, *arguments)
        return findings.cache[key][1]

    return lookup


@cached
def _patterns(findings: Findings) -> list[Pattern]:
    weights, factors = findings.cp
    parts = shares(findings.tensor, findings.cp, findings.loss)
    point = findings.fitted.point if findings.fitted else None
    if point and method_named(findings.method).signed and parts.any():
        # A restrained model is smaller than the part of the data that it explains.
        parts = parts / parts.sum() * max(1 - point.loss**findings.loss.norm, 0)
    parents, groups = ancestry(findings.tensor, [*findings.broader, findings.cp], findings.loss)
    return [
        Pattern(
            component=n,
            weight=float(weights[n]),
            loadings=[factor[:, n].copy() for factor in factors],
            share=float(parts[n]),
            grade=point.grades[n] if point and point.grades else None,
            found_again=point.found_again[n] if point and point.grades else None,
            group=int(groups[n]),
            parent=None if parents is None else int(parents[n]),
        )
        for n in range(findings.rank)
    ]
