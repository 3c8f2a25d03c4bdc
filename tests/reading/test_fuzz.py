"""The fuzzer starts from files that are read, and tells a fault from a refusal."""

import random

import pytest

from benchmarks import fuzz

KINDS = fuzz.sound_files()


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_sound_files_are_read_and_damaged_ones_raise_nothing_else(kind, tmp_path):
    for name, content in KINDS[kind].items():
        (tmp_path / name).write_bytes(content)
    assert fuzz.outcome(tmp_path, {}) == "read"
    draw = random.Random(kind)
    for _ in range(5):
        options = fuzz.write_case(tmp_path, KINDS[kind], draw)
        assert fuzz.outcome(tmp_path, options) in ("read", "refused")


def test_a_fault_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr("autoten_core.loading.sources.opened", lambda *_: [][0])
    assert fuzz.outcome(tmp_path, {}).startswith("IndexError at sources.py")
