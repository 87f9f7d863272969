"""Categories and whole numbers read the same in the plot, the bars, v-plots and downloads."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.web.test_groups import Bars
from tests.web.test_vplots import drawn
from tools.server_process import TOKEN

BIRDS = pd.DataFrame(
    {
        "kind": np.repeat(["auk", "gull", "tern"], [20, 40, 30]),
        "mass": np.random.default_rng(2).normal(50, 9, 90).round(1),
        "year": np.resize([2007, 2008, 2009], 90),
    }
)
TERNS = json.dumps([{"add": {"attribute": {"name": "kind", "categories": ["tern"]}}}])


@pytest.fixture(scope="module")
def birds(client):
    return client.upload(BIRDS, "web-birds", kind="parallel")


def charted(viewer):
    viewer.page.get_by_role("switch", name="Groups").check()
    bars = Bars(viewer)
    bars.settle()
    return bars


def fills(place):
    return place.locator("rect[fill]").evaluate_all("all => all.map((r) => r.getAttribute('fill'))")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_a_category_has_one_colour(visit, server, birds, scheme):
    viewer = visit(birds.name, color_scheme=scheme)
    page = viewer.page
    page.goto("about:blank")
    viewer.open(server.url, token=TOKEN, dataset=birds.name, colour="kind")
    swatches = page.get_by_role("group", name="Colours").locator(".kinds button")
    expect(swatches).to_have_text(["auk", "gull", "tern"])
    read = "(all) => all.map((one) => one.style.getPropertyValue('--swatch'))"
    auk, gull, tern = swatches.evaluate_all(read)

    bars = charted(viewer)
    assert fills(page.locator(".groups")) == [auk, gull, tern]
    page.get_by_role("switch", name="Compare").check()
    page.get_by_role("combobox", name="Sides").select_option("Groups of kind")
    page.get_by_role("combobox", name="First category").select_option("tern")
    page.get_by_role("combobox", name="Second category").select_option("gull")
    svg = drawn(page, "tern, gull")
    assert re.findall(r'fill="(#\w+)">(\w+) \(', svg) == [(tern, "tern"), (gull, "gull")]

    bars.press("ArrowRight", "Shift+ArrowRight", "m")
    bars.choose("Group by", "year")
    bars.choose("Stack by", "kind")
    assert fills(page.locator(".groups .bar").first) == [auk, tern]


def test_merged_categories_reach_the_stack_and_quantities_are_listed_once(visit, birds):
    bars = charted(visit(birds.name))
    listed = bars.page.get_by_role("combobox", name="Group by").locator("option")
    expect(listed).to_have_text(["kind", "mass", "year", "Total variation", "Distance"])
    bars.choose("Stack by", "kind")
    bars.press("ArrowRight", "Shift+ArrowRight", "m")
    bars.choose("Group by", "mass")
    layers = bars.page.get_by_role("list", name="Stack").locator(".name")
    expect(layers).to_have_text(["auk + gull", "tern"])


def test_bins_of_whole_numbers_are_named_after_what_they_hold(visit, birds):
    viewer = visit(birds.name)
    bars = charted(viewer)
    bars.choose("Group by", "year")
    bars.press("ArrowRight")
    expect(bars.label).to_have_text("2007 · 30 lines")
    expect(viewer.button("Split")).to_be_hidden()
    bars.press("Shift+ArrowRight", "m")
    expect(bars.label).to_have_text("2007 – 2008 · 60 lines")
    expect(viewer.page.locator(".groups .edges")).to_have_text("to under")
    viewer.page.get_by_role("switch", name="Compare").check()
    drawn(viewer.page, "2007 to 2008, 2009")
    bars.press("Enter")
    expect(viewer.page.locator(".steps")).to_contain_text("year: 2007 to under 2009")
    rows = viewer.download("rows").path().read_text().splitlines()[1:]
    assert {row.rpartition(",")[2] for row in rows} == {"2007", "2008"}


def test_compare_starts_without_an_error(visit, server, birds):
    viewer = visit(birds.name)
    page = viewer.page
    many = {"grouping": {"quantity": {"axis": "mass"}, "edges": list(range(20, 81, 2))}}
    page.goto("about:blank")
    viewer.open(server.url, token=TOKEN, dataset=birds.name, groups=json.dumps(many))
    page.get_by_role("switch", name="Compare").check()
    expect(page.locator(".vplot-frame img")).to_be_visible()

    page.goto("about:blank")
    viewer.open(server.url, token=TOKEN, dataset=birds.name, steps=TERNS)
    page.get_by_role("switch", name="Compare").check()
    page.get_by_role("combobox", name="Sides").select_option("Groups of kind")
    expect(page.locator(".vplot-figure .muted")).to_contain_text("lines of one group")
    page.get_by_role("switch", name="Selected lines only").uncheck()
    drawn(page, "auk, gull, tern")


def test_groups_start_with_a_quantity_that_tells_lines_apart(visit, client):
    known = {"code": [f"c{n}" for n in range(60)], "unit": ["m"] * 60, "site": ["a", "b"] * 30}
    lines = client.upload(np.eye(60, 5), "web-codes", attributes=known)
    bars = charted(visit(lines.name))
    expect(bars.page.get_by_role("combobox", name="Group by")).to_have_value("site")


def test_a_download_says_that_values_are_interpolated(visit, client, tmp_path):
    path = tmp_path / "long.csv"
    rows = [f"{name},{2000 + year},{year}" for name in "abc" for year in range(6)]
    for absent, expected in [({"a,2001,1", "a,2002,2"}, 1), (set(), 0)]:
        kept = [row for row in rows if row not in absent]
        path.write_text("\n".join(["land,year,cases", *kept]))
        viewer = visit(client.upload(path, "web-long").name)
        viewer.drag((0.1, 0.1), (0.9, 0.9))
        viewer.press("Download")
        note = viewer.page.get_by_text(re.compile("interpolated.* has 2 such values"))
        expect(viewer.page.locator("dialog .warning:visible")).to_have_count(expected)
        expect(note).to_have_count(expected)
        viewer.page.get_by_role("combobox", name="Content").select_option("ids")
        expect(note).to_be_hidden()


def test_the_focus_outlives_a_button_that_goes(visit, birds):
    viewer = visit(birds.name)
    page, bars = viewer.page, charted(viewer)
    bars.press("ArrowRight", "Shift+ArrowRight")
    viewer.button("Merge").press("Enter")
    expect(page.locator(".groups .bars")).to_be_focused()
    page.get_by_role("switch", name="Compare").check()
    page.get_by_role("combobox", name="Sides").select_option("Several axes")
    viewer.button("Remove mass").press("Enter")
    expect(viewer.button("Remove year")).to_be_focused()
    viewer.button("Close the chart").press("Enter")
    expect(page.get_by_role("switch", name="Groups")).to_be_focused()


def test_wrapped_controls_leave_room_for_the_bars(visit, birds):
    bars = charted(visit(birds.name, viewport={"width": 740, "height": 700}))
    bars.choose("Group by", "mass")
    bars.press("ArrowRight")
    assert bars.page.locator(".groups .bars").bounding_box()["height"] >= 140
    expect(bars.viewer.button("Select")).to_be_in_viewport(ratio=1)
