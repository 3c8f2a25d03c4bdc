"""One thing that was done to the data. A tensor's `steps` are its history, in order."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

if TYPE_CHECKING:
    from autoten_core.data.arrays import Floats, Indices
    from autoten_core.data.mode import Mode

# Every kind of step by its stored name; a class enters when its module is imported.
KINDS: dict[str, type[Step]] = {}


@dataclass(frozen=True)
class Step(ABC):
    """A frozen dataclass, declared as `class Log(Step, kind="log")`.

    Its fields hold JSON values, tuples of them, or NumPy arrays. Those that say what was asked for
    take part in comparisons. Those that it learns from the data, such as means or the edges of
    bins, are declared with `compare=False`; they let it treat new data as it treated the first.
    """

    kind: ClassVar[str]

    def __init_subclass__(cls, kind: str = "") -> None:
        if kind:
            cls.kind, KINDS[kind] = kind, cls

    def learn(self, data: Any) -> Self:
        """This step with the constants that it takes from this data."""
        return self

    @abstractmethod
    def apply(self, data: Any) -> Any:
        """The data after this step, by the constants that it has learned."""

    def undo(self, values: Floats, cells: Indices, modes: tuple[Mode, ...]) -> Floats | None:
        """What these cells held before the step; None if that cannot be known."""
        return values

    def for_new(self, mode: str) -> Self | None:
        """This step for data in which that mode's entries are new; None if it does not apply."""
        return self

    def earlier_name(self, mode: str) -> str:
        """What a mode, or the column that it is made of, was called before this step."""
        return mode

    @property
    def options(self) -> dict[str, Any] | None:
        """The keywords that ask for this step, to repeat a run; None if none can."""
        return {}

    @abstractmethod
    def __str__(self) -> str:
        """What was done, as a plain phrase for a report."""


def apply_steps(data: Any, steps: Iterable[Step], learn: bool = True) -> Any:
    """The one way in which steps are applied. Without `learn`, they are replayed as they are.

    `data` is whatever the first step takes. Each result is a dataclass with `steps`.
    """
    for asked in steps:
        step = asked.learn(data) if learn else asked
        data = replace(step.apply(data), steps=(*getattr(data, "steps", ()), step))
    return data
