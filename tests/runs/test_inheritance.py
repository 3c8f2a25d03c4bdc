"""Names, notes and hiding follow their patterns between a run's models."""

import json
from dataclasses import replace

import numpy as np
import pytest

from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.models.model import Model
from autoten_core.models.point import Point
from autoten_core.models.settings import Settings
from autoten_core.runs import Annotation, Run
from autoten_core.runs.plan import Task

# Each model's components, as the blocks of the data that they cover. The blocks weigh the same.
MODELS = {
    2: ["abcd", "ef"],
    3: ["abcd", "e", "f"],
    4: ["ab", "cd", "f", "e"],
    6: ["f", "e", "d", "c", "b", "a"],
}
HIDDEN = Annotation(hidden=True)


def members(blocks):
    return np.repeat([block in blocks for block in "abcdef"], 2).astype(float)


@pytest.fixture(params=["apr", "nmu"])
def method(request):
    return request.param


@pytest.fixture
def run(tmp_path):
    """Six blocks of rows, each spread evenly over the other two modes."""
    settings = Settings(ranks=tuple(MODELS), evidence=False)
    run = Run.create(Tensor.from_dense(np.ones((12, 2, 2))), settings, folder=tmp_path)
    for rank, components in MODELS.items():
        rows, even = np.column_stack([members(each) for each in components]), np.ones((2, rank))
        for method in ("apr", "nmu"):
            point = Point(method, rank, 100, 0.1, True, 1)
            run.keep(Task(method, rank), Model(point, np.ones(rank), [rows, even, even]))
    return run


def hidden(run, method):
    return {
        rank: {MODELS[rank][n] for n, said in run.annotations(method, rank).items() if said.hidden}
        for rank in MODELS
    }


def test_a_name_follows_its_pattern_and_is_edited_from_anywhere(run, method):
    run.annotate(method, 3, 1, Annotation("East", "Ask Ola"))
    assert run.annotations(method, 4) == {3: Annotation("East", "Ask Ola")}
    assert run.annotations(method, 2) == {}
    run.annotate(method, 6, 1, Annotation("Orient", ""))
    for other in ("apr", "nmu"):
        assert run.annotations(other, 3) == {1: Annotation("Orient")}
    run.annotate(method, 4, 3, Annotation())
    assert not any(run.annotations(method, rank) for rank in MODELS)


def test_a_name_without_an_heir_is_pointed_to(run, method):
    run.annotate(method, 2, 0, Annotation("West"))
    run.annotate(method, 2, 1, Annotation(note="Two shops"))
    assert run.annotations(method, 4) == {}
    assert run.orphans([(method, 4)]) == [(method, 2, 0, "West"), (method, 2, 1, "")]
    assert run.orphans([(method, 3)]) == [(method, 2, 1, "")]
    assert run.orphans([(method, 2), (method, 6)]) == []


def test_hiding_reaches_every_piece_in_every_method(run, method):
    run.annotate(method, 2, 0, HIDDEN)
    everywhere = {2: {"abcd"}, 3: {"abcd"}, 4: {"ab", "cd"}, 6: set("abcd")}
    assert hidden(run, "apr") == hidden(run, "nmu") == everywhere
    run.annotate(method, 3, 0, Annotation())
    assert not any(hidden(run, method).values())


def test_hiding_reaches_a_merger_that_the_pattern_makes_up_much_of(run, method):
    run.annotate(method, 6, 5, HIDDEN)
    assert hidden(run, method) == {2: set(), 3: set(), 4: {"ab"}, 6: {"a"}}
    run.annotate(method, 4, 0, Annotation("Pair", hidden=True))
    run.annotate(method, 4, 0, Annotation("Pair"))
    assert hidden(run, method) == {2: set(), 3: set(), 4: set(), 6: {"a"}}


def test_one_piece_can_be_shown_until_the_whole_is_hidden_again(run, method):
    run.annotate(method, 2, 1, HIDDEN)
    run.annotate(method, 6, 0, Annotation())
    assert hidden(run, method) == {2: {"ef"}, 3: {"e"}, 4: {"e"}, 6: {"e"}}
    run.annotate(method, 2, 1, Annotation())
    run.annotate(method, 2, 1, HIDDEN)
    assert hidden(run, method)[6] == {"e", "f"}


def test_an_older_file_keeps_each_models_own_names(run):
    def stored(name, hidden):
        return {"name": name, "note": "", "hidden": hidden}

    old = {"apr-3": {"1": stored("One", True)}, "apr-4": {"3": stored("Other", False)}}
    (run.folder / "annotations.json").write_text(json.dumps(old))
    assert run.annotations("apr", 3) == {1: Annotation("One", hidden=True)}
    assert run.annotations("apr", 4) == {3: Annotation("Other", hidden=True)}


def test_damage_never_reveals_a_hidden_pattern(run):
    run.annotate("apr", 2, 0, HIDDEN)
    (run.folder / "points" / "apr-002.npz").write_bytes(b"")
    with pytest.raises(InputError, match="rank 2 is damaged"):
        run.annotations("apr", 6)


def test_hiding_holds_in_a_view_of_fewer_ranks(run):
    run.annotate("apr", 6, 5, HIDDEN)
    shorter = Run(run.folder, within=replace(run.settings, ranks=(2, 3, 4)))
    assert shorter.annotations("apr", 4) == {0: HIDDEN}
