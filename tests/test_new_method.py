"""A method that is listed in `METHODS` needs no other change."""

import pytest
from streamlit.testing.v1 import AppTest

import autoten_core as at
from autoten_core.models.methods import METHODS
from dashboard import hosting
from dashboard.cli import execute
from tests.sweeps import measurements
from tests.toy_method import TOY


def answer_page():
    from dashboard.pages import sweep

    sweep.page()


@pytest.mark.slow
def test_a_toy_method_appears_in_a_sweep_the_page_and_the_report(tmp_path, monkeypatch):
    monkeypatch.setitem(METHODS, "toy", TOY)

    result = at.autoten(measurements(2)[0], 3, methods="toy", workers=1, out=tmp_path / "run")
    assert (result.method, result.rank, set(result.patterns.grade)) == ("toy", 2, {"solid"})
    curve = result.plot().data[0]
    assert (curve.name, curve.line.color, curve.marker.symbol) == ("CP-Toy", "#123456", "star")

    assert execute(["export", str(tmp_path / "run"), str(tmp_path / "report.html")]) == 0
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "CP-Toy" in report and "projected gradient steps" in report

    monkeypatch.setattr(hosting, "current", hosting.Hosting(tmp_path))
    for part_of_the_frame in ("link", "name_subject"):
        monkeypatch.setattr(f"dashboard.navigation.{part_of_the_frame}", lambda *_, **__: None)
    page = AppTest.from_function(answer_page, default_timeout=60)
    page.query_params["run"] = "run"
    page.run()
    assert not page.exception
    assert any("CP-Toy, rank 2" in button.label for button in page.button)
