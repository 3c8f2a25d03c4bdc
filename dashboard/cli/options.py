"""The flags of a sweep and of a choice, declared once for the commands that share them."""

import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from autoten_core.data.errors import InputError
from autoten_core.models.settings import Settings

Command = Callable[..., Any]


def _sweep(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Sweep")


def _choice(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Choice")


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Runs = Annotated[Path | None, typer.Option("--runs", metavar="DIR", help="Where runs are kept.")]
Top = Annotated[int, typer.Option("--top", metavar="K", min=1, help="Entries shown per mode.")]
Prepare = Annotated[
    str | None,
    typer.Option(
        "--prepare",
        metavar="auto|STEP,...",
        help="Prepare the data as suits it, or by these steps: log, presence, scatter, log:MODE, "
        "clr:MODE, centre:MODE, scale:MODE. Without this, it is fitted as read.",
        rich_help_panel="Reading",
    ),
]
Strategy = Annotated[
    str | None,
    _choice(
        "--strategy",
        "NAME",
        "validated (default), best-sum, max-quality, max-rank; or a baseline: bayesian, "
        "loss-plateau, likelihood-plateau.",
    ),
]
Rule = Annotated[str, _choice("--rule", "NAME", "The pick on each curve: two-means or log-area.")]
Method = Annotated[str | None, _choice("--method", "M", "With --rank: choose this model by hand.")]
Rank = Annotated[int | None, _choice("--rank", "R", "With --method: choose this model by hand.")]


@dataclass(frozen=True)
class Sweep:
    """The sweep's flags as typed."""

    prepare: Prepare = None
    max_rank: Annotated[
        int | None,
        _sweep("--max-rank", "N", "Try ranks 2 to N; by default, as far as they improve."),
    ] = None
    ranks: Annotated[str | None, _sweep("--ranks", "2,5,10", "Try only these ranks.")] = None
    methods: Annotated[
        str | None, _sweep("--methods", "nmu,apr", "By default nmu and apr; als for signed data.")
    ] = None
    restarts: Annotated[int, _sweep("--restarts", "N", "Starts per rank.")] = Settings.restarts
    seed: Annotated[int, _sweep("--seed", "N", "Seed of everything random.")] = Settings.seed
    max_iter: Annotated[int, _sweep("--max-iter", "N", "Passes per fit.")] = Settings.max_iter
    tol: Annotated[float, _sweep("--tol", "X", "When a fit has converged.")] = Settings.tol
    plain: Annotated[bool, _sweep("--plain", None, "The updates without acceleration.")] = False
    kl_form: Annotated[str, _sweep("--kl-form", "NAME", "The KL score: paper or converged.")] = (
        Settings.kl_form
    )
    bayesian: Annotated[bool, _sweep("--bayesian", None, "Also fit the Bayesian baseline.")] = False
    no_evidence: Annotated[
        bool, _sweep("--no-evidence", None, "Skip the held-out fits: quicker, but less sure.")
    ] = False
    nonnegative: Annotated[
        str | None, _sweep("--nonnegative", "MODE,...", "Under als, keep these modes at 0 or more.")
    ] = None
    grade: Annotated[
        bool, _sweep("--grade", None, "Grade every method's models, also in a stored run.")
    ] = False
    workers: Annotated[
        int | None, _sweep("--workers", "N", "Worker processes; by default one per core.")
    ] = None
    scheduler: Annotated[
        str | None, _sweep("--scheduler", "ADDRESS", "Compute on this Dask cluster.")
    ] = None

    def settings(self) -> Settings:
        """All but the ranks and the methods, which depend on the data."""
        same = ("restarts", "seed", "max_iter", "tol", "plain", "kl_form", "bayesian")
        held = tuple(name.strip() for name in (self.nonnegative or "").split(",") if name.strip())
        return Settings(
            evidence=not self.no_evidence, nonnegative=held, **{n: getattr(self, n) for n in same}
        )

    def rank_list(self) -> list[int] | None:
        try:
            return None if self.ranks is None else [int(rank) for rank in self.ranks.split(",")]
        except ValueError:
            raise InputError(
                f"--ranks cannot be {self.ranks!r}; give whole numbers such as 2,5,10."
            ) from None

    def given(self, but: tuple[str, ...]) -> list[str]:
        """The flags that differ from their defaults."""
        changed = (f.name for f in fields(self) if getattr(self, f.name) != f.default)
        return [f"--{name.replace('_', '-')}" for name in changed if name not in but]


def with_flags(
    command: Command, name: str, make: Callable[..., Any], flags: Iterable[inspect.Parameter]
) -> Command:
    """Give a Typer command these flags, which reach it as one parameter, made by `make`."""
    added = [flag.replace(kind=flag.KEYWORD_ONLY) for flag in flags]

    @functools.wraps(command)
    def wrapper(**options: Any) -> Any:
        options[name] = make(**{flag.name: options.pop(flag.name) for flag in added})
        return command(**options)

    signature = inspect.signature(command, eval_str=True)
    parameters = [item for item in signature.parameters.values() if item.name != name] + added
    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {item.name: item.annotation for item in parameters}
    return wrapper


def with_sweep(command: Command) -> Command:
    """Give a Typer command the sweep's flags, which reach it as its `sweep` parameter."""
    return with_flags(command, "sweep", Sweep, inspect.signature(Sweep).parameters.values())
