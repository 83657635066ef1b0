"""The page in headless Chromium."""

import os
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from report_cases import DAYS, NODE, SUN, YEAR, solve_two_nodes

import energyagg
from energyagg.report.write import write_report

NAMES = ("chromium", "chromium-browser", "google-chrome")
PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, NAMES)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("There is no chromium on PATH.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])


@contextmanager
def opened(browser, path):
    """Fails if the page logs anything, asks for any other file, or runs a user's text."""
    # A zone far from UTC shows up any use of the reader's clock.
    page, complaints, requests = browser.new_page(offline=True, timezone_id="Asia/Tokyo"), [], []
    page.set_default_timeout(PATIENCE_MS)
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-drawn]")
    yield page
    assert (complaints, requests) == ([], [path.as_uri()])
    assert page.evaluate("window.attacked") is None
    assert page.locator("main :is(script, img, b), main h1 h1").count() == 0
    assert page.locator("figure").count() == page.locator(".js-plotly-plot").count() > 0
    page.close()


def figure(page, title):
    return page.locator("figure", has=page.get_by_role("heading", name=title, exact=True))


def drawn(chart):
    """Name -> the times and values that the chart shows."""
    traces = chart.locator(".chart").evaluate("chart => chart.data.map(({name, x, y}) => [name, x, y])")
    return {name: (x, y) for name, x, y in traces}


def test_a_report_keeps_names_as_text_and_zooms_to_a_day(browser, own_copy):
    energyagg.validate(own_copy)
    with opened(browser, write_report([own_copy])) as page:
        assert page.locator("h1").inner_text() == "<h1>two</h1> nodes"
        assert {NODE, SUN} <= set(page.locator("td, th").all_inner_texts())
        assert {NODE, SUN} <= set(figure(page, "Nodes and links").locator("svg text").all_text_contents())
        assert YEAR in figure(page, "Level of store").locator("svg text").all_text_contents()

        dispatch = figure(page, "Dispatch of power")
        dispatch.get_by_label("scenario").select_option("short")
        dispatch.get_by_label("place").select_option(NODE)
        dispatch.get_by_label("Day").click()
        dispatch.get_by_label("Later").click()
        expect(dispatch.locator(".shown")).to_have_text(f"Shown: {NODE}, scenario short, every step of 1 h.")
        times, discharge = drawn(dispatch)["store discharge"]
        assert (times[0], times[-1]) == ("2041-06-02 00:00:00.000", "2041-06-03 00:00:00.000")
        np.testing.assert_allclose(discharge[:24], [0] * 12 + [10] * 12, atol=0.02)

        area = dispatch.locator(".nsewdrag")
        area.hover()
        expect(dispatch.locator(".hoverlayer")).to_contain_text(SUN)
        box = area.bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] * 0.74, box["y"] + box["height"] / 2, steps=3)
        page.mouse.up()
        expect(dispatch.locator(".xtick").last).not_to_contain_text("Jun 3")
        times, _ = drawn(dispatch)["store discharge"]
        assert times[0][:13] in ("2041-06-02 11", "2041-06-02 12")
        assert times[-1][:13] == "2041-06-02 18"


def test_series_that_exceed_the_budget_become_means_and_say_so(browser, own_copy, monkeypatch):
    monkeypatch.setattr("energyagg.report.packing.BUDGET_BYTES", 0)
    with opened(browser, write_report([own_copy])) as page:
        dispatch = figure(page, "Dispatch of power")
        assert "the CSV file has them" in dispatch.locator(".shown").inner_text()
        times, discharge = drawn(dispatch)["store discharge"]
        assert times == ["2030-01-01 00:00:00.000", f"2030-01-{DAYS + 1} 00:00:00.000"]
        assert discharge == pytest.approx([5, 5], abs=0.01)


def test_a_comparison_draws_without_complaint(browser, two_nodes, tmp_path):
    coarse = solve_two_nodes(tmp_path / "coarse", method=None, resolution="24h").folder
    with opened(browser, write_report([coarse, two_nodes])) as page:
        assert {SUN, "coarse", "base"} <= set(page.locator("svg text").all_text_contents())
