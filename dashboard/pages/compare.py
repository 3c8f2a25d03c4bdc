"""Two models compared, and the flow of components across ranks. The address holds the choices."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import pandas as pd
import streamlit as st

from autoten_core import selection
from autoten_core.data.arrays import Floats
from autoten_core.data.text import shortened
from autoten_core.figures.compare import overlay_figure, similarity_figure
from autoten_core.figures.theme import NEUTRAL
from autoten_core.findings.matching import RELATED, SAME_PATTERN, Pair, aligned, assign, similarity
from autoten_core.findings.model import Findings
from autoten_core.findings.views import views_of
from autoten_core.models.methods import method_named
from autoten_core.runs import Run
from autoten_core.selection import Choice, model_name
from autoten_core.wording.titles import pattern_title
from dashboard import navigation, state
from dashboard.charts import chart
from dashboard.pages.flow import flow_section
from dashboard.pages.open_model import findings_of
from dashboard.text import md

Model = tuple[str, int]


def page() -> None:
    run, choice = state.require_model()
    headline = st.container()
    models = _two_models(run, choice)
    first, second = (findings_of(run, *model) for model in models)
    identity = (str(run.folder), run.digest, models, first.cp[0].tobytes(), second.cp[0].tobytes())
    scores = _similarity(identity, first, second)
    pairs = assign(scores)
    headline.header(_headline(len(pairs), *scores.shape), anchor=False)

    titles = [_titles(first, "A"), _titles(second, "B")]
    rows = _rows(pairs, scores)
    left, right = st.columns([7, 3], gap="medium")
    with left:
        _table(rows, pairs, titles)
    with right:
        names = [f"{side}: {model_name(*model)}" for side, model in zip("AB", models, strict=True)]
        chart(similarity_figure(scores, pairs, names), "similarity")
    st.caption(
        "Similarity is 1 for the same pattern at any scale, and 0 for patterns that share no "
        f"cell. Patterns are matched one to one, from a similarity of {SAME_PATTERN}."
    )
    _overlay(first, second, rows, pairs, titles)
    flow_section(run, choice)


def _two_models(run: Run, choice: Choice) -> list[Model]:
    """Two pickers over the strategies and the stored points; at first, the choice and a rival."""
    points = run.points()
    chosen = selection.choices(points, state.current_rule())
    options = {name: (pick.method, pick.rank) for name, pick in chosen.items()}
    stored = sorted((point.method, point.rank) for point in points)
    options |= {f"{method}-{rank}": (method, rank) for method, rank in stored}
    own = (choice.method, choice.rank)
    method, rank = min(stored, key=lambda m: (m == own, abs(m[1] - own[1]), m[0] != own[0], -m[1]))
    defaults = {
        "a": choice.strategy if choice.strategy in chosen else "{}-{}".format(*own),
        "b": f"{method}-{rank}",
    }

    def described(key: str) -> str:
        origin = f"{selection.STRATEGIES[key].title} strategy: " if key in chosen else ""
        return origin + model_name(*options[key])

    with st.container(horizontal=True):
        return [
            options[_picker(f"Model {side.upper()}", side, list(options), default, described, 400)]
            for side, default in defaults.items()
        ]


def _picker(
    label: str,
    name: str,
    options: Sequence[str],
    default: str,
    described: Callable[[str], str],
    width: int,
) -> str:
    """A list to choose from, whose choice lives in the address under `name`."""
    key, asked = f"compare-{name}", st.query_params.get(name)
    st.session_state[key] = asked if asked in options else default
    return st.selectbox(
        label,
        options,
        format_func=described,
        key=key,
        width=width,
        on_change=lambda: st.query_params.update({name: st.session_state[key]}),
    )


def _headline(both: int, first: int, second: int) -> str:
    if not both:
        return "The two models have no pattern in common."
    shared = "1 pattern" if both == 1 else f"{both} patterns"
    if both == first == second:
        return f"Both models find the same {'pattern' if both == 1 else shared}."
    own = [f"{n - both} only by {side}" for side, n in (("A", first), ("B", second)) if n > both]
    found = [f"{shared} {'is' if both == 1 else 'are'} found by both models", *own]
    return f"{', '.join(found[:-1])}, and {found[-1]}."


def _titles(findings: Findings, side: str) -> list[str]:
    return [f"{side}{c + 1}: {pattern_title(findings, c)}" for c in range(findings.rank)]


def _rows(pairs: list[Pair], scores: Floats) -> dict[str, Pair]:
    """By component name: the matches, then each other component with its closest relative."""
    rows = {f"A{pair.first + 1}": pair for pair in pairs}
    for i, j in enumerate(scores.argmax(axis=1).tolist()):
        rows.setdefault(f"A{i + 1}", Pair(i, j, float(scores[i, j])))
    matched = {pair.second for pair in pairs}
    for j, i in enumerate(scores.argmax(axis=0).tolist()):
        if j not in matched:
            rows[f"B{j + 1}"] = Pair(i, j, float(scores[i, j]))
    return rows


def _table(rows: dict[str, Pair], pairs: list[Pair], titles: list[list[str]]) -> None:
    """What only one model finds comes first. Each row is as tall as its own text needs."""
    lines = []
    for name, pair in sorted(rows.items(), key=lambda row: row[1] in pairs):
        cells = [md(titles[0][pair.first]), md(titles[1][pair.second])]
        if pair not in pairs:
            other = 1 - "AB".index(name[0])
            cells[other] = f":orange[**Only in {name[0]}**]"
            if pair.similarity >= RELATED:
                cells[other] += f" (related to {'AB'[other]}{pair[other] + 1})"
        lines.append((*cells, f"{pair.similarity:.2f}"))
    table = pd.DataFrame(lines, columns=["Model A", "Model B", "Similarity"])
    st.table(
        table, border="horizontal", height=400 if len(lines) > 12 else "content", hide_index=True
    )


def _overlay(
    first: Findings,
    second: Findings,
    rows: dict[str, Pair],
    pairs: list[Pair],
    titles: list[list[str]],
) -> None:
    def described(name: str) -> str:
        pair, side = rows[name], "AB".index(name[0])
        components = (pair.first, pair.second)
        other = f"{'BA'[side]}{components[1 - side] + 1}"
        relation = f"with {other}" if pair in pairs else f"only in {name[0]}, beside {other}"
        title = shortened(titles[side][components[side]], 80)
        return f"{title}  ({relation}, {pair.similarity:.2f})"

    st.subheader("Two patterns overlaid", anchor=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        pair = rows[_picker("Component", "pair", list(rows), next(iter(rows)), described, 816)]
        names = [f"A{pair.first + 1}", f"B{pair.second + 1}"]
        for name, findings in zip(names, (first, second), strict=True):
            component = int(name[1:]) - 1
            navigation.link_to_pattern(f"Open {name}", findings.method, findings.rank, component)
    colours = [method_named(first.method).colour, method_named(second.method).colour]
    if first.method == second.method:
        colours[1] = NEUTRAL
    if first.is_withheld(pair.first) or second.is_withheld(pair.second):
        st.info("The run's owner has hidden one of these patterns.")
        return
    columns, views = aligned(first.cp, second.cp, pair), views_of(first)
    across = 3 if len(views) % 3 == 0 and not any(view.is_map for view in views) else 2
    for start in range(0, len(views), across):
        for view, column in zip(views[start : start + across], st.columns(across), strict=False):
            with column:
                figure = overlay_figure(first.tensor, view, columns, names, colours)
                chart(figure, f"overlay-{view.axes[0] + 1}")


@st.cache_data(max_entries=32, show_spinner=False)
def _similarity(identity: tuple[object, ...], _first: Findings, _second: Findings) -> Floats:
    return similarity(_first.cp, _second.cp)
