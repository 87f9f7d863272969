"""A field never says another thing than the selection does."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.reference import distances
from tests.web.driver import VALUES, Driver, touching
from tests.web.test_groups import AGES, Bars
from tools.server_process import TOKEN

BOX = (0.4, 0.3), (0.5, 0.42)


@pytest.fixture(scope="module")
def aged(client):
    return client.upload(VALUES, "web-aged", attributes={"age": AGES})


def test_a_range_is_stored_as_typed_or_not_at_all(viewer):
    page = viewer.page
    start, end = page.get_by_label("x0"), page.get_by_label("x1")
    note = page.locator(".editor .note").first

    def expect_range(x0, x1):
        (step,) = viewer.steps()
        assert (step["add"]["rectangle"]["x0"], step["add"]["rectangle"]["x1"]) == (x0, x1)
        expect(start).to_have_value(f"{x0}")
        expect(end).to_have_value(f"{x1}")
        viewer.expect_count(touching(step).sum())

    viewer.drag(*BOX)
    viewer.type_into("x0", "20", "Tab", "25", "Enter")
    expect_range(20, 25)
    viewer.type_into("x1", "3", "Enter")  # Which leads on to the other end
    page.keyboard.type("2")
    page.keyboard.press("Enter")
    expect_range(2, 3)

    for keys, reason in [(["9"], "above the end"), (["Delete"], "Both ends"), (["1e"], "a number")]:
        viewer.type_into("x0", *keys, "Tab")
        expect(note).to_contain_text(reason)
        page.locator(".count").click()
        expect(note).to_contain_text("Not changed")
        expect_range(2, 3)

    viewer.type_into("x1", "7", "Enter")
    page.keyboard.press("ControlOrMeta+z")
    expect_range(2, 3)


def test_a_parameter_shows_what_became_of_it(viewer):
    viewer.press("Percentile")
    viewer.drag((0.5, 0.5))
    field = viewer.page.get_by_role("spinbutton", name="Percent")
    for typed, shown in [("", "5"), ("-3", "0"), ("-4", "0"), ("200", "100"), ("300", "100")]:
        field.fill(typed)
        field.press("Enter")
        expect(field).to_have_value(shown)


def test_ranges_of_attributes_and_of_bins(visit, aged):
    viewer = visit(aged.name)
    bars = Bars(viewer).open()
    viewer.page.mouse.click(*bars.foot(6))
    viewer.type_into("Lower edge", "52", "Tab", "61", "Enter")
    bars.settle()
    viewer.press("Select")
    viewer.expect_lines((AGES >= 52) & (AGES < 61))

    viewer.press("By attribute")
    viewer.type_into("From", "58", "Tab", "55")
    viewer.press("Keep only these")
    expect(viewer.page.get_by_role("dialog")).to_contain_text("The start lies above the end.")
    viewer.type_into("To", "Delete")
    viewer.press("Keep only these")
    viewer.expect_lines((AGES >= 58) & (AGES < 61))


def test_growing_without_a_maximum_stops_short_of_the_strays(new_page, server, client):
    levels = np.repeat([0.0, 1, 2], 100)
    values = levels[:, None] + np.random.default_rng(0).normal(0, 0.03, (300, 12))
    dataset = client.upload(values, "web-levels", kind="series")
    viewer = Driver(new_page())
    steps = json.dumps([{"add": {"lines": {"indices": [*range(60), 299]}}}])
    viewer.open(server.url, token=TOKEN, dataset=dataset.name, steps=steps)
    viewer.expect_count(61)
    viewer.page.get_by_role("switch", name="Refine").click()
    expect(viewer.page.locator(".histogram rect")).to_have_count(48)
    viewer.page.get_by_role("switch", name="Grow").click()
    viewer.expect_lines(levels == 0)

    greatest = viewer.page.get_by_role("spinbutton", name="Greatest distance")
    chosen = greatest.input_value()
    greatest.fill("")
    greatest.press("Enter")
    expect(greatest).to_have_value(chosen)
    greatest.fill("-1")
    greatest.press("Enter")
    expect(viewer.page.get_by_text("A distance is 0 or more.")).to_be_visible()
    viewer.expect_lines(levels == 0)


def test_an_earlier_refinement_can_be_edited(viewer):
    page = viewer.page
    viewer.drag(*BOX)
    page.get_by_role("switch", name="Refine").click()
    expect(page.locator(".histogram rect")).to_have_count(48)
    page.get_by_role("slider", name="Greatest distance").fill("200")
    page.get_by_role("switch", name="Refine").click()
    viewer.drag((0.8, 0.3), (0.85, 0.4), key="Alt")

    page.locator(".step").nth(1).click()
    expect(page.locator(".editor .histogram rect")).to_have_count(48)
    page.locator(".editor").get_by_role("slider", name="Greatest distance").fill("40")
    added, refined, removed = viewer.steps()
    brushed = touching(added)
    apart = distances.median_distances(VALUES, brushed)
    reach = refined["refine"]["range"]["max"]
    low, high = apart[brushed].min(), apart[brushed].max()
    assert reach == pytest.approx(low + (high - low) / 10, rel=0.02)
    viewer.expect_lines(brushed & (apart <= reach) & ~touching(removed))
