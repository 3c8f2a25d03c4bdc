"""What the workbook's columns mean."""

from typing import NamedTuple

from autoten_core.findings.associations import FALSE_DISCOVERIES
from autoten_core.models.methods import METHODS, method_title
from autoten_core.wording.associations import CAUTION


class Column(NamedTuple):
    meaning: str
    format: str = ""


_METHODS = ", ".join(f"{name} is {method_title(name)}" for name in METHODS)
CURVES = {
    "method": Column(f"How the model was fitted: {_METHODS}."),
    "rank": Column("The number of patterns, also called components."),
    "corcondia": Column("How cleanly the patterns separate, from 0 to 100.", "0.0"),
    "raw": Column("The same score before negative values are raised to 0."),
    "loss": Column("The misfit. Lower is closer; compare only within one method.", "0.0000"),
    "converged": Column("Whether the fit had stopped improving when it ended."),
    "explained": Column("How much of the data's variation the model explains.", "0.0%"),
    "heldout": Column("How much better than rank 1 the model predicts unseen data.", "0.0%"),
    "heldout_error": Column("The standard error of heldout.", "0.0%"),
    "degeneracy": Column("Near −1, two components cancel each other and mean nothing.", "0.00"),
    "agreement": Column(
        "How closely repeated fits found the least stable component again, from 0 to 1.", "0.00"
    ),
}
ASSOCIATIONS = {
    "component": Column("The component whose loadings were tested."),
    "variable": Column("What is known about the entries."),
    "effect": Column("The strength of the link: a correlation of ranks, from −1 to 1.", "0.00"),
    "p": Column("How often chance alone gives so strong a link.", "0.0E+00"),
    "q": Column("The same, allowing for the number of tests.", "0.0E+00"),
    "entries": Column("How many entries were tested."),
    "holds": Column(f"Whether q is at most {FALSE_DISCOVERIES}."),
    "words": Column(CAUTION),
}
LEGEND = {
    "Components: weight": "The component's size, by which its loadings are multiplied.",
    "Components: share": "The component's share of the data.",
    "Components: grade": "Solid: it comes back when parts of the data are left out, and holds "
    "across many entries. Local: it comes back, but rests on a few. Tentative: do not build on it.",
    "Components: found_again": "The share of the refits without part of the data that hold it.",
    "Loadings": "Each mode's sheet says how strongly each entry takes part in each component. "
    "An entry without any value has none.",
    "Members: share": "The component's part of the entry's modelled total.",
    "Unusual times: ratio": "The component's activity from start to end, over its usual level.",
    **{f"Curves: {name}": column.meaning for name, column in CURVES.items()},
}
