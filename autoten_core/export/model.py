"""What every export holds: the factors, and what the analyst said about each component."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from autoten_core.findings.components import shares
from autoten_core.findings.titles import component_title
from autoten_core.methods import method_loss
from autoten_core.runs import Annotation, Run
from autoten_core.selection import Choice
from autoten_core.tensor import Tensor

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor


@dataclass(frozen=True)
class Exported:
    """`components` has one row each: component (from 1), name, note, hidden, weight and share.

    Hidden components are marked and not left out, so that the factors rebuild the whole model.
    """

    run: Run
    choice: Choice
    tensor: Tensor
    cp: CPTensor
    components: pd.DataFrame

    @classmethod
    def of(cls, run: Run, choice: Choice) -> Exported:
        tensor, cp = run.tensor, run.model(choice.method, choice.rank)
        annotations = run.annotations(choice.method, choice.rank)
        said = [annotations.get(n, Annotation()) for n in range(len(cp.weights))]
        components = {
            "component": np.arange(1, len(said) + 1),
            "name": [
                own.name or component_title(tensor.modes, [factor[:, n] for factor in cp.factors])
                for n, own in enumerate(said)
            ],
            "note": [own.note for own in said],
            "hidden": [own.hidden for own in said],
            "weight": cp.weights,
            "share": shares(tensor, cp, method_loss(choice.method)),
        }
        return cls(run, choice, tensor, cp, pd.DataFrame(components))
