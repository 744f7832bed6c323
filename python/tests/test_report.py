"""The report, driven in headless Chromium."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import wattfront

TITLE = "<script>alert(1)</script>"


@pytest.fixture
def visit():
    """Opens a report, and afterwards fails on any error, dialog or request beyond the file itself."""
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.endswith("/report.html") or faults.append(request.url))

        def open_report(results):
            page.goto((results.folder / "report.html").as_uri())
            return page

        yield open_report
        browser.close()
    assert faults == []


def test_hover_choose_sort_and_switch(visit, tmp_path):
    sets = {"title": TITLE, "period.days": ["2025-11-17", "2025-11-18"], "replay.samples": 200}
    results = wattfront.run("aggregator", sets, out=tmp_path / "r")
    page = visit(results)
    expect(page.locator("h1")).to_have_text(TITLE)
    expect(page.locator("#advice")).to_contain_text("Bid with")

    point = page.locator("#scatter circle.front").last
    point.hover()
    expect(page.locator("#tooltip")).to_contain_text("load budget")
    settings = page.locator("#tooltip").text_content().splitlines()[1]
    point.click()
    expect(page.locator("#chosen")).to_contain_text(settings)
    expect(page.locator("#chosen")).to_contain_text("the baseline: deterministic")
    expect(page.locator("#cdf polyline")).to_have_count(2)

    def deviations():
        cells = page.locator("#front-table tbody td:nth-child(4)")
        return cells.evaluate_all("cells => cells.map(cell => Number(cell.dataset.value))")

    page.locator("#front-rows summary").click()
    unsorted = deviations()
    page.locator("#front-table th", has_text="Spread of cost").click()
    assert deviations() == sorted(unsorted) != unsorted
    page.locator("#front-table th", has_text="Spread of cost").click()
    assert deviations() == sorted(unsorted, reverse=True)

    page.locator("#case").select_option(label="2025-11-18")
    expect(page.locator("#scatter circle.front")).to_have_count(list(results.front["case"]).count("2025-11-18"))

    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


SHORT_STUDIES = {
    "aggregator": {"replay.samples": 100},
    "home": {"period.to": "2025-02-15", "replay.samples": 20},
    "community": {"period.to": "2025-01-31"},
}


@pytest.mark.filterwarnings("ignore::wattfront.WattfrontWarning")
@pytest.mark.parametrize("study", SHORT_STUDIES)
def test_the_first_screen_decides_and_nothing_is_off_its_side(visit, tmp_path, study):
    results = wattfront.run(study, SHORT_STUDIES[study], out=tmp_path / "r")
    page = visit(results)
    assert page.locator("#advice").text_content() in results.answer
    assert 3 <= page.locator("#key-figures dt").count() <= 4

    for width, height, parts in [
        (1280, 720, ["#advice", "#key-figures", "#main-figure"]),
        (390, 664, ["#advice", "#key-figures"]),
    ]:
        page.set_viewport_size({"width": width, "height": height})
        page.evaluate("scrollTo(0, 0)")
        for part in parts:
            expect(page.locator(part)).to_be_in_viewport(ratio=1)
        for warning in page.locator("#warnings li").all()[:1]:
            expect(warning).to_be_in_viewport()
        page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        page.reload()


def test_print_unfolds_the_findings(visit, tmp_path):
    page = visit(wattfront.run("aggregator", {"replay.samples": 100}, out=tmp_path / "r"))
    figure = page.locator("#figures figure").first
    expect(figure).to_be_hidden()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    expect(figure).to_be_visible()
    expect(page.locator("#front")).to_be_hidden()


def test_ten_thousand_points_stay_under_ten_megabytes(visit, tmp_path):
    budgets = {"sweep.policy.robust.load_budget": {"from": 0, "to": 1, "step": 0.003}, "replay.samples": 100}
    results = wattfront.run("aggregator", budgets, out=tmp_path / "r")
    assert len(results.points) > 10_000
    assert (results.folder / "report.html").stat().st_size < 10_000_000
    expect(visit(results).locator("#scatter circle")).to_have_count(len(results.points))
