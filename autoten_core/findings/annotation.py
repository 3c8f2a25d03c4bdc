"""What the analyst says about a component."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Annotation:
    name: str = ""
    note: str = ""
    hidden: bool = False
