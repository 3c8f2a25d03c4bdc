from dataclasses import replace

import numpy as np
import pytest

from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.figures import cards
from autoten_core.figures.component import Options, charts
from autoten_core.findings.halves import split_halves
from autoten_core.findings.model import Findings
from autoten_core.models.model import Model
from autoten_core.models.point import Point
from autoten_core.wording import grades
from tests.findings.planted import named

GRID = np.linspace(300, 400, 12)
MODES = [
    named("sample", ["a", "<b>", "c", "d"]),
    Mode("emission", 12, kind="number", positions=GRID),
    named("day", ["x", "y", "z"]),
]


def findings_with(given=("tentative", "local", "solid"), found=(0.25, 0.92, 1.0)):
    """The second component lies in one sample, and its halves differ."""
    rng = np.random.default_rng(0)
    factors = [1 + rng.random((mode.size, 3)) for mode in MODES]
    factors[0][1, 1] = 50
    halves = [np.hstack([factor, factor]) for factor in factors]
    halves[1][:6, 4] = 0
    point = Point("nmu", 3, 100.0, 0.0, True, 1, 0.0, grades=given, found_again=found)
    fitted = Model(point, np.ones(3), factors, [factor / 10 for factor in factors], halves)
    tensor = Tensor.from_dense(np.einsum("ir,jr,kr->ijk", *factors), MODES)
    return Findings.fitted_to(tensor, fitted)


def test_tentative_patterns_come_last_and_keep_their_numbers():
    findings = findings_with()
    assert findings.visible == [1, 2, 0]
    assert ">1</span>" in cards.heading(findings, 0)
    assert "Tentative</b> Found again in only 25% of tests" in cards.heading(findings, 0)
    assert "Local</b> Centred on &lt;b&gt;; found again in 92%" in cards.heading(findings, 1)
    assert "Solid</b> Found again in every test" in cards.heading(findings, 2)


def test_a_pattern_that_returns_and_is_tentative_says_why():
    assert "does not carry over" in grades.grounds(findings_with(found=(1.0, 1.0, 1.0)), 0)


def test_an_ungraded_model_claims_nothing():
    findings = replace(findings_with(), fitted=None)
    assert "Not graded</b> </p>" in cards.heading(findings, 0)
    assert not grades.grades_key(findings)
    drawn = charts(findings, 0, Options())
    assert [len(figure.data) for figure in drawn.values()] == [1, 1, 1]
    assert drawn["sample"].data[0].error_x.array is None


def test_bars_and_lines_carry_their_own_entries_intervals():
    drawn = charts(findings_with(), 1, Options())
    bars = drawn["sample"].data[0]
    np.testing.assert_allclose([bars.error_x.array, bars.error_x.arrayminus], [bars.x / 10] * 2)
    line, low, high = drawn["emission"].data
    np.testing.assert_allclose([low.y, high.y], [0.9 * line.y, 1.1 * line.y])


def test_the_halves_of_a_spectrum_are_overlaid_with_their_congruence():
    findings = findings_with()
    drawn = charts(findings, 1, Options())
    assert [title for title in drawn if "half" in title] == ["Split half: emission"]
    first, second = (trace.y for trace in drawn["Split half: emission"].data)
    cosine = first @ second / np.linalg.norm(first) / np.linalg.norm(second)
    assert split_halves(findings)[0].congruence == pytest.approx([1, cosine, 1])
    assert f"curves for emission (match {str(cosine)[:5]}; 0.95 " in cards.heading(findings, 1)
    assert "the same curve for emission<" in cards.heading(findings, 2)
    assert "0.949" in grades.against_limit(0.9499)
