"""The fitting methods by name. Light enough for the page and the command line to import."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from autoten_core.data.errors import InputError

if TYPE_CHECKING:
    from autoten_core.models.losses import Loss


@dataclass(frozen=True)
class Method:
    title: str
    loss_name: str
    plain: str
    accelerated: str

    def algorithm(self, plain: bool) -> str:
        """What runs, in words."""
        return self.plain if plain else self.accelerated


METHODS = {
    "nmu": Method(
        "CP-NMU",
        "frobenius",
        "Lee–Seung multiplicative updates",
        "multiplicative updates, finished by HALS with extrapolation",
    ),
    "apr": Method(
        "CP-APR",
        "kl",
        "Chi and Kolda's multiplicative updates",
        "multiplicative updates of all modes at once (EM), with extrapolation",
    ),
    "als": Method(
        "CP-ALS",
        "frobenius",
        "alternating least squares",
        "alternating least squares with extrapolation",
    ),
}

# The Bayesian baseline finds its own rank, so it gives one point and not a curve.
BAYESIAN = "bayesian"


def method_title(name: str) -> str:
    return "Bayesian CP" if name == BAYESIAN else METHODS[name].title


def method_loss(name: str) -> Loss:
    from autoten_core.models.losses import FROBENIUS, LOSSES  # They need NumPy.

    return FROBENIUS if name == BAYESIAN else LOSSES[METHODS[name].loss_name]


def check_method(name: str, signed: bool) -> None:
    """Refuse a method that is unknown, or that cannot describe the data."""
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}; choose from {', '.join(METHODS)}.")
    if signed and name != "als":
        raise InputError(
            f"The data is clearly signed, and {METHODS[name].title} builds models from "
            "non-negative parts; use the method als."
        )
