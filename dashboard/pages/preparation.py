"""The Data page's preparation: the steps that suit are applied, and each can be changed."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st
from plotly.graph_objects import Figure

from autoten_core.data.errors import InputError
from autoten_core.data.steps import apply_steps
from autoten_core.data.tensor import Tensor
from autoten_core.figures.prepared import before_and_after
from autoten_core.inference.outliers import outlier_warning
from autoten_core.inference.preprocessing import recommend
from autoten_core.loading.preparing import prepared
from autoten_core.shaping.blanks import corrections_not_made
from autoten_core.shaping.dropping import DropEntries, DropRare
from autoten_core.shaping.masks import network_axes
from autoten_core.shaping.preparation import TRANSFORMS, text_of
from autoten_core.shaping.scatter import Scatter, fluorescence_axes, wavelengths
from dashboard.charts import chart
from dashboard.pages.setup import Setup
from dashboard.spelling import for_page
from dashboard.text import md

# The steps, in the order in which they are applied.
TITLES = {
    "scatter": "Remove scatter",
    "blank": "Subtract the blank",
    "self-links": "Leave out self-links",
    "unrated": "Unrated cells are missing",
    "rare:": "Leave out rare entries of {}",
    "presence": "Presence only",
    "log": "Log of every value",
    "log:": "Log where {} is skewed",
    "clr:": "Log-ratio over {}",
    "centre:": "Centre across {}",
    "centre-all:": "Centre across all of {}",
    "scale:": "Scale within {}",
}
HELP = (
    "Centring turns values into differences from the average; across “all” entries, that average "
    "allows for missing cells. Scaling gives the entries of a mode the same weight. A log keeps a "
    "few large values from ruling the rest. Take a step away to undo it; your file is not changed."
)


def preparation_controls(tensor: Tensor, setup: Setup) -> Tensor | None:
    """Draw the steps, and give the tensor after them; None if one of them is refused."""
    tensor = _without_outliers(tensor, setup)
    with st.spinner("Looking at what the data needs…"):
        found = setup.kept("recommended", tensor, lambda: recommend(tensor))
    recommended = [text_of(step) for step in found.steps]
    choices = _choices(tensor, recommended)
    setup.proposal = frozenset(choices[text] for text in recommended)
    steps = [t for t, step in choices.items() if setup.preparation.get(step, t in recommended)]
    key = setup.key("prepare")
    st.session_state[key] = steps

    def edit() -> None:
        for text in set(st.session_state[key]) ^ set(steps):
            setup.preparation[choices[text]] = text not in steps

    def title(text: str) -> str:
        kind, axis = choices[text]
        return TITLES[kind].format(tensor.modes[axis].name)

    with st.container(key="preparation", gap="xxsmall"):
        st.multiselect(
            "Preparation",
            list(choices),
            format_func=title,
            key=key,
            on_change=edit,
            placeholder="None: the values are fitted as read",
            select_all=False,
            help=HELP,
        )
        as_recommended = set(steps) == set(recommended)
        if recommended:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.caption(md(f"{found.reason}."), width="stretch")
                if not as_recommended:
                    st.button(
                        "Use the proposed steps", type="tertiary", on_click=setup.preparation.clear
                    )
        elif setup.kept("spectra", tensor, lambda: fluorescence_axes(tensor)):
            st.caption(md(f"These are fluorescence spectra. {corrections_not_made(tensor.steps)}."))
        asked = ["auto"] if as_recommended and steps else steps
        try:
            with st.spinner("Preparing the data…"):
                return setup.kept("prepared", (tensor, *asked), lambda: prepared(tensor, asked))
        except InputError as error:
            st.error(for_page(error), icon=":material/error:")
            return None


def preparation_picture(before: Tensor, after: Tensor, setup: Setup) -> None:
    steps = after.steps[len(before.steps) :]
    if not any(isinstance(step, (Scatter, *TRANSFORMS)) for step in steps):
        return

    def drawn() -> tuple[Figure, str]:
        dropped = [step for step in steps if isinstance(step, DropEntries | DropRare)]
        entries = apply_steps(before, dropped, learn=False)
        return before_and_after(replace(entries, steps=before.steps), after)

    figure, caption = setup.kept("picture", after, drawn)
    with st.container(gap="xxsmall"):
        chart(figure, "before-and-after")
        st.caption(md(caption))


def _without_outliers(tensor: Tensor, setup: Setup) -> Tensor:
    """Name an entry that dwarfs the others, with a box to leave it out."""
    warning = setup.kept("outlier", tensor, lambda: outlier_warning(tensor))
    if warning is None:
        return tensor
    st.warning(md(warning.sentence(None)), icon=":material/warning:")
    step = warning.remedies[0].options["prepare"][0]
    if not st.checkbox("Leave it out", key=setup.setting(step, False)):
        return tensor
    return setup.kept("without outlier", tensor, lambda: prepared(tensor, [step]))


def _choices(tensor: Tensor, recommended: list[str]) -> dict[str, tuple[str, int]]:
    """The text of each step that could apply, with its kind and axis, which outlast a new name."""
    spectral = sum(wavelengths(mode) is not None for mode in tensor.modes) > 1
    applies = {
        "scatter": spectral,
        "blank": spectral,
        "self-links": network_axes(tensor) is not None,
        "centre-all:": tensor.missing.size > 0,
    }
    choices = {}
    for kind in TITLES:
        names = [mode.name for mode in tensor.modes] if kind.endswith(":") else [""]
        for axis, name in enumerate(names):
            if applies.get(kind, True) or kind + name in recommended:
                choices[kind + name] = kind, axis
    return choices
