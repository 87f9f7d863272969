"""The Shape tool, and its matches on the plot, in the table and laid on one another."""

import numpy as np
from playwright.sync_api import expect

from tests.reference.shape_search import nearest_windows
from tests.web.driver import VALUES


def nearest(distances, count):
    return np.isin(np.arange(len(distances)), np.argsort(distances, kind="stable")[:count])


def test_a_sketch_and_then_a_stretch_of_a_line_are_found_anywhere(viewer):
    page = viewer.page
    name = page.locator(".step .name")
    marks = page.locator(".plot .matches .match")
    viewer.press("Shape")
    expect(page.get_by_role("switch", name="Matches")).to_be_hidden()
    viewer.drag((10.2 / 29, 0.1), (10.8 / 29, 0.2))
    expect(page.get_by_text("Sketch a wider one")).to_be_visible()

    viewer.drag((9.7 / 29, 0.1), (13 / 29, 0.3), (16.3 / 29, 0.1))
    expect(name).to_have_text("Sketched shape")
    page.get_by_role("spinbutton", name="Lines").fill("12")
    page.keyboard.press("Enter")
    viewer.expect_count(12)
    drawn = viewer.steps()[0]["add"]["shape"]["points"]
    query = np.interp(np.arange(10, 17), *zip(*((p["x"], p["y"]) for p in drawn), strict=True))
    distances, starts = nearest_windows(VALUES, query)
    viewer.expect_lines(nearest(distances, 12))
    expect(marks).to_have_count(12)

    best = int(np.nanargmin(distances))
    viewer.show_view("Table")
    viewer.show_view("Matches")
    first_row = page.get_by_role("row").nth(1)
    expect(first_row.get_by_role("rowheader")).to_have_text(f"Line {best}")
    expect(first_row.get_by_role("gridcell").nth(2)).to_have_text(f"{starts[best]:.0f}")
    expect(first_row.locator(".sparkline .match")).to_be_visible()
    aligned = page.locator(".aligned-view")
    expect(aligned.locator(".match")).to_have_count(12)
    forwards = aligned.locator(".query").get_attribute("d")
    page.locator(".axis-name").click()
    reverse = page.get_by_role("switch", name="Reverse the x axis")
    reverse.click()
    expect(aligned.locator(".query")).not_to_have_attribute("d", forwards)
    reverse.click()
    page.keyboard.press("Escape")
    first_row.hover()
    expect(aligned.locator("footer")).to_contain_text(f"1. Line {best}, from {starts[best]:.0f}")
    expect(page.locator(".plot .pointed-match .match")).to_have_count(1)
    saved = viewer.download("matches").path().read_text().splitlines()
    assert len(saved) == 13 and "match x" in saved[0]

    page.get_by_role("switch", name="Size counts").check()
    viewer.type_into("Search from", "15", "Enter")
    viewer.expect_lines(nearest(nearest_windows(VALUES[:, 15:], query, False)[0], 12))

    page.mouse.click(*viewer.at(5 / 29, 0.5))
    expect(name).to_contain_text("from 3 to 7")
    expect(page.locator(".plot .matches .query")).to_have_count(1)
    for _ in range(2):
        page.keyboard.press("Shift+ArrowRight")
    expect(name).to_contain_text("from 3 to 9")
    brush = viewer.steps()[0]["add"]["shape"]
    distances, _ = nearest_windows(VALUES, VALUES[int(brush["id"]), 3:10])
    viewer.expect_lines(nearest(distances, brush["count"]))

    viewer.show_view("Groups")
    page.get_by_role("combobox", name="Group by").select_option("Match at")
    expect(page.locator(".groups")).to_have_attribute("aria-busy", "false")
    expect(page.locator(".groups .problem")).to_be_empty()
    viewer.press("Clear")
    expect(marks).to_have_count(0)
    expect(aligned).to_contain_text("Select with Shape")
