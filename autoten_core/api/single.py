"""One fit, and the score of any model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.limits import check_rank
from autoten_core.data.mode import axis_of
from autoten_core.models.cp import checked
from autoten_core.models.losses import loss_named
from autoten_core.models.methods import METHODS, check_method, default_methods
from autoten_core.models.model import Full, Model
from autoten_core.models.settings import (
    Settings,
    check_kl_form,
    check_stopping,
    check_whole,
    nonnegative_modes,
)
from autoten_core.reading import as_tensor
from autoten_core.system.cores import usable_cores


def fit(
    tensor: Any,
    rank: int,
    method: str | None = None,
    *,
    seed: int = Settings.seed,
    init: Any = None,
    max_iter: int = Settings.max_iter,
    tol: float = Settings.tol,
    plain: bool = False,
    nonnegative: Any = (),
) -> Model[Full]:
    """Make one start of one method.

    Parameters
    ----------
    tensor : Tensor or array
        The data, or anything that `as_tensor` takes.
    rank : int
        The number of components.
    method : str, optional
        "nmu", "apr" or "als". By default "nmu", or "als" for signed data.
    seed : int
        The seed of the random start.
    init : (weights, factors), optional
        A model to start from instead.
    max_iter, tol : int, float
        The most passes, and when the fit has converged. `tol=0` never stops early.
    plain : bool
        Use the published updates, without acceleration.
    nonnegative : list of str or int, optional
        Modes, by name or by number from 1, whose loadings "als" keeps from going below 0.

    Returns
    -------
    Model
        With `cp` (a TensorLy `CPTensor`), `loss`, `iterations`, `converged` and `algorithm`.

    Examples
    --------
    >>> import autoten_core as at
    >>> from sample_data import SAMPLES
    >>> tensor = at.load(SAMPLES["planted"].path)
    >>> [factor.shape for factor in at.fit(tensor, rank=2).cp.factors]
    [(30, 2), (24, 2), (52, 2)]
    """
    from autoten_core.fitting import Problem, fit_model

    tensor = as_tensor(tensor)
    if method is None:
        method = default_methods(tensor.signed or bool(nonnegative))[0]
    method = str(method).lower()
    check_rank(rank, tensor.ndim)
    check_method(method, tensor.signed)
    nonnegative = nonnegative_modes(tensor, nonnegative, [method])
    check_whole(seed, "The seed", 0)
    check_stopping(max_iter, tol)
    if init is not None:
        weights, factors = checked(init, tensor.shape, nonnegative=not METHODS[method].signed)
        if len(weights) != rank:
            raise InputError(f"The start has rank {len(weights)}, not {rank}; make them agree.")
        compact = [factor[rows] for factor, rows in zip(factors, tensor.occupied, strict=True)]
        init = CPTensor((weights, compact))
    # A power of two changes no digit, and keeps the squares of any finite values finite.
    unit = 2.0 ** np.frexp(max(tensor.values.max(), -tensor.values.min()))[1].clip(-1000, 1000)
    scaled = tensor if 1e-50 < unit < 1e50 else replace(tensor, values=tensor.values / unit)
    unit = 1.0 if scaled is tensor else unit
    held = tuple(axis_of(tensor.modes, name) for name in nonnegative)
    problem = replace(Problem.of(scaled, threads=usable_cores()), nonnegative=held)
    start = init and CPTensor((init.weights / unit, init.factors))
    model = fit_model(
        problem, int(rank), method, seed=seed, init=start, max_iter=max_iter, tol=tol, plain=plain
    )
    return model.with_rows(tensor.expand, model.weights * unit)


def corcondia(tensor: Any, cp: Any, loss: str = "frobenius", kl_form: str = "paper") -> float:
    """Score how cleanly the components of any CP model separate.

    Parameters
    ----------
    tensor : Tensor or array
        The data, or anything that `as_tensor` takes.
    cp : (weights, factors)
        The model, with one factor for each mode.
    loss : str
        "frobenius" for a least-squares model, or "kl" for a Poisson one.
    kl_form : str
        With the KL loss: "paper" or "converged".

    Returns
    -------
    float
        The raw score: at most 100, and negative for a poor model.

    Examples
    --------
    >>> import numpy as np
    >>> import autoten_core as at
    >>> factors = np.random.default_rng(0).random((3, 6, 2))
    >>> round(at.corcondia(np.einsum("ir,jr,kr->ijk", *factors), (None, factors)))
    100
    """
    from autoten_core.validation.corcondia import score

    return score(core(tensor, cp, loss, kl_form))


def core(
    tensor: Any, cp: Any, loss: str = "frobenius", kl_form: str = "paper", first: int = 0
) -> Floats:
    """The Tucker core that CORCONDIA compares with the superdiagonal one."""
    from autoten_core.fitting import Problem
    from autoten_core.validation.corcondia import core as solve

    tensor = as_tensor(tensor)
    measure = loss_named(loss)
    if not measure.signed and tensor.signed:
        raise InputError("The data is clearly signed, so it has no KL score; use loss='frobenius'.")
    check_kl_form(kl_form)
    model = checked(cp, tensor.shape, nonnegative=not measure.signed)
    check_rank(len(model.weights), tensor.ndim)
    return solve(Problem.of(tensor, False, usable_cores()), model, measure, kl_form, first)
