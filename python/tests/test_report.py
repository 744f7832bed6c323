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
    expect(page.locator(".lead")).to_contain_text("The cheapest is")

    point = page.locator("#scatter circle.front").last
    point.hover()
    expect(page.locator("#tooltip")).to_contain_text("load_budget")
    settings = page.locator("#tooltip").text_content().splitlines()[1]
    point.click()
    expect(page.locator("#chosen")).to_contain_text(settings)
    expect(page.locator("#chosen")).to_contain_text("the baseline: deterministic")
    expect(page.locator("#cdf polyline")).to_have_count(2)

    def deviations():
        cells = page.locator("#front-table tbody td:nth-child(4)")
        return cells.evaluate_all("cells => cells.map(cell => Number(cell.dataset.value))")

    unsorted = deviations()
    page.locator("#front-table th", has_text="SD of cost").click()
    assert deviations() == sorted(unsorted) != unsorted
    page.locator("#front-table th", has_text="SD of cost").click()
    assert deviations() == sorted(unsorted, reverse=True)

    page.locator("#case").select_option(label="2025-11-18")
    expect(page.locator("#scatter circle.front")).to_have_count(list(results.front["case"]).count("2025-11-18"))

    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_ten_thousand_points_stay_under_ten_megabytes(visit, tmp_path):
    budgets = {"sweep.policy.robust.load_budget": {"from": 0, "to": 1, "step": 0.003}, "replay.samples": 100}
    results = wattfront.run("aggregator", budgets, out=tmp_path / "r")
    assert len(results.points) > 10_000
    assert (results.folder / "report.html").stat().st_size < 10_000_000
    expect(visit(results).locator("#scatter circle")).to_have_count(len(results.points))
