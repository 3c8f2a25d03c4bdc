"""From an upload to its report: a table of measurements, a folder of spectra, and a flat log."""

import re

import plotly.data
from playwright.sync_api import expect

from tests import raw_data
from tests.dashboard.browser.live import choose, headline, open_page, press, set_max_rank
from tests.dashboard.browser.test_data_page import shows, upload


def sweep(page, rank):
    set_max_rank(page, rank)
    press(page, "Start")
    expect(page.get_by_role("button", name="More ranks")).to_be_visible()


def report_of(page, new_page, tmp_path):
    open_page(page, "Export")
    with page.expect_download() as saved:
        press(page, "Report (HTML)")
    saved.value.save_as(path := tmp_path / "report.html")
    report = new_page(offline=True)
    report.goto(path.as_uri())
    expect(report.locator("body[data-drawn]")).to_be_attached()
    return report


def test_a_table_of_measurements(page, new_page, server, tmp_path):
    plotly.data.gapminder().to_excel(file := tmp_path / "gapminder.xlsx", index=False)
    upload(page, server, file)
    shows(page, "country (142) × year (12) × measure (3)")
    expect(page.locator(".st-key-tensor-summary")).not_to_contain_text("sum")
    section, command = page.locator(".st-key-preparation"), page.get_by_test_id("stCode")
    expect(section).to_contain_text("scales of their own")
    expect(page.locator(".st-key-before-and-after")).to_contain_text("gdpPercap")
    proposed = "--prepare log:measure,centre:country,scale:measure"
    expect(command).to_contain_text(proposed)

    section.get_by_role("button", name="Remove Centre across country").click()
    expect(command).to_contain_text("--prepare log:measure,scale:measure")
    press(page, "Use the proposed steps")
    expect(command).to_contain_text(proposed)

    sweep(page, 4)
    report = report_of(page, new_page, tmp_path)
    expect(report.locator("body")).to_contain_text("took the logarithm of pop and gdpPercap")
    expect(report.locator("pre")).to_contain_text(proposed)
    for words in ("continent “Europe” against “Africa”", "higher in gdpPercap"):
        expect(report.locator("main")).to_contain_text(words)


def test_a_folder_of_spectra(page, new_page, server, tmp_path):
    (folder := tmp_path / "spectra").mkdir()
    for number, sample in enumerate(raw_data.spectra(4, 2)):
        sample.to_pandas().rename_axis(index=None).to_csv(folder / f"lake {number}.csv")
    upload(page, server, *sorted(folder.iterdir()))
    shows(page, "emission (65) × excitation")
    expect(page.locator(".st-key-preparation")).to_contain_text("Rayleigh and Raman scatter")
    expect(page.locator(".st-key-before-and-after .hm image")).to_have_count(2)
    sweep(page, 3)
    expect(headline(page)).to_contain_text("2 ")
    report = report_of(page, new_page, tmp_path)
    expect(report.locator("body")).to_contain_text("marked scatter as missing: Rayleigh")
    expect(report.locator("details.component")).to_have_count(2)
    expect(report.locator("pre")).to_contain_text("run FILE --names sample,emission,excitation")


def test_a_log_without_structure_is_tried_in_other_bins(page, server, tmp_path):
    log = raw_data.sales(0, weeks=12, weekends=True).drop(columns="till")
    log.to_csv(file := tmp_path / "sales.csv", index=False)
    upload(page, server, file)
    shows(page, "shop (10)")
    choose(page, "Bins of mode 3", re.compile("^week$"))
    shows(page, "time (12)")
    sweep(page, 3)
    press(page, "Try other bins")
    section = page.locator(".st-key-other-bins")
    expect(section).to_contain_text("time by day: has structure")
    expect(section).to_contain_text("4 bins merged into one: no good structure")
    press(page, "Sweep with these bins")
    expect(page.locator(".st-key-subject")).to_contain_text("time (84)")
