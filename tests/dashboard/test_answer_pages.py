"""What the Answer, Strategies, Compare and Patterns pages say and keep, without a browser."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

import autoten_core as at
from autoten_core import runs, selection
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.figures.evidence import answer_figure
from autoten_core.figures.grade_bars import why_caption
from autoten_core.models.settings import Settings
from autoten_core.runs import Annotation, Run
from autoten_core.runs.plan import Task
from autoten_core.runs.sweep import sweep
from dashboard import hosting, navigation
from dashboard.cli import execute
from dashboard.pages import other_bins
from tests.dashboard.made import finished_run, nested_counts, wait_until
from tests.sweeps import measurements

NOISE = np.random.default_rng(0).poisson(0.3, (14, 14, 14))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("runs")


@pytest.fixture(scope="module")
def nested(folder):
    tensor, automatic = Tensor.from_dense(nested_counts()), Settings(methods=("apr",))
    run = Run.create(tensor, automatic, runs_folder=folder, name="nested")
    sweep(run, 1, isolated=False)
    return run


@pytest.fixture(scope="module")
def blocks(folder):
    return finished_run(folder, "blocks")


def copy_of(run, name):
    return Run.open(shutil.copytree(run.folder, run.folder.with_name(name)))


def script(name):
    from importlib import import_module

    import streamlit as st

    if refusal := st.session_state.pop("refusal", None):
        st.error(str(refusal))
    import_module(f"dashboard.pages.{name}").page()


@pytest.fixture
def links(monkeypatch):
    """The address of each link that was drawn, by its label."""
    drawn = {}

    def link(name, label=None, icon=None, **query):
        drawn[label] = navigation.address() | query

    monkeypatch.setattr(navigation, "link", link)
    return drawn


@pytest.fixture
def visit(folder, links, monkeypatch):
    monkeypatch.setattr(hosting, "current", hosting.Hosting(folder, workers=1))
    monkeypatch.setattr(navigation, "name_subject", lambda _: None)

    def open_page(name, run, /, **query):
        page = AppTest.from_function(script, args=(name,), default_timeout=120)
        page.query_params.update({"run": run.id, **query})
        assert not page.run().exception
        return page

    return open_page


def words(page):
    parts = [*page.header, *page.subheader, *page.markdown, *page.caption, *page.info, *page.error]
    return "\n".join([*(part.value for part in parts), *(button.label for button in page.button)])


def press(page, label):
    assert not next(each for each in page.button if each.label == label).click().run().exception


def address(page):
    return {
        key: value[0] if isinstance(value, list) else value
        for key, value in page.query_params.items()
        if key != "run"
    }


def test_the_levels_are_one_control_and_no_manual_choice(visit, nested, blocks):
    broad, fine = (level.rank for level in selection.levels(nested.points()))
    page = visit("sweep", nested, strategy="max-rank")
    page.segmented_control("level-control").set_value(broad).run()
    assert address(page) == {"level": "3"}
    assert page.header[0].value == "The data holds 3 solid patterns."
    assert "Manual" not in words(page) and nested.last_choice() == {"level": "3"}
    page.segmented_control("level-control").set_value(fine).run()
    assert address(page) == {} and "in 3 broad groups" in page.header[0].value
    assert visit("components", nested, level="4").segmented_control("level-control").value == 3
    assert not visit("sweep", blocks, level="nonsense").segmented_control


def test_the_chart_and_the_command_line_give_the_levels_and_the_stop(nested, capsys):
    points, top = nested.points(), nested.settings.ranks[-1]
    choice = selection.select(points)
    [marks] = (trace for trace in answer_figure(points, choice).data if trace.meta == "levels")
    assert marks.x == (3, choice.rank)
    assert "Rank 3 is a broader level" in why_caption(points)
    assert top > 10 and f"up to {top}, brought neither" in why_caption(points)
    assert "need not go on" not in why_caption(points, final=False)
    assert execute(["show", str(nested.folder)]) == 0
    [line] = (line for line in capsys.readouterr().out.splitlines() if line.startswith("Broad"))
    assert line.split() == ["Broad", "3", "3", "0", "0", "--method", "apr", "--rank", "3"]


def test_a_stopped_automatic_sweep_keeps_its_answer_and_a_finished_one_needs_no_more(visit, nested):
    assert "Extend to" not in words(visit("sweep", nested))
    stopped = copy_of(nested, "stopped")
    for point in stopped.folder.glob("points/apr-01[1-9].npz"):
        point.unlink()
    said = words(visit("sweep", stopped))
    assert "So far, the data holds" in said and "after 10 of 14 models" in said
    assert "Continue" in said and "extend the sweep" not in said


def test_the_answer_says_what_cut_the_sweep_short(visit, folder):
    short = finished_run(folder, "short", top=2, seed=1, methods=("apr",))
    page = visit("sweep", short)
    assert "maximum rank that was given, 2, cut the sweep short" in words(page)
    press(page, "Extend")
    assert "empty; type one above 2" in words(page) and short.settings.ranks == (2,)
    choice, at_limit = selection.select(short.points()), Settings((50,), automatic=True)
    assert "automatic sweep, rank 50" in selection.cut_short_by(choice, at_limit, 3)


def test_a_name_without_an_heir_is_a_link_that_leaves_the_choice_alone(visit, links, blocks):
    run = copy_of(blocks, "named")
    run.annotate("apr", 2, 0, Annotation("First"))
    run.annotate("apr", 2, 1, Annotation("Second"))
    assert len(run.annotations("apr", 3)) == 1
    visit("sweep", run)
    [label] = (label for label in links if "of CP-APR, rank 2" in label)
    page = visit("components", run, **links[label])
    assert "looking at CP-APR, rank 2. Every other page still shows CP-APR, rank 3" in words(page)


def test_untested_noise_is_not_called_validated(visit, folder):
    run = finished_run(folder, "untested", counts=NOISE, top=3, evidence=False)
    page = visit("sweep", run)
    assert page.header[0].value.startswith("This model has")
    assert "Strategy: Max rank" in words(page) and "may be chance" in words(page)


def test_a_model_that_splits_the_patterns_says_so(visit, folder):
    run = finished_run(folder, "split", counts=measurements(2)[0].clip(0), top=5, methods=("nmu",))
    points = run.points()
    assert "The data holds 2 patterns. These 5" in words(
        visit("sweep", run, method="nmu", rank="5")
    )
    point = selection.point_of(points, "nmu", 5)
    points[points.index(point)] = replace(point, grades=("solid",) * 5)
    answer = selection.manual(points, "nmu", 5).answer
    assert answer == "This model splits the data's 2 patterns into 5."


def test_a_plateau_gives_one_piece_of_advice(blocks):
    points = [replace(point, raw=0, loss=1 / point.rank) for point in blocks.points()]
    plateau = selection.select(points, "loss-plateau")
    assert plateau.range_too_short and "try fewer patterns" in plateau.answer
    assert not plateau.wants_more_ranks and "too short" not in plateau.reason


def test_a_signed_contrast_is_a_finding_on_every_page(visit, folder):
    data = measurements(1, (14, 12, 10), noise=3, signed=True)[0]
    run = finished_run(folder, "contrast", counts=data, top=4)
    assert "one solid pattern: a contrast" in visit("sweep", run).header[0].value
    for name in ("sweep", "components", "misses", "compare"):
        said = words(visit(name, run)).lower()
        assert not [w for w in ("no good", "no reliable", "overall totals", "no patt") if w in said]
    assert "1 solid" in words(visit("strategies", run))
    figure = answer_figure(run.points(), selection.select(run.points()))
    assert next(trace for trace in figure.data if trace.meta == "solid").y[0] == 1


def test_without_structure_the_advice_fits_the_data_and_outlasts_a_reload(
    visit, folder, monkeypatch
):
    said = words(visit("sweep", finished_run(folder, "noise", counts=NOISE, top=4)))
    assert "No good structure" in said and "Other modes" in said
    assert "bins" not in said and "thick ring" not in said

    hours = Mode("hour", 14, None, "number", np.arange(14.0))
    log = Tensor.from_dense(NOISE, [Mode("a", 14), Mode("b", 14), hours])
    run = Run.create(log, Settings(ranks=(2, 3, 4)), runs_folder=folder, name="log")
    sweep(run, 1, isolated=False)
    monkeypatch.setattr(other_bins, "has_structure", lambda _: False)
    press(visit("sweep", run), "Try other bins")
    wait_until(other_bins._search(str(run.folder), run.created).ended.done)
    said = words(visit("sweep", run))
    assert "in other bins either" in said and "Try other bins" not in said


def test_the_rule_and_the_compare_page_keep_the_choice(visit, links, blocks):
    by_hand = {"method": "nmu", "rank": "4"}
    page = visit("sweep", blocks, **by_hand)
    page.selectbox("rule-field").select("log-area").run()
    assert address(page) == by_hand | {"rule": "log-area"}

    kept = by_hand | {"a": "apr-3", "b": "apr-2"}
    visit("compare", blocks, **kept)
    [opened] = (query for label, query in links.items() if label.startswith("Open B"))
    assert kept.items() <= opened.items() and opened["model"] == "apr-2"


def test_the_flows_slider_follows_the_address(visit, blocks):
    page = visit("compare", blocks)
    page.select_slider[0].set_range(2, 3).run()
    assert address(page) == {"from": "2", "to": "3"}
    page.query_params = {"run": blocks.id}
    assert page.run().select_slider[0].value == (1, 4)


def test_grading_a_model_of_a_stopped_run_touches_nothing_else(visit, blocks):
    run = copy_of(blocks, "graded")
    for point in run.folder.glob("points/*-004.npz"):
        point.unlink()
    in_python = at.Result.open(run.folder).select(method="nmu", rank=3).patterns
    before = run.stored()
    press(visit("sweep", run, method="nmu", rank="3"), "Grade this model")
    assert run.status().grading == ("nmu", 3)
    wait_until(lambda: not run.status().live)

    assert run.status() == runs.Status("stopped", 6, 8)
    assert [task for task, point in run.stored().items() if point != before[task]] == [("nmu", 3)]
    choice = selection.manual(run.points(), "nmu", 3)
    assert list(choice.grades) == in_python.grade.tolist()
    assert list(choice.point.found_again) == in_python.found_again.tolist()
    figure = answer_figure(run.points(), choice)
    [solid] = (trace for trace in figure.data if trace.meta == "solid")
    assert (list(solid.customdata), solid.y) == ([["nmu", 3]], (choice.grades.count("solid"),))


def test_a_finished_run_stays_finished_when_its_grading_is_stopped(visit, blocks):
    run = copy_of(blocks, "regraded")
    press(visit("sweep", run, method="nmu", rank="4"), "Grade this model")
    runs.stop(run)
    assert "Finished: 8 of 8 models" in words(visit("sweep", run))
    run.grade("nmu")
    said = words(visit("sweep", run))
    assert "Finished: 8 models, 4 of them not graded" in said and "So far" not in said


def test_the_bayesian_model_stays_as_an_automatic_range_grows(nested, tmp_path):
    run = Run.create(nested.tensor, Settings(methods=("apr",), bayesian=True), folder=tmp_path)
    shutil.copytree(nested.folder / "points", tmp_path / "points")
    assert run.settings.ranks[-1] > 10 and run.lacking() == [Task("bayesian", 10)]
