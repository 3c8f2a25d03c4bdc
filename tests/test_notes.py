"""Facts travel as values: the core spells no flag, and reads no message's text."""

import ast
import re
from pathlib import Path

import pytest

import autoten_core

SOURCES = sorted(Path(autoten_core.__file__).parent.rglob("*.py"))
FLAG = re.compile(r"(?<![\w-])--(?:[a-z][a-z-]*(?![a-z:-])|$)")  # A CSS property ends in a colon.
MESSAGE = re.compile(r"(str\()?([\w.]*\b(note|message|cause|error|problem|warning|action))\)?")
SEARCHES = {"startswith", "endswith", "find", "index", "partition", "search", "match", "fullmatch"}
SEARCHES |= {"findall", "sub", "split", "removeprefix"}


def offences(source):
    tree = ast.parse(source)
    prose = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        read = []
        match node:
            case ast.Constant(str(text)) if node not in prose and FLAG.search(text):
                yield text
            case ast.Compare(ast.Constant(str()), [ast.In() | ast.NotIn()], read):
                pass
            case ast.Call(ast.Attribute(owner, name), [_, *_] as given) if name in SEARCHES:
                read = [owner, *given]
        if any(MESSAGE.fullmatch(ast.unparse(part)) for part in read):
            yield ast.unparse(node)


def test_the_core_spells_no_flag_and_reads_no_message():
    found = {str(path): list(offences(path.read_text(encoding="utf-8"))) for path in SOURCES}
    assert len(found) > 50
    assert {path: texts for path, texts in found.items() if texts} == {}


@pytest.mark.parametrize(
    "source",
    [
        'raise InputError(f"{x} is odd; give --dates day-first.")',
        'flag = "--" + name',
        'wide = note.startswith("The table is wide")',
        'plain = ADVICE.sub(".", note)',
        'full = "disk" in str(error)',
    ],
)
def test_the_check_sees_each_kind_of_offence(source):
    assert list(offences(source))
