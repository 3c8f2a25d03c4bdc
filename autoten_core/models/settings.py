"""What a sweep computes. Anything that changes a result is here; workers and clusters are not."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from autoten_core.data.errors import InputError
from autoten_core.data.limits import check_rank, highest_rank
from autoten_core.data.notes import Remedy
from autoten_core.models.methods import METHODS, check_method, default_methods, method_loss

if TYPE_CHECKING:
    from autoten_core.data.tensor import Tensor

# Without a range of ranks, a sweep climbs to the first of these, and then as far as the data goes.
DEFAULT_MAX_RANK = 10
AUTOMATIC_LIMIT = 50
KL_FORMS = ("paper", "converged")


@dataclass(frozen=True)
class Settings:
    """`ranks` are those of the curves, from 2; a sweep also fits rank 1, as the reference."""

    ranks: tuple[int, ...] = ()
    methods: tuple[str, ...] = ()
    restarts: int = 3
    seed: int = 0
    max_iter: int = 200
    tol: float = 1e-6
    plain: bool = False
    kl_form: str = "paper"
    evidence: bool = True
    bayesian: bool = False
    # The modes that CP-ALS keeps from going below 0, by name.
    nonnegative: tuple[str, ...] = ()
    # The methods that are graded on request. With `evidence`, the primary one is graded unasked.
    graded: tuple[str, ...] = ()
    # Whether ranks are added for as long as they improve. So it is when none are given.
    automatic: bool = False
    # The rank that the Bayesian fit starts from: the highest when it was asked for, and else 0.
    bayesian_bound: int = 0

    def resolved(self, tensor: Tensor) -> Settings:
        """These settings checked against the data, with default ranks and methods filled in."""
        for rank in self.ranks:
            check_rank(rank, tensor.ndim)
        ranks = self.ranks or ranks_up_to(min(DEFAULT_MAX_RANK, highest_rank(tensor.ndim)), tensor)
        check_rank(max(ranks), tensor.ndim, lowest=2)
        methods = self.methods or default_methods(tensor.signed or bool(self.nonnegative))
        for method in methods:
            check_method(method, tensor.signed)
        check_whole(self.restarts, "The number of restarts", 1)
        check_whole(self.seed, "The seed", 0)
        check_stopping(self.max_iter, self.tol)
        check_kl_form(self.kl_form)
        return replace(
            self,
            bayesian_bound=int(self.bayesian_bound or max(ranks)) if self.bayesian else 0,
            automatic=self.automatic or not self.ranks,
            ranks=tuple(sorted({int(rank) for rank in ranks} - {1})),
            methods=tuple(dict.fromkeys(methods)),
            nonnegative=nonnegative_modes(tensor, self.nonnegative, methods),
        )

    def primary_method(self, tensor: Tensor) -> str:
        """The method that is graded unasked: the first with the recommended loss, if any has."""
        from autoten_core.models.recommended_loss import recommended_loss

        loss, fitted = recommended_loss(tensor), [name for name in METHODS if name in self.methods]
        return max(fitted, key=lambda name: method_loss(name) is loss)


def nonnegative_modes(tensor: Tensor, modes: Any, methods: Sequence[str]) -> tuple[str, ...]:
    """The names of modes that are given by name or by number, one or several."""
    from autoten_core.data.mode import axis_of  # It needs NumPy, which `--help` must not wait for.

    if isinstance(modes, str) and modes not in [mode.name for mode in tensor.modes]:
        modes = [name.strip() for name in modes.split(",") if name.strip()]
    modes = modes if isinstance(modes, Iterable) and not isinstance(modes, str) else [modes]
    axes = sorted({axis_of(tensor.modes, mode) for mode in modes if mode is not None})
    if axes and not any(METHODS[method].signed for method in methods):
        raise InputError(
            "CP-NMU and CP-APR keep every mode non-negative already",
            Remedy("use CP-ALS", {"methods": "als"}),
            Remedy("name no modes", {"nonnegative": None}),
        )
    return tuple(tensor.modes[axis].name for axis in axes)


def ranks_up_to(max_rank: int, tensor: Tensor) -> tuple[int, ...]:
    check_rank(max_rank, tensor.ndim, lowest=2)
    return tuple(range(2, max_rank + 1))


def check_whole(value: int, what: str, lowest: int) -> None:
    if not hasattr(value, "__index__") or value < lowest:
        raise InputError(f"{what} cannot be {value!r}; give a whole number from {lowest}.")


def check_stopping(max_iter: int, tol: float) -> None:
    check_whole(max_iter, "The number of iterations", 1)
    if not hasattr(tol, "__float__") or not 0 <= tol < 1:
        raise InputError(f"The tolerance cannot be {tol!r}; give a number from 0 to below 1.")


def check_kl_form(form: str) -> None:
    if form not in KL_FORMS:
        raise InputError(f"There is no KL form {form!r}; choose from {', '.join(KL_FORMS)}.")
