"""What the model misses: cells, entries, and a new sweep without some entries."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from autoten_core.api.attaching import described_tensor
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.export.escaping import escaped_csv
from autoten_core.figures.misses import entries_figure, misses_figure
from autoten_core.findings.misses import Misses, entry_misses, leave_out, misses_of
from autoten_core.findings.model import Findings
from autoten_core.models.methods import method_loss, method_named
from autoten_core.runs import Run
from autoten_core.selection import Choice, nothing_found
from autoten_core.shaping.preparation import changed_values
from autoten_core.wording.facts import biggest_miss, preparation_text
from autoten_core.wording.labels import amount, cell_title, entry_title, mode_title
from dashboard import state
from dashboard.charts import chart
from dashboard.pages.cell_tables import fitted_labels, label_room, with_mode_titles
from dashboard.pages.downloads import download
from dashboard.pages.open_model import findings_of
from dashboard.text import md

LISTED = 100
CHARTED = 10
DIRECTIONS = {"All": 0, "More than expected": 1, "Less than expected": -1}


def page() -> None:
    run, choice = state.require_model()
    findings = findings_of(run, choice.method, choice.rank)
    with st.spinner("Comparing the model with the data…", show_time=True):
        found, tables = misses_of(findings, LISTED), entry_misses(findings)
    if listed := not nothing_found(run.points()):
        st.header(md(biggest_miss(findings.tensor, found)), anchor=False)
    else:
        st.header("No patterns were found, so no cell stands out from one.", anchor=False)
        st.write("In noise, some cells lie far from any model by chance alone.")
        listed = st.toggle("List the furthest cells anyway")
    if prepared := preparation_text(findings.tensor):
        st.caption(md(prepared))
    if listed and len(found.table):
        _cells(run, choice, findings.tensor, found)
    st.subheader("Misses by entry", anchor=False)
    _entries(run, findings, tables)
    if state.can_edit():
        _sweep_without(run, described_tensor(run), tables)


def _cells(run: Run, choice: Choice, tensor: Tensor, found: Misses) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        direction = st.segmented_control(
            "Cells", list(DIRECTIONS), default="All", required=True, label_visibility="collapsed"
        )
        table = found.table[found.table.residual * DIRECTIONS[direction] >= 0].head(LISTED)
        missing = " Missing cells are never listed." if tensor.missing.size else ""
        scale = " It and the chart are of the prepared data." if changed_values(tensor) else ""
        st.caption(method_loss(choice.method).residual_in_words + scale + missing, width="stretch")
        saved = table.rename(columns={"residual": "surprise"})  # Programs read it by this name.
        download("CSV", run, choice, "-misses.csv", lambda: escaped_csv(saved, tensor.ndim))
    if not found.complete:
        st.info("There are too many empty cells to check them all, so a few may be overlooked.")
    if table.empty:
        st.write(f"No cell holds {direction.lower()}.")
        return
    top = table.head(CHARTED)
    names = [cell_title(tensor.modes, cell, 72) for cell in found.cells.T[top.index]]
    listed = with_mode_titles(table, tensor.modes)
    beside = sum(label_room(listed, tensor.ndim)) <= 460
    left, right = st.columns([10, 11], gap="medium") if beside else (st.container(), st.container())
    with left:
        fitted = found.fitted.loc[top.index] if changed_values(tensor) else None
        chart(misses_figure(top, names, fitted), "misses")
    shown = listed.style.format(amount, subset=list(table.columns[tensor.ndim :]))
    labels = fitted_labels(listed, tensor.ndim, 1000)
    right.dataframe(shown, height=420, hide_index=True, key="missed-cells", **labels)


def _entries(run: Run, findings: Findings, tables: list[pd.DataFrame]) -> None:
    modes = findings.tensor.modes
    picker, hint = st.columns([1, 3], gap="medium", vertical_alignment="bottom")
    axis = picker.selectbox("Entries of", range(len(modes)), 0, lambda n: modes[n].name)
    with hint:
        st.caption(
            "An entry high up fits badly. One far to the right steers the model, and near 1 has a "
            "pattern to itself. Busy entries tend to be both, so compare with their share of the "
            "data." + (" Click a point to leave it out." if state.can_edit() else "")
        )
    table, picks = tables[axis], _picks_key(run, axis)
    marked = st.session_state.get(picks, [])
    key = f"missed-entries-{axis}-{len(marked)}"

    def toggle() -> None:
        points = st.session_state[key].selection.points
        clicked = [table.label.iloc[point["point_index"]] for point in points]
        kept = [label for label in marked if label not in clicked]
        st.session_state[picks] = kept + [label for label in clicked if label not in marked]

    left, right = st.columns([10, 11], gap="medium")
    with left:
        figure = entries_figure(table, marked, method_named(findings.method).colour)
        on_select = toggle if state.can_edit() else "ignore"
        chart(figure, key, on_select=on_select, selection_mode="points")
    labels = fitted_labels(table, 1, 320)
    right.dataframe(
        table.assign(misfit=100 * table.misfit, data=100 * table.data),
        height=min(420, 38 + labels["row_height"] * len(table)),
        row_height=labels["row_height"],
        hide_index=True,
        column_config={
            "label": {**labels["column_config"].get("label", {}), "label": mode_title(modes[axis])},
            "misfit": st.column_config.NumberColumn("share of the misfit", format="%.1f%%"),
            "data": st.column_config.NumberColumn("share of the data", format="%.1f%%"),
            "leverage": st.column_config.NumberColumn(format="%.3f"),
        },
        key="missed-entries",
    )
    if modes[axis].size > len(table):
        st.caption(f"These are the {len(table):,} of {modes[axis].size:,} that stand out most.")
    if modes[axis].size <= findings.rank:
        st.caption("With no more entries than patterns, leverage tells nothing in this mode.")


def _sweep_without(run: Run, tensor: Tensor, tables: list[pd.DataFrame]) -> None:
    st.subheader("Leave entries out and sweep again", anchor=False)
    st.caption("This starts a new run with the same settings. The present run stays as it is.")
    with st.container(horizontal=True):
        chosen = [
            st.multiselect(
                md(mode_title(mode)),
                table.label,
                key=_picks_key(run, axis),
                placeholder="Keep all",
                accept_new_options=mode.size > len(table),
                select_all=False,
                persist_state="session",
            )
            for axis, (mode, table) in enumerate(zip(tensor.modes, tables, strict=True))
        ]
    if st.button("Sweep again without them", type="primary", disabled=not any(chosen)):
        state.require_editor()
        entries = {n: _numbers(tensor.modes[n], picks) for n, picks in enumerate(chosen) if picks}
        named = [entry_title(tensor.modes[n], entry) for n in entries for entry in entries[n]]
        without = " and ".join(named) if len(named) < 3 else f"{len(named)} entries"
        with st.spinner("Storing the data with the new run…"):
            again = Run.create(
                leave_out(tensor, entries),
                run.settings,
                runs_folder=state.runs_folder(),
                name=f"{run.name} without {without}",
                source=run.source,
            )
            state.start(again)
        state.open_run(again)


def _picks_key(run: Run, axis: int) -> str:
    return f"leave-out-{run.digest[:12]}-{axis}"


def _numbers(mode: Mode, labels: list[str]) -> list[int]:
    numbers = pd.Index(mode.names()).get_indexer(labels)
    if (numbers < 0).any():
        unknown = labels[numbers.argmin()]
        raise InputError(f"{mode.name} has no entry “{unknown}”; type its name exactly.")
    return numbers.tolist()
