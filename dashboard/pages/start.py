"""The form that starts a sweep: a maximum rank, a button, and the rest folded away."""

from __future__ import annotations

from typing import Any

import streamlit as st

from autoten_core.api.attaching import add_metadata
from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.models.methods import METHODS, method_title, usable_methods
from autoten_core.models.settings import KL_FORMS, Settings, ranks_up_to
from autoten_core.runs import Run
from dashboard import hosting, state
from dashboard.pages.associations import metadata_field
from dashboard.pages.setup import Setup
from dashboard.spelling import for_page
from dashboard.text import md

KL_TITLES = {"paper": "As in the paper", "converged": "Run to convergence"}


def start_form(
    tensor: Tensor,
    setup: Setup,
    *,
    name: str,
    source: str = "",
) -> Settings | None:
    """Start a sweep of this tensor, and go and watch it. Until then, give the form's settings."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        # With limits of its own, the field would keep its last value when given an impossible one.
        top = st.number_input(
            "Maximum rank",
            value=None,
            step=1,
            placeholder="Automatic",
            key=setup.setting("rank", None),
            width=170,
            help="The most patterns to try. If you leave it empty, the sweep stops by itself "
            "when more patterns no longer help.",
        )
        pressed = st.button("Start", type="primary", icon=":material/play_arrow:")
        with st.popover("Settings", icon=":material/tune:"):
            options = _options(tensor, setup)
        metadata = metadata_field(tensor, setup)
    unseen = [
        step for step in setup.proposal ^ setup.shown_proposal if step not in setup.preparation
    ]
    setup.shown_proposal = setup.proposal
    if pressed and unseen:
        st.info("Your last change led to another preparation. Check it, then press Start again.")
        pressed = False
    try:
        ranks = () if top is None else ranks_up_to(top, tensor)
        settings = Settings(ranks=ranks, **options).resolved(tensor)
        if pressed:
            state.require_editor()
            with st.spinner("Storing the data with the run…"):
                run = Run.create(
                    tensor,
                    settings,
                    runs_folder=state.runs_folder(),
                    name=name,
                    source=source,
                )
                if run.name != name or any(run.stored().values()):
                    st.toast(
                        f"This data was swept before, as “{md(run.name)}”. That run goes on.",
                        duration="long",
                    )
                add_metadata(run, metadata)
                state.start(run)
            state.open_run(run)
    except InputError as error:
        st.error(for_page(error), icon=":material/error:")
        return None
    return settings


def scheduler_field() -> None:
    """Where sweeps run. Only a local visitor may say: a scheduler is sent the data."""
    if state.is_local():
        st.text_input(
            "Dask scheduler",
            value=hosting.current.scheduler or "",
            key="scheduler",
            persist_state="session",
            placeholder="tcp://host:8786",
            help="The address of a cluster to run on. Leave it empty to use this machine.",
        )


def _options(tensor: Tensor, setup: Setup) -> dict[str, Any]:
    default = Settings().resolved(tensor)
    methods = st.multiselect(
        "Methods",
        usable_methods(tensor.signed),
        key=setup.setting(f"methods-{tensor.signed}", list(default.methods)),
        format_func=method_title,
        placeholder="The usual ones for this data",
        help="CP-NMU suits measurements, CP-APR counts, and CP-ALS data with negative values.",
    )
    nonnegative = []
    if any(METHODS[name].signed for name in methods or default.methods):
        nonnegative = st.multiselect(
            "Keep non-negative",
            [mode.name for mode in tensor.modes],
            key=setup.setting(f"nonnegative-{[mode.name for mode in tensor.modes]}", []),
            placeholder="No mode",
            help="CP-ALS keeps the loadings of these modes from going below 0, as suits spectra "
            "or amounts.",
        )
    left, right = st.columns(2)
    options = {
        "nonnegative": tuple(nonnegative),
        "methods": tuple(methods),
        "restarts": left.number_input(
            "Starts per rank",
            step=1,
            key=setup.setting("restarts", default.restarts),
            help="The best of these fits is kept.",
        ),
        "seed": right.number_input("Seed", step=1, key=setup.setting("seed", default.seed)),
        "max_iter": left.number_input(
            "Most iterations", key=setup.setting("max_iter", default.max_iter), step=50
        ),
        "kl_form": right.selectbox(
            "KL score",
            KL_FORMS,
            key=setup.setting("kl_form", default.kl_form),
            format_func=KL_TITLES.__getitem__,
            help="How CORCONDIA is computed for CP-APR. If it is run to convergence, it tends "
            "to 100 at every rank.",
        ),
        "evidence": st.checkbox(
            "Test each rank on held-out data",
            key=setup.setting("evidence", default.evidence),
            help="The default strategy relies on this evidence. Without it a sweep is quicker.",
        ),
        "plain": st.checkbox(
            "Use the plain updates, without acceleration", key=setup.setting("plain", default.plain)
        ),
    }
    scheduler_field()
    return options
