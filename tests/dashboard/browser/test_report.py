from playwright.sync_api import expect

from autoten_core.runs import Annotation
from tests.findings.planted import MARKUP, awkward_run


def test_the_report_opens_offline_with_charts_a_map_and_literal_text(server, new_page, tmp_path):
    run = awkward_run(server.runs_folder, "report")
    said = Annotation("</title><script>throw 1</script>", "<!--\n<a href=//x.invalid>link</a>")
    run.annotate("apr", 3, 0, said)
    run.annotate("apr", 3, 1, Annotation("Not for the board", hidden=True))
    page = new_page()
    page.goto(server.address("export", run, method="apr", rank=3))
    with page.expect_download() as saved:
        page.get_by_role("button", name="Report (HTML)").click()
    assert saved.value.suggested_filename == "h1-report-h1-apr-rank-3.html"
    saved.value.save_as(path := tmp_path / "report.html")
    assert "Not for the board" not in path.read_text("utf-8")

    report = new_page(offline=True)
    report.goto(path.as_uri())
    expect(report.locator("body[data-drawn]")).to_be_attached()
    expect(report.locator(".run")).to_have_text(run.name)
    expect(report.locator("h1")).to_contain_text("tentative")
    expect(report.locator(".overview .number")).to_have_text(["1", "3"])
    expect(report.locator(".js-plotly-plot")).to_have_count(2)
    for words in ("left out 1 of the 3", "--ranks 3 --methods apr", "--method apr --rank 3"):
        expect(report.locator("body")).to_contain_text(words)
    report.get_by_text("How many patterns, and why").click()
    expect(report.get_by_role("figure", name="Quality at each rank")).to_contain_text("rank 3")
    expect(report.locator(".component summary .number")).to_have_text(["1", "3"])
    expect(report.locator(".component .grade b")).to_have_text(["Solid", "Tentative"])

    first = report.locator("#component-1")
    report.locator(".overview .textpoint", has_text="1").last.click(force=True)
    expect(first).to_have_attribute("open", "")
    assert first.locator("summary").inner_text() == f"1 {said.name}"
    assert first.locator(".note").inner_text() == said.note
    chart = first.get_by_role("figure", name="city", exact=True)
    expect(chart).to_contain_text("Paris")
    assert len(chart.locator(".shapelayer path").first.get_attribute("d")) > 5000
    bars = first.get_by_role("figure", name="<i>report</i>")
    assert len(set(bars.locator(".ytick").all_text_contents()) & set(MARKUP)) >= 8
    bars.locator(".point").first.hover(force=True)
    expect(bars.locator(".hovertext")).to_contain_text(MARKUP[0])
    expect(
        report.locator("b:not(.grade b, .run), i, u, [src*=invalid], [href*=invalid]")
    ).to_have_count(0)

    for button, start in (("a PNG", b"\x89PNG"), ("an SVG", b"<svg")):
        chart.hover()
        with report.expect_download() as picture:
            chart.get_by_label(f"Download plot as {button}").click()
        assert picture.value.path().read_bytes().startswith(start)
    report.emulate_media(media="print")
    expect(chart.locator(".modebar-container")).to_be_hidden()
    report.pdf()
    expect(report.locator(".chart:not(.js-plotly-plot)")).to_have_count(0)
