"""The preparation steps by name; replaying them on new entries; and undoing them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.errors import InputError
from autoten_core.data.mode import axis_of
from autoten_core.data.steps import Step, apply_steps
from autoten_core.data.tensor import Tensor
from autoten_core.shaping.blanks import SubtractBlank
from autoten_core.shaping.centring import Centre, CentreAll
from autoten_core.shaping.dropping import DropEntries, DropRare
from autoten_core.shaping.elementwise import Log, Presence
from autoten_core.shaping.logarithms import LogSkewed
from autoten_core.shaping.masks import MaskSelfLinks, MaskZeros
from autoten_core.shaping.scaling import AlongMode, LogRatio, Scale
from autoten_core.shaping.scatter import Scatter

# The steps that are asked for by a word, and those that are asked for as WORD:MODE.
PLAIN: dict[str, type[Step]] = {
    "log": Log,
    "presence": Presence,
    "scatter": Scatter,
    "blank": SubtractBlank,
    "self-links": MaskSelfLinks,
    "unrated": MaskZeros,
}
BY_MODE: dict[str, type[AlongMode]] = {
    "rare": DropRare,
    "log": LogSkewed,
    "clr": LogRatio,
    "centre": Centre,
    "centre-all": CentreAll,
    "scale": Scale,
}
# Masks only leave gaps, and transforms change the values. The other steps decide which entries
# the data has, so new data goes through them before it is lined up with a model.
MASKS = (Scatter, MaskSelfLinks, MaskZeros)
TRANSFORMS = (Log, Presence, LogSkewed, LogRatio, Centre, Scale)


def step_from(text: str | Step, tensor: Tensor) -> Step:
    """The step that a text such as "centre:patient" asks for."""
    step = text if isinstance(text, Step) and text_of(text) else _parsed(str(text), tensor)
    if isinstance(step, DropRare | SubtractBlank) and changed_values(tensor):
        raise InputError(f"The step {step.kind} needs the values as read; put it first.")
    return step


def _parsed(text: str, tensor: Tensor) -> Step:
    name, _, mode = (part.strip() for part in text.partition(":"))
    name = name.lower().replace("center", "centre")
    if name == "drop" and "=" in mode:
        key, _, label = (part.strip() for part in mode.partition("="))
        found = tensor.modes[axis_of(tensor.modes, key)]
        if label not in found.names():
            raise InputError(f"{found.name} has no entry {label!r}; spell it as in the data.")
        return DropEntries(found.name, (label,))
    if mode and name in BY_MODE:
        return BY_MODE[name](tensor.modes[axis_of(tensor.modes, mode)].name)
    if not mode and name in PLAIN:
        return PLAIN[name]()
    if name in BY_MODE:
        choices = " or ".join(f"{name}:{each.name}" for each in tensor.modes)
        raise InputError(f"The step {name} needs a mode; write {choices}.")
    known = ", ".join([*PLAIN, *(f"{name}:MODE" for name in BY_MODE), "drop:MODE=LABEL"])
    raise InputError(f"There is no step {text!r}; choose from {known}.")


def text_of(step: Step) -> str:
    """The text that asks for this step; empty if it is no step of preparation."""
    return str((step.options or {}).get("prepare", [""])[0])


def preparation_of(tensor: Tensor) -> tuple[Step, ...]:
    """Those of the tensor's steps that masked or changed its values after it was built."""
    return tuple(step for step in tensor.steps if isinstance(step, (*MASKS, *TRANSFORMS)))


def changed_values(tensor: Tensor) -> bool:
    """Whether the cells hold other numbers than were read."""
    return any(isinstance(step, TRANSFORMS) for step in tensor.steps)


def replay(steps: Iterable[Step], data: Tensor, new: str) -> Tensor:
    """Prepare further entries of the mode named `new` as the first were prepared.

    Constants that belong to single entries of that mode, such as a scale per sample, are learned
    anew even where the labels repeat. All others are kept, and matched by label.
    """
    for step in steps:
        own = isinstance(step, Scale) and step.mode == new
        data = apply_steps(data, [step], own or (isinstance(step, Centre) and step.mode != new))
    return data


def own_units(tensor: Tensor, values: Floats, cells: Indices) -> tuple[Floats, tuple[Step, ...]]:
    """Values of these cells with the preparation undone, from the last step back as far as can be.

    The steps that are still in force come with them: none, if these are the data's own units.
    """
    steps = preparation_of(tensor)
    with np.errstate(over="ignore"):
        while steps and (before := steps[-1].undo(values, cells, tensor.modes)) is not None:
            values, steps = before, steps[:-1]
    return values, steps


def learned_constants(tensor: Tensor) -> Iterator[tuple[str, str, float]]:
    """What a reader needs to undo the steps by hand: the operation, where, and its constant."""
    for step in preparation_of(tensor):
        if isinstance(step, Scale):
            for label, size in zip(step.labels, step.sizes.tolist(), strict=True):
                yield "divided by", f"{step.mode}: {label}", size
        elif isinstance(step, Centre):
            for labels, mean in zip(product(*step.labels), step.means.flat, strict=True):
                where = (
                    f"{name}: {label}" for name, label in zip(step.others, labels, strict=True)
                )
                yield "subtracted", ", ".join(where), float(mean)
