import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import autoten_core as at
from autoten_core.api import progress
from autoten_core.figures.component import Options, charts
from autoten_core.figures.summary import pattern_figure
from autoten_core.findings.model import Findings
from tests.findings.planted import CITIES, MARKUP, hours, model_of, named, places, tensor_of

EXAMPLE = Path(__file__).parents[2] / "examples" / "trial.ipynb"
# As a kernel does: run each cell, and show its last line if that is an expression.
KERNEL = """
import ast, json, sys
names, shown = {}, []
for cell in json.loads(open(sys.argv[1], encoding="utf-8").read())["cells"]:
    if cell["cell_type"] == "code":
        *body, last = ast.parse("".join(cell["source"])).body
        exec(compile(ast.Module(body, []), "cell", "exec"), names)
        shown.append(eval(ast.unparse(last), names)._repr_html_()[:50_000])
assert "streamlit" not in sys.modules
print(json.dumps(shown))
"""
MODES = [named("<i>who</i>", MARKUP), places("city", CITIES), hours(48)]


@pytest.mark.slow
def test_the_example_notebook_runs_without_streamlit():
    command = [sys.executable, "-W", "error::UserWarning", "-c", KERNEL, str(EXAMPLE)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    tensor, result, figure, tests, new = json.loads(done.stdout)
    assert "P01, P02, …, P50" in tensor
    assert "CORCONDIA at each rank" in result and result.count(">Solid. Found again in") == 3
    assert "plotly" in figure
    assert [tests.count(f"<td>{name}</td>") for name in ("arm", "age", "site")] == [1, 1, 0]
    assert "10 new entries of patient" in new


def test_a_pattern_s_figure_holds_the_page_s_charts_on_axes_of_their_own():
    cp = model_of(MODES, 2)
    findings = Findings(tensor_of(MODES, cp), cp, "apr")
    page, figure = charts(findings, 1, Options()), pattern_figure(findings, 1)
    expected = [(n, trace) for n, one in enumerate(page.values(), 1) for trace in one.data]
    for (n, trace), drawn in zip(expected, figure.data, strict=True):
        np.testing.assert_array_equal(drawn.x, trace.x)
        assert drawn.yaxis == f"y{n if n > 1 else ''}"
    domains = sorted(axis.domain for axis in figure.select_yaxes())
    assert np.all(np.diff(np.ravel(domains)) > 0) and len(domains) == len(page)


def test_a_tensor_s_summary_shows_markup_as_text():
    shown = tensor_of(MODES, model_of(MODES, 1))._repr_html_()
    assert "&lt;i&gt;who" in shown and "<img" not in shown and "<b>bold" not in shown


@pytest.mark.slow
@pytest.mark.parametrize("in_notebook", [True, False])
def test_progress_shows_in_a_notebook_and_not_in_a_log(in_notebook, monkeypatch, capsys):
    monkeypatch.setattr(progress, "PATIENCE_SECONDS", 0)
    if in_notebook:
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    result = at.autoten(np.random.default_rng(0).random((5, 4, 3)), 2, methods="nmu", workers=1)
    printed = capsys.readouterr()
    assert ("] 1 of " in printed.out) == in_notebook and not printed.err
    assert result.plot().data[0].x == (2,)
    with pytest.raises(at.InputError, match="no component 0; choose from 1"):
        result.plot(component=0)
