"""A finished sweep, and the choice of one of its models."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from tensorly.cp_tensor import CPTensor

from autoten_core import selection
from autoten_core.api.attaching import associations_with, described_tensor
from autoten_core.api.grade_on_request import graded_now
from autoten_core.api.progress import progress_line
from autoten_core.api.projecting import project
from autoten_core.data.errors import InputError
from autoten_core.data.mode import axis_of
from autoten_core.data.tensor import Tensor
from autoten_core.findings import unusual_times
from autoten_core.findings.loadings import loadings_table
from autoten_core.findings.membership import members_table
from autoten_core.findings.model import Findings
from autoten_core.models.methods import BAYESIAN
from autoten_core.models.model import Compact, Model
from autoten_core.models.point import Point
from autoten_core.models.settings import Settings
from autoten_core.projection.scores import Projection
from autoten_core.runs import Run, plan
from autoten_core.runs.store import Store
from autoten_core.selection import DEFAULT_RULE, DEFAULT_STRATEGY, Choice
from autoten_core.wording.facts import patterns_table

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A finished sweep, and one choice among its models. `autoten` returns one.

    Attributes
    ----------
    tensor : Tensor
        The data that was fitted.
    settings : Settings
        The sweep's options.

    Examples
    --------
    The examples of the methods go on from this one.

    >>> import autoten_core as at
    >>> from sample_data import SAMPLES
    >>> tensor = at.load(SAMPLES["planted"].path)
    >>> result = at.autoten(tensor, max_rank=5, methods="apr", workers=1)
    >>> result.method, result.rank
    ('apr', 4)
    """

    tensor: Tensor
    settings: Settings
    points: list[Point]
    choice: Choice
    rule: str
    _store: Store

    @classmethod
    def open(cls, folder: Path | str) -> Result:
        """Read a run folder, and choose by the default strategy.

        Parameters
        ----------
        folder : path
            Written by `save`, by `autoten(out=...)`, by the command line or by the dashboard.

        Returns
        -------
        Result

        Examples
        --------
        >>> at.Result.open(result.save("kept")).rank
        4
        """
        run = Run.open(folder)
        points = run.points()
        return cls(described_tensor(run), run.settings, points, choose(points), DEFAULT_RULE, run)

    def __repr__(self) -> str:
        return f"<Result by {self.choice.strategy}: {self.answer}>"

    def _repr_html_(self) -> str:
        from autoten_core.figures.summary import summary_html

        return summary_html(self._findings, self.points, self.choice, self.advice)

    @property
    def method(self) -> str:
        """The method of the chosen model, such as "nmu", "apr" or "als"."""
        return self.choice.method

    @property
    def rank(self) -> int:
        """The number of components in the chosen model."""
        return self.choice.rank

    @property
    def corcondia(self) -> float:
        """The chosen model's score, from 0 to 100."""
        return self.choice.corcondia

    @property
    def verdict(self) -> str:
        """Whether the structure found is "good" or "fair", or there is "none"."""
        return self.choice.verdict

    @property
    def reason(self) -> str:
        """Why this model was chosen, as a sentence."""
        return self.choice.reason

    @property
    def answer(self) -> str:
        """What was found, as a sentence."""
        return self.choice.answer

    @property
    def advice(self) -> str:
        """What to try if no structure was found; otherwise empty."""
        from autoten_core.api.other_bins import advice  # Which sweeps, and so imports this module.

        is_fruitless = not (self.choice.is_finding or self.choice.wants_more_ranks)
        return advice(self.tensor) if is_fruitless and selection.nothing_found(self.points) else ""

    @cached_property
    def cp(self) -> CPTensor:
        """The chosen model, heaviest component first."""
        return self._fitted(self.method, self.rank).expanded(self.tensor).cp

    @cached_property
    def _findings(self) -> Findings:
        fitted = self._fitted(self.method, self.rank)
        levels = selection.broader_levels(self.points, fitted.point)
        broader = [self._fitted(level.method, level.rank) for level in levels]
        return Findings.fitted_to(self.tensor, fitted, self.settings.nonnegative, broader)

    @cached_property
    def _graded(self) -> Findings:
        """The chosen model with its grades, which are worked out now if the sweep did not."""
        fitted = self._fitted(self.method, self.rank)
        if fitted.point.grades:
            return self._findings
        curve = [self._fitted(p.method, p.rank) for p in self.points if p.method == self.method]
        graded = graded_now(self.tensor, self.settings, fitted, curve)
        return Findings.fitted_to(self.tensor, graded, self.settings.nonnegative)

    def _fitted(self, method: str, rank: int) -> Model[Compact]:
        task = plan.task_of(method, rank, self.settings)
        if not (fitted := self._store.fitted(task)):
            raise InputError(f"{task} is damaged; continue the sweep to compute it again.")
        return replace(fitted, point=selection.point_of(self.points, method, rank))

    @property
    def patterns(self) -> pd.DataFrame:
        """A row for each component: component (from 1), title, share, grade, found_again, parent.

        The grade is "solid", "local" or "tentative", and `found_again` the share of the folds
        that hold a match. A model that the sweep did not grade is graded now, which takes a while.
        `parent` is its component at the level above, and missing at the top.
        """
        table = patterns_table(self._graded).rename(columns={"name": "title"})
        parents = pd.array([pattern.parent for pattern in self._graded.patterns], dtype="Int64")
        columns = ["component", "title", "share", "grade", "found_again"]
        return table[columns].assign(parent=parents + 1)

    @property
    def levels(self) -> pd.DataFrame:
        """The levels of detail, from coarse to fine: rank, solid, local and tentative.

        The last is the default choice, and `select(method=, rank=)` gives another.
        """
        return pd.DataFrame(selection.level_rows(self.points))

    def loadings(self, mode: str | int) -> pd.DataFrame:
        """One mode's loadings, scaled as in `cp`, with their 90% intervals.

        Parameters
        ----------
        mode : str or int
            The mode's name, or its number from 1.

        Returns
        -------
        DataFrame
            A row for each component and entry: component, label, loading, low and high.

        Examples
        --------
        >>> list(result.loadings("product").columns)
        ['component', 'label', 'loading', 'low', 'high']
        """
        return loadings_table(self._graded, axis_of(self.tensor.modes, mode))

    def members(self, mode: str | int) -> pd.DataFrame:
        """Who belongs to what: how each entry of a mode divides among the patterns.

        Parameters
        ----------
        mode : str or int
            The mode's name, or its number from 1.

        Returns
        -------
        DataFrame
            label, component (from 1) and share: that pattern's part of the entry's modelled
            total. A label's shares sum to 1, but those under 1% may be left out. An entry without
            data has no row.

        Examples
        --------
        >>> members = result.members("product")
        >>> float(members[members.label == "charcoal"].share.max()) > 0.8
        True
        """
        return members_table(self._findings, axis_of(self.tensor.modes, mode))

    def unusual_times(self) -> pd.DataFrame:
        """Find where a pattern leaves its own rhythm, starts or stops.

        Returns
        -------
        DataFrame
            component (from 1); start and end, the first and last bins of the stretch; and ratio,
            its activity over the usual. The quiet before a pattern starts, or after it stops, is a
            stretch with a ratio near 0. Empty unless a mode holds dates.

        Examples
        --------
        >>> list(result.unusual_times().columns)
        ['component', 'start', 'end', 'ratio']
        """
        return unusual_times.unusual_times(self._findings)[unusual_times.COLUMNS]

    @property
    def curves(self) -> pd.DataFrame:
        """A row for each method and rank, with its score and its evidence."""
        return selection.curves(self.points)

    def select(
        self,
        strategy: str | None = None,
        *,
        rule: str | None = None,
        method: str | None = None,
        rank: int | None = None,
    ) -> Result:
        """Make another choice among the models. Nothing is refitted.

        Parameters
        ----------
        strategy : str, optional
            "validated", "best-sum", "max-quality", "max-rank", or a baseline: "bayesian",
            "loss-plateau" or "likelihood-plateau".
        rule : str, optional
            The pick on each curve: "two-means" or "log-area".
        method, rank : str, int, optional
            Together, and without a strategy, they name one model.

        Returns
        -------
        Result
            The same sweep with that choice.

        Examples
        --------
        >>> result.select(method="apr", rank=2).rank
        2
        """
        if strategy is method is rank is None and self.choice.strategy != "manual":
            strategy = self.choice.strategy
        rule = rule or self.rule
        return replace(self, choice=choose(self.points, strategy, rule, method, rank), rule=rule)

    def associations(self, table: Any = None) -> pd.DataFrame:
        """Test whether each component goes with each thing that is known about the entries.

        Parameters
        ----------
        table : DataFrame or path, optional
            A row for each entry of one mode, whose labels are its index or one of its columns.
            Labels that do not match are named in a warning. By default, the tensor's attributes.

        Returns
        -------
        DataFrame
            component (from 1), variable, effect (a rank correlation), p, and q, which allows for
            the number of tests. The surest come first, and those with q up to 0.05 hold.

        Examples
        --------
        >>> import pandas as pd
        >>> shops = result.tensor.modes[0].names()
        >>> known = pd.DataFrame({"size": result.cp.factors[0][:, 1]}, index=shops)
        >>> result.associations(known).query("q <= 0.05").component.tolist()
        [2]
        """
        return associations_with(self._findings, table)

    def project(self, data: Any, mode: str | int | None = None) -> Projection:
        """Score new entries of one mode on these patterns, with the other modes held fixed.

        Parameters
        ----------
        data : Tensor, array, DataFrame or path
            The new data, unprepared. It goes through this tensor's steps, and is lined up by
            label. Labels that the model does not know are named in a warning.
        mode : str or int, optional
            The mode that has new entries. By default, the one with the most unknown labels.

        Returns
        -------
        Projection
            `scores` has a row for each new entry and a column for each component. `misfit` is
            near 1 for an ordinary entry, and `unusual` marks those that the model does not
            describe. To judge that, the first call refits the model five times.

        Examples
        --------
        >>> result.project(2 * result.tensor.values[:3], mode="shop").scores.shape
        (3, 4)
        """
        with progress_line("refits") as show:
            new = project(self._findings, self.settings, data, mode, show)
        for note in new.notes:
            if note.warning:
                warnings.warn(str(note), stacklevel=2)
        return new

    def plot(self, component: int | None = None, *, overview: bool = False) -> Figure:
        """Draw the curves and why this rank was chosen, one pattern, or the whole model.

        Parameters
        ----------
        component : int, optional
            The pattern to draw, from 1. Its charts stand one above another.
        overview : bool, optional
            Draw all the patterns in one picture: a map, a network, scores or a heat map, as suits
            the data, above their time lines.

        Returns
        -------
        plotly.graph_objects.Figure

        Examples
        --------
        >>> result.plot(component=1).write_html("first-pattern.html")
        """
        from autoten_core.figures.evidence import answer_figure
        from autoten_core.figures.overview import overview_figure
        from autoten_core.figures.summary import pattern_figure

        if overview and component is not None:
            raise InputError("The overview shows every pattern; ask for it, or for one component.")
        if overview:
            return overview_figure(self._findings, self.answer)
        if component is None:
            return answer_figure(self.points, self.choice, self.rule)
        if not hasattr(component, "__index__") or not 1 <= component <= self.rank:
            raise InputError(f"There is no component {component!r}; choose from 1 to {self.rank}.")
        return pattern_figure(self._findings, component - 1)

    def save(self, folder: Path | str, name: str = "") -> Path:
        """Write a run folder, which the dashboard and the command line open.

        Parameters
        ----------
        folder : path
            Where to write it.
        name : str, optional
            The run's name in the dashboard.

        Returns
        -------
        Path
            The folder.

        Examples
        --------
        >>> result.save("sales", name="Weekly sales").name
        'sales'
        """
        run = Run.create(self.tensor, self.settings, folder=folder, name=name)
        for point in self.points:
            task = plan.task_of(point.method, point.rank, self.settings)
            run.keep(task, self._fitted(point.method, point.rank))
        return run.folder


def choose(
    points: Sequence[Point],
    strategy: str | None = None,
    rule: str = DEFAULT_RULE,
    method: str | None = None,
    rank: int | None = None,
) -> Choice:
    """A strategy's choice, or the model named by method and rank."""
    if method is not None and rank is not None and strategy is None:
        return selection.manual(points, method, rank)
    if method is not None or rank is not None:
        raise InputError(
            "A model is chosen by a strategy, or by both a method and a rank; give one."
        )
    if choice := selection.select(points, strategy or DEFAULT_STRATEGY, rule):
        return choice
    remedy = "ask for the Bayesian fit" if strategy == BAYESIAN else "fit the methods that it needs"
    raise InputError(
        f"The strategy {strategy or DEFAULT_STRATEGY} has nothing to choose from in this run; "
        f"{remedy}, let the sweep finish, or use another strategy."
    )
