"""The Data page's preparation: the steps that suit are applied, and each can be changed."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TypeVar

import streamlit as st

from autoten_core.data.errors import InputError
from autoten_core.data.steps import apply_steps
from autoten_core.data.tensor import Tensor
from autoten_core.figures.prepared import before_and_after
from autoten_core.inference.preprocessing import recommend
from autoten_core.loading.preparing import prepared
from autoten_core.shaping.dropping import DropRare
from autoten_core.shaping.preparation import TRANSFORMS, text_of
from autoten_core.shaping.scatter import Scatter, wavelengths
from dashboard.charts import chart
from dashboard.spelling import for_page
from dashboard.text import md

T = TypeVar("T")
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


def preparation_controls(tensor: Tensor) -> Tensor | None:
    """Draw the steps, and give the tensor after them; None if one of them is refused."""
    with st.spinner("Looking at what the data needs…"):
        found = _kept("suggested", tensor, lambda: recommend(tensor))
    suited = [text_of(step) for step in found.steps]
    titles = _titles(tensor, suited)
    # Another proposal, or other modes, start the field afresh.
    key = f"prepare-{hash((tensor.shape, *suited, *titles))}"
    with st.container(key="preparation", gap="xxsmall"):
        picked = st.multiselect(
            "Preparation",
            list(titles),
            suited,
            format_func=titles.__getitem__,
            key=key,
            placeholder="None: the values are fitted as read",
            select_all=False,
            persist_state="session",
            help=HELP,
        )
        steps = [text for text in titles if text in picked]
        if suited:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.caption(md(f"{found.reason}."), width="stretch")
                if steps != suited:
                    restore = {"on_click": st.session_state.update, "args": ({key: suited},)}
                    st.button("Use the proposed steps", type="tertiary", **restore)  # type: ignore[arg-type]
        asked = ["auto"] if steps == suited and steps else steps
        try:
            with st.spinner("Preparing the data…"):
                return _kept("prepared", (tensor, *asked), lambda: prepared(tensor, asked))
        except InputError as error:
            st.error(for_page(error), icon=":material/error:")
            return None


def preparation_picture(before: Tensor, after: Tensor) -> None:
    steps = after.steps[len(before.steps) :]
    if any(isinstance(step, (Scatter, *TRANSFORMS)) for step in steps):
        before = apply_steps(before, [s for s in steps if isinstance(s, DropRare)], learn=False)
        figure, caption = _kept("picture", after, lambda: before_and_after(before, after))
        with st.container(gap="xxsmall"):
            chart(figure, "before-and-after")
            st.caption(md(caption))


def _titles(tensor: Tensor, suited: list[str]) -> dict[str, str]:
    spectral = sum(wavelengths(mode) is not None for mode in tensor.modes) > 1
    return {
        step + name: title.format(name)
        for step, title in TITLES.items()
        for name in ([mode.name for mode in tensor.modes] if step.endswith(":") else [""])
        if (spectral or step != "scatter")
        and (tensor.missing.size or step != "centre-all:" or step + name in suited)
    }


def _kept(name: str, inputs: Hashable, compute: Callable[[], T]) -> T:
    """The last result of this name, computed again only when its inputs differ."""
    kept = st.session_state.setdefault("kept preparation", {})
    if name not in kept or kept[name][0] != inputs:
        kept.pop(name, None)
        kept[name] = inputs, compute()
    return kept[name][1]
