"""A fill value flattens nothing in the viewer, and all of the data is one click away."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.web.test_rereading import choose

FILLED = np.random.default_rng(3).normal(1, 0.1, (200, 9))
FILLED[7, 4] = 1e30


@pytest.fixture(scope="module")
def filled(client):
    return client.upload(FILLED, "web-filled", kind="series")


def show_all(place, outside):
    expect(place).to_contain_text(f"{outside} outside the bulk")
    place.get_by_role("button", name="Show all").click()
    expect(place.get_by_role("button", name="Show the bulk")).to_be_visible()


def test_the_plot_opens_on_the_bulk_and_a_reload_keeps_all(visit, filled):
    viewer = visit(filled.name)
    page, ticks = viewer.page, viewer.page.locator(".axes .tick.end")
    assert "1.2" in ticks.all_text_contents()
    show_all(page.locator(".form-bar"), "1 value")
    expect(ticks.last).to_have_text("1e+30")
    page.wait_for_url("**e%2B30**")
    page.reload()
    viewer.settle()
    expect(ticks.last).to_have_text("1e+30")
    viewer.press("Show the bulk")
    assert "1.2" in ticks.all_text_contents()


def test_histograms_and_v_plots_open_on_the_bulk(visit, filled):
    viewer = visit(filled.name)
    page = viewer.page
    viewer.drag((0.01, 0.01), (0.1, 0.99))
    page.get_by_role("switch", name="Refine").click()
    filled_bars = page.locator(".histogram rect:not([height='0'])")
    expect(filled_bars.nth(10)).to_be_attached()
    show_all(page.get_by_role("region", name="Refine"), "1 line")
    expect(filled_bars).to_have_count(2)

    page.get_by_role("switch", name="Groups").click()
    show_all(page.get_by_role("region", name="Chart of groups"), "1 line")
    page.get_by_role("switch", name="Compare").click()
    picture = page.locator(".vplot-figure img")
    expect(picture).to_be_visible()
    before = picture.get_attribute("src")
    show_all(page.locator(".vplot-figure"), "1 value")
    assert picture.get_attribute("src") != before


def test_parallel_axes_open_on_their_bulk(visit, client):
    viewer = visit(client.upload(FILLED, "web-filled-axes", kind="parallel").name)
    expect(viewer.page.locator(".axes .scaled")).to_have_count(1)
    show_all(viewer.page.locator(".form-bar"), "1 value")
    expect(viewer.page.locator(".axes .scaled")).to_have_count(0)


def test_the_warning_of_a_fill_value_offers_to_treat_it_as_missing(viewer, client, tmp_path):
    path = tmp_path / "web-fill.csv"
    np.savetxt(path, FILLED, fmt="%.6g", delimiter=",", header="0,1,2,3,4,5,6,7,8", comments="")
    choose(viewer, "Open a file", path)
    viewer.press("Treat as missing")
    expect(viewer.page.get_by_role("dialog")).to_contain_text("<0.1% of the values")
    viewer.press("Done")
    viewer.settle()
    expect(viewer.page.locator(".form-bar")).not_to_contain_text("outside", use_inner_text=True)
    assert client["web-fill"].info.y_axis.max < 2
