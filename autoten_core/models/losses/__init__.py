"""The ways to measure how far a model is from the data. Each is a subclass of `Loss`."""

from autoten_core.data.errors import InputError
from autoten_core.models.losses.base import Loss
from autoten_core.models.losses.frobenius import Frobenius
from autoten_core.models.losses.poisson import Poisson

__all__ = ["FROBENIUS", "LOSSES", "POISSON", "Loss", "loss_named"]

FROBENIUS, POISSON = Frobenius(), Poisson()
LOSSES: dict[str, Loss] = {loss.name: loss for loss in (FROBENIUS, POISSON)}


def loss_named(name: str) -> Loss:
    if name not in LOSSES:
        raise InputError(f"There is no loss {name!r}; choose from {', '.join(LOSSES)}.")
    return LOSSES[name]
