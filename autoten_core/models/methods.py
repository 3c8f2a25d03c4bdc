"""The fitting methods. Light enough for the page and the command line to import."""

from __future__ import annotations

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from autoten_core.data.errors import InputError

if TYPE_CHECKING:
    from autoten_core.fitting.solver import Solver
    from autoten_core.models.losses import Loss


@dataclass(frozen=True)
class Algorithm:
    """A solver, as "module:Class" so that it is imported on first use, and its name for users."""

    solver_path: str
    description: str

    @property
    def solver(self) -> type[Solver]:
        return resolve_name(self.solver_path)


@dataclass(frozen=True)
class Method:
    """A loss, constraints on the factors, and the algorithms that fit under both.

    `name` is what users type and what run folders store. The colour and the Plotly marker are the
    method's own in every chart.
    """

    name: str
    title: str
    loss_name: str
    # The published updates, and the quicker algorithm that runs by default.
    plain: Algorithm
    accelerated: Algorithm
    colour: str
    marker: str
    # Whether loadings may be negative. The user can then name modes in which they may not.
    signed: bool = False
    # Whether it divides each count among the components, so that one can be split on its own.
    divides_counts: bool = False
    # Whether a sweep fits it unasked, on data of its sign.
    by_default: bool = True
    # Set for a method that finds its own rank, and so gives one point and not a curve: the name
    # of the method that stands in for it wherever a model must be refitted at a given rank.
    refitted_by: str = ""

    @property
    def loss(self) -> Loss:
        from autoten_core.models.losses import LOSSES  # They need NumPy.

        return LOSSES[self.loss_name]

    @property
    def finds_rank(self) -> bool:
        return bool(self.refitted_by)

    @property
    def at_fixed_rank(self) -> Method:
        """The method that refits this one's models."""
        return METHODS[self.refitted_by or self.name]

    def algorithm(self, plain: bool) -> Algorithm:
        return self.plain if plain else self.accelerated


NMU = Method(
    name="nmu",
    title="CP-NMU",
    loss_name="frobenius",
    plain=Algorithm("autoten_core.fitting.nmu:Nmu", "Lee–Seung multiplicative updates"),
    accelerated=Algorithm(
        "autoten_core.fitting.nmu:Nmu",
        "multiplicative updates, finished by HALS with extrapolation",
    ),
    colour="#2F7FD1",
    marker="circle",
)
APR = Method(
    name="apr",
    title="CP-APR",
    loss_name="kl",
    plain=Algorithm("autoten_core.fitting.apr:Apr", "Chi and Kolda's multiplicative updates"),
    accelerated=Algorithm(
        "autoten_core.fitting.apr_joint:JointApr",
        "multiplicative updates of all modes at once (EM), with extrapolation",
    ),
    colour="#E07B1A",
    marker="diamond",
    divides_counts=True,
)
ALS = Method(
    name="als",
    title="CP-ALS",
    loss_name="frobenius",
    plain=Algorithm("autoten_core.fitting.als:Als", "alternating least squares"),
    accelerated=Algorithm(
        "autoten_core.fitting.als:Als", "alternating least squares with extrapolation"
    ),
    colour="#12A07A",
    marker="square",
    signed=True,
)
# The methods that draw a curve. Ties between them go to the earlier.
METHODS = {method.name: method for method in (NMU, APR, ALS)}

BAYESIAN = "bayesian"
_VARIATIONAL = Algorithm("", "variational Bayes with automatic relevance determination")
BAYESIAN_CP = Method(
    name=BAYESIAN,
    title="Bayesian CP",
    loss_name="frobenius",
    plain=_VARIATIONAL,
    accelerated=_VARIATIONAL,
    colour="#C56BA5",
    marker="triangle-up",
    signed=True,
    refitted_by="als",
)


def method_named(name: str) -> Method:
    """The method of any stored model, the Bayesian baseline included."""
    return BAYESIAN_CP if name == BAYESIAN else METHODS[name]


def method_title(name: str) -> str:
    return method_named(name).title


def method_loss(name: str) -> Loss:
    return method_named(name).loss


def usable_methods(signed: bool) -> list[str]:
    """The methods that can describe data of this sign."""
    return [name for name, method in METHODS.items() if method.signed or not signed]


def default_methods(signed: bool) -> tuple[str, ...]:
    return tuple(m.name for m in METHODS.values() if m.by_default and m.signed == signed)


def check_method(name: str, signed: bool) -> None:
    """Refuse a method that is unknown, or that cannot describe the data."""
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}; choose from {', '.join(METHODS)}.")
    if name not in usable_methods(signed):
        raise InputError(
            f"The data is clearly signed, and {METHODS[name].title} builds models from "
            f"non-negative parts; use the method {' or '.join(usable_methods(signed))}."
        )
