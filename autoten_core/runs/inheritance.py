"""Names, notes and hiding follow a pattern into the other models of its run.

Each is stored on the component where the analyst set it. A name or a note passes to the same
pattern in another model. Hiding goes further, to whatever the pattern splits into or makes up much
of, since a hidden pattern must not reach an audience in any form.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.tensor import Tensor
from autoten_core.findings.annotation import Annotation
from autoten_core.models import tuning
from autoten_core.models.likeness import Comparison, Probe
from autoten_core.models.losses import POISSON
from autoten_core.models.model import Compact, Model
from autoten_core.runs.stored_annotations import ModelKey, Record, Records

# A component is hidden if hidden patterns make up this share of it.
HIDDEN_SHARE = 1 / 3


@dataclass(frozen=True, eq=False)
class Descent:
    """How the components of one model derive from those of a source model."""

    # For each component that the source has too: its number there.
    same: dict[int, int]
    # The share of each component (row) that each of the source's (column) makes up.
    shares: Floats

    @classmethod
    def of(cls, tensor: Tensor, model: Model[Compact], source: Model[Compact]) -> Descent:
        """Across losses, components are compared by the events that they take."""
        loss = model.method.loss if model.method.loss is source.method.loss else POISSON
        own, other = (each.expanded(tensor).cp for each in (model, source))
        compared = Comparison.of(own, other, loss, Probe.of(tensor))
        likeness, overlap = compared.likeness, np.abs(compared.cross)
        shares = overlap / (np.maximum(overlap.sum(axis=1), compared.own)[:, None] + 1e-200)
        same = {}
        for component, closest in enumerate(likeness.argmax(axis=1).tolist()):
            if likeness[component, closest] >= 1 - tuning.DRIFT:
                shares[component] = np.arange(source.rank) == closest
                if likeness[:, closest].argmax() == component:
                    same[component] = closest
        return cls(same, shares)

    def reached_by(self, components: Sequence[int]) -> list[int]:
        """The components that are hidden if these of the source are."""
        hidden = np.isin(np.arange(self.shares.shape[1]), components)
        return np.flatnonzero(self.shares @ hidden >= HIDDEN_SHARE).tolist()


class Orphan(NamedTuple):
    """A name or note that no pattern in view has inherited, and where it is."""

    method: str
    rank: int
    component: int
    name: str


@dataclass(frozen=True)
class Inheritance:
    """A run's records. `descent` relates a model to a source; None if the run lacks either."""

    records: Records
    descent: Callable[[ModelKey, ModelKey], Descent | None]

    def annotations(self, model: ModelKey) -> dict[int, Annotation]:
        """By component. What was set on the model itself, or on a nearer one, comes first."""
        versions = {n: [record] for n, record in self.records.get(model, {}).items()}
        inside_hidden: set[int] = set()
        for source, descent in self._sources(model):
            records = self.records[source]
            inside_hidden.update(descent.reached_by([n for n in records if records[n].hidden]))
            for component, original in descent.same.items():
                if original in records:
                    versions.setdefault(component, []).append(records[original])
        merged = {
            component: _merged(versions.get(component, []), component in inside_hidden)
            for component in sorted({*versions, *inside_hidden})
        }
        return {n: annotation for n, annotation in merged.items() if annotation != Annotation()}

    def edited(self, model: ModelKey, component: int, wanted: Annotation) -> Records:
        """The records after an edit, which also applies wherever else the same pattern has one."""
        before = self.annotations(model).get(component, Annotation())
        records = {source: dict(each) for source, each in self.records.items()}
        places = [(model, component)]
        for source, descent in self._sources(model):
            if descent.same.get(component) in records[source]:
                places.append((source, descent.same[component]))
            if wanted.hidden and not before.hidden and (reverse := self.descent(source, model)):
                for part in records[source].keys() & reverse.reached_by([component]):
                    records[source][part] = replace(records[source][part], shown=False)
        for source, n in places:
            record = records.setdefault(source, {}).get(n, Record())
            records[source][n] = _changed(record, before, wanted)
        return records

    def orphans(self, models: Sequence[ModelKey]) -> list[Orphan]:
        """The names and notes that none of these models shows, each once."""
        in_view = [each for model in models for each in self.annotations(model).values()]
        names = {"", *(annotation.name for annotation in in_view)}
        notes = {"", *(annotation.note for annotation in in_view)}
        found = []
        for source, records in self.records.items():
            for component, record in records.items():
                if record.name not in names or record.note not in notes:
                    found.append(Orphan(*source, component, record.name))
                    names.add(record.name)
                    notes.add(record.note)
        return found

    def _sources(self, model: ModelKey) -> Iterator[tuple[ModelKey, Descent]]:
        """The other models with records: of the same method first, and the nearest rank first."""
        method, rank = model
        for source in sorted(self.records, key=lambda key: (key[0] != method, abs(key[1] - rank))):
            if source == model or not self.records[source]:
                continue
            if descent := self.descent(model, source):
                yield source, descent


def _merged(versions: Sequence[Record], inside_hidden: bool) -> Annotation:
    """One pattern's annotation from its records in several models, the nearest first."""
    return Annotation(
        name=next((record.name for record in versions if record.name), ""),
        note=next((record.note for record in versions if record.note), ""),
        hidden=next((r.hidden for r in versions if r.hidden or r.shown), inside_hidden),
    )


def _changed(record: Record, before: Annotation, after: Annotation) -> Record:
    """The record with those fields set that an edit has changed."""
    if after.name != before.name:
        record = replace(record, name=after.name)
    if after.note != before.note:
        record = replace(record, note=after.note)
    if after.hidden != before.hidden:
        record = replace(record, hidden=after.hidden, shown=not after.hidden)
    return record
