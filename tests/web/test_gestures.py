"""Clicks, drags and keys on a series do what was meant, and nothing besides."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.waiting import until
from tests.web.driver import VALUES, touching
from tests.web.test_brushing import BOX, in_data, percentile

LEVELS = np.arange(5.0)[:, None] * np.ones(4)


def on_level(level):
    return 0.5, (4.08 - level) / 4.16


def test_similar_names_its_line_by_id_unless_others_share_that(visit, client):
    ids = np.array(["24", "twin", "7", "twin", "3"])
    dataset = client.upload(LEVELS, "web-named", kind="series", ids=ids.tolist())
    viewer = visit(dataset.name)
    viewer.press("Similar")
    viewer.drag(on_level(3))
    expect(viewer.page.locator(".steps")).to_contain_text("Like the line at index 3")
    assert viewer.indices() == [3]
    viewer.drag(on_level(0))
    expect(viewer.page.locator(".steps")).to_contain_text("Like line 24")

    reordered = client.upload(LEVELS[::-1], dataset.name, kind="series", ids=ids[::-1].tolist())
    assert reordered.select(viewer.steps()).indices.tolist() == [4]


@pytest.mark.parametrize("tool", ["Percentile", "Similar"])
def test_a_click_inside_the_active_box_is_the_tools(viewer, tool):
    viewer.drag((0.3, 0.3), (0.6, 0.6))
    viewer.press(tool)
    viewer.drag((0.45, 0.45))
    expect(viewer.page.locator(".steps")).not_to_contain_text("Rectangle")
    (step,) = viewer.steps()
    assert list(step["add"]) == [tool.lower()]
    if tool == "Percentile":
        viewer.expect_lines(percentile(**step["add"]["percentile"]))


def test_removing_steps_and_what_is_left_of_the_recipe(viewer):
    viewer.drag(*BOX)
    viewer.drag((0.8, 0.3), (0.85, 0.4), key="Alt")
    removed = viewer.steps()[1]
    viewer.button("Remove step 1").dblclick()
    assert viewer.steps() == [removed]
    viewer.press("Start from all lines")
    viewer.expect_lines(~touching(removed))
    viewer.press("Undo")
    viewer.page.locator(".editor").get_by_role("button", name="Add").click()
    viewer.expect_lines(touching(removed))


def test_keys_after_choosing_a_goal(visit, client):
    kinds = {"kind": ["a", "b", "c"] * 10}
    viewer = visit(client.upload(VALUES[:30], "web-kinds", attributes=kinds).name)
    goal = viewer.page.get_by_role("combobox", name="Goal")
    chosen = goal.locator("option:checked")
    for name in ["kind: a", "kind: b", "kind: c", "Pinned: 0 lines"]:
        goal.press("ArrowDown")
        expect(chosen).to_have_text(name)
    goal.press("ArrowUp")
    for key in "knt":  # The first letters of other goals
        goal.press(key)
        expect(chosen).to_have_text("kind: c")
    expect(viewer.button("Timebox")).to_have_attribute("aria-pressed", "true")


@pytest.mark.parametrize("lines", [120, 2400])  # As polylines, and as the server's picture
def test_the_bundle_is_brighter_than_its_strays_in_the_dark(visit, client, lines):
    values = np.random.default_rng(0).normal(0, 0.01, (lines, 4))
    values[:3] += 1
    dataset = client.upload(values, "web-bundle", kind="series")
    viewer = visit(dataset.name, color_scheme="dark")
    viewer.press("Show all")
    viewer.drag((0.4, 0.005), (0.6, 0.995))
    viewer.page.get_by_role("switch", name="Refine").click()
    bars = viewer.page.locator(".histogram rect")
    expect(bars.first).to_have_css("fill", re.compile(r"rgb\(2[45]\d, 2[23]\d, "))
    viewer.settle()
    in_bundle, bright = "i > data.length / 2 && a > 100", "g > 200 && b < 80"
    # While the histogram shows the bulk, its colours spread over the bundle in the plot too.
    greens = f"{in_bundle} && r < 110 && g > 150"
    assert viewer.painted(greens) > viewer.painted(in_bundle) / 10
    viewer.press("Show all")
    until(lambda: viewer.painted(greens) < viewer.painted(in_bundle) / 50)
    viewer.settle()
    # The median and the envelope cover about half of it.
    assert viewer.painted(f"{in_bundle} && {bright}") > viewer.painted(in_bundle) / 3
    assert not viewer.painted(f"!({in_bundle}) && a > 100 && {bright}")


def test_zooming_out_and_panning_keep_the_data_in_sight(viewer):
    plot = viewer.page.locator(".plot")
    for _ in range(12):
        plot.press("-")
    assert in_data(viewer, (1, 0))[0] - in_data(viewer, (0, 0))[0] == pytest.approx(4 * 29)
    for _ in range(3):
        viewer.drag((0.9, 0.5), (0.1, 0.5), button="right")
    assert in_data(viewer, (0.5, 0))[0] == pytest.approx(29)
