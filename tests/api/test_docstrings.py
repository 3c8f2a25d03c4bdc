"""Every public name is described, and its example runs."""

import doctest
import inspect
from functools import cached_property

import pytest

import autoten_core as at
from sample_data import SAMPLES

MEMBERS = {
    f"{owner.__name__}.{name}": getattr(owner, name)
    for owner in (at.Result, at.Tensor)
    for name, member in vars(owner).items()
    if name[0] != "_"
    and (inspect.isroutine(member) or isinstance(member, property | cached_property))
}
PUBLIC = {name: getattr(at, name) for name in at.__all__} | MEMBERS
EXAMPLES = [name for name, thing in PUBLIC.items() if ">>>" in (thing.__doc__ or "")]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_described(name):
    thing = PUBLIC[name]
    text = inspect.cleandoc(thing.__doc__ or "")
    assert text
    if callable(thing):
        assert name in EXAMPLES
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        described, found, _ = text.partition("Returns\n-------")
        assert found
        lines = described.partition("Parameters\n----------\n")[2].splitlines()
        heads = ", ".join(line.partition(" :")[0] for line in lines if line[:1].strip())
        named = {word.strip(" *") for word in heads.split(",")} - {""}
        assert named == set(inspect.signature(thing).parameters) - {"self"}


@pytest.fixture(scope="module")
def result():
    return at.autoten(at.load(SAMPLES["planted"].path), max_rank=5, methods="apr", workers=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs(name, request, tmp_path, monkeypatch):
    """A method's example goes on from its class's."""
    monkeypatch.chdir(tmp_path)
    names = {}
    if name.startswith("Result."):
        names = {"at": at, "result": request.getfixturevalue("result")}
    elif name.startswith("Tensor."):
        for example in doctest.DocTestParser().get_examples(at.Tensor.__doc__):
            exec(example.source, names)
    test = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert tried and not failed
