"""New entries with their scores, and whether the model describes them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from autoten_core.data import html
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Note
from autoten_core.data.text import some_of


@dataclass(frozen=True, eq=False, repr=False)
class Projection:
    """What `Result.project` returns. Each table is indexed by the new entries' labels.

    Attributes
    ----------
    scores : DataFrame
        A column for each component, from 1, on the scale of that mode's loadings in `result.cp`.
    misfit, limit : Series
        An entry's loss over that of a typical held-out entry of its size, and the most that is
        ordinary. NaN where too little is known to tell.
    held_out : Series
        The misfit of entries of the fitted data, each when it was held out.
    notes : tuple of str
        What was left out, or could not be judged.
    """

    mode: Mode
    scores: pd.DataFrame
    misfit: pd.Series
    limit: pd.Series
    held_out: pd.Series
    notes: tuple[Note, ...]

    @property
    def unusual(self) -> pd.Series:
        """True for the entries that the model does not describe."""
        return (self.misfit > self.limit).rename("unusual")

    @property
    def answer(self) -> str:
        """The outcome as a sentence."""
        count, judged = len(self.scores), int(self.misfit.count())
        scored = f"{count:,} new {'entry' if count == 1 else 'entries'} of {self.mode.name}"
        scored += " was scored" if count == 1 else " were scored"
        if not judged:
            return f"{scored}."
        odd = self.misfit.index[self.unusual].tolist()
        unjudged = self.misfit.index[self.misfit.isna()].tolist()
        rest = f" Not judged: {some_of(unjudged)}." if unjudged else ""
        if odd:
            return f"{scored}. The model does not describe {len(odd):,}: {some_of(odd)}.{rest}"
        if unjudged:
            return f"{scored}.{rest} Nothing else is unusual for this model."
        return f"{scored}. {'It is not' if count == 1 else 'None is'} unusual for this model."

    def table(self, names: Mapping[int, str] | None = None) -> pd.DataFrame:
        """A row for each entry: its label, its scores, its misfit, and whether it is unusual.

        `names`, by component from 1, are added to the headings of those scores.
        """
        named = names or {}
        headings = [
            f"component {n}: {named[n]}" if n in named else f"component {n}" for n in self.scores
        ]
        table = self.scores.set_axis(headings, axis=1).assign(
            misfit=self.misfit, unusual=self.unusual
        )
        name = f"{self.mode.name} (mode)" if self.mode.name in table.columns else self.mode.name
        return table.reset_index(names=name)

    def __repr__(self) -> str:
        return f"<Projection: {self.answer}>"

    def _repr_html_(self) -> str:
        return html.frame_html(self.answer, self.table(), self.notes)
