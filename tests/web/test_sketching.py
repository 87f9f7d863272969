"""How drags, clicks and taps on parallel axes combine."""

from itertools import combinations

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.reference import axes, shapes
from tests.web.test_parallel import MISSING, VALUES, click, near, share, sketch

PHONE = {"viewport": {"width": 400, "height": 800}, "has_touch": True, "is_mobile": True}
TEAM = VALUES[:, 3]


@pytest.fixture(scope="module")
def calls(client):
    table = axes.table_of(VALUES)
    return client.upload(table, "web-sketched", kind="parallel", log_axes=["cost"])


@pytest.fixture
def viewer(visit, calls):
    return visit(calls.name)


def along(viewer, place, start, end, key=None):
    viewer.drag(share(place, start), share(place, end), key=key)


def lines_of(step):
    (brush,) = step.values()
    return axes.in_ranges(VALUES, brush["ranges"])


def test_drags_along_axes_combine(viewer):
    along(viewer, 0, 0.2, 0.4)
    along(viewer, 2, 0.3, 0.7)
    click(viewer, (2.5, 0.95))  # A stray click ends nothing.
    along(viewer, 0, 0.9, 0.7)
    along(viewer, 1, 0.4, 0.05)  # From where the sketch passes this axis
    assert sketch(viewer) == {
        "start": near(0.2, 0.4, 0.7, 0.9),
        "cost": near(0.3, 0.7),
        "wait": near(0.05, 0.4),
    }
    along(viewer, 0, 0.55, 0.3)
    assert sketch(viewer)["start"] == near(0.2, 0.55, 0.7, 0.9)
    viewer.press("Remove range 1 on start")
    assert sketch(viewer)["start"] == near(0.7, 0.9)

    along(viewer, 2, 0.8, 1, key="Shift")
    assert len(viewer.steps()) == 2
    assert sketch(viewer) == {"cost": near(0.8, 1)}
    expect(viewer.page.locator(".axes .scaled")).to_have_count(0)
    viewer.mode("New")
    along(viewer, 1, 0.5, 0.6)
    assert len(viewer.steps()) == 1


def test_the_mode_buttons_apply_to_an_open_sketch(viewer):
    along(viewer, 0, 0.2, 0.6)
    sketched = lines_of(viewer.steps()[0])
    first, last = TEAM == 0, TEAM == 2
    viewer.mode("Remove")
    click(viewer, (3, 0))
    viewer.expect_lines(sketched & ~first)
    click(viewer, (3, 1))
    viewer.expect_lines(sketched & ~first & ~last)
    viewer.mode("Add")
    click(viewer, (3, 0))
    viewer.expect_lines(sketched & ~last | first)
    viewer.mode("Keep")
    along(viewer, 0, 0.3, 0.9)  # From inside the first sketch's range
    viewer.expect_lines((sketched & ~last | first) & lines_of(viewer.steps()[4]))


def test_a_sketch_comes_back_from_a_categorical_axis_as_it_was(viewer):
    along(viewer, 1, 0.1, 0.3)
    along(viewer, 2, 0.32, 0.41)
    viewer.type_into("cost from", "0.123456789", "Enter")
    before = viewer.steps()
    for key in ["Right", "Right", "Up", "Left", "Down", "Left"]:
        viewer.page.locator(".plot").press(f"Arrow{key}")
    assert viewer.steps() == before


def test_the_logarithmic_switch_keeps_the_selection(viewer):
    page = viewer.page
    along(viewer, 1, 0.1, 0.3)
    before = viewer.steps()
    page.locator("[data-axis='1']").click()
    page.get_by_role("switch", name="Logarithmic").check()
    viewer.press("Close")
    assert viewer.steps() == before
    viewer.expect_count(lines_of(before[0]).sum())

    layout = {"axes": [{"axis": name} for name in axes.NAMES], "missingY": MISSING}
    layout["axes"][1]["logarithmic"] = True
    heights = axes.heights(VALUES, layout)
    box = page.locator(".brush .box").bounding_box()
    top = heights[lines_of(before[0]), 1].max()
    assert box["y"] == pytest.approx(viewer.at(*share(1, top))[1], abs=3)
    viewer.press("Rectangle")
    viewer.drag(share(0.9, 0.3), share(1.1, 0.4))
    brush = viewer.steps()[0]["add"]
    assert brush["layout"] == layout
    viewer.expect_lines(shapes.rectangle(np.arange(5.0), heights, **brush["rectangle"]))

    page.locator("[data-axis='4']").click()
    expect(page.get_by_role("switch", name="Logarithmic")).to_be_disabled()
    expect(page.get_by_role("dialog")).to_contain_text("all of its values above 0")


@pytest.mark.parametrize("width", [360, 730])
def test_no_control_covers_another_and_every_axis_is_named(visit, calls, width):
    page = visit(calls.name, viewport={"width": width, "height": 760}).page
    page.get_by_role("switch", name="Groups").check()
    stage = page.locator(".stage").bounding_box()
    controls = page.locator(".stage :is(button, select):visible").all()
    boxes = [control.bounding_box() for control in controls]
    assert len(boxes) > 12
    assert max(box["x"] + box["width"] for box in boxes) <= stage["x"] + stage["width"]
    for one, other in combinations(boxes, 2):
        assert any(
            one[at] + one[size] <= other[at] + 0.5 or other[at] + other[size] <= one[at] + 0.5
            for at, size in [("x", "width"), ("y", "height")]
        )
    expect(page.locator("[data-axis]")).to_have_count(5)


def test_guidance_has_a_key(viewer):
    key = viewer.page.get_by_label("Key to guidance")
    expect(key).to_be_hidden()
    for height, trend in [(0.05, "rising"), (0.95, "falling")]:
        viewer.page.mouse.move(*viewer.at(*share(0, height)))
        expect(key).to_be_visible()
        bar = viewer.page.locator(f".guidance .bar.{trend}").first
        colour = bar.evaluate("(bar) => getComputedStyle(bar).stroke")
        expect(key.locator(f".{trend}")).to_have_css("background-color", colour)


def test_sketching_and_scaling_by_touch(visit, calls):
    viewer = visit(calls.name, **PHONE)

    def swipe(*places):
        viewer.swipe(*([share(*place)] for place in places))

    swipe((1, 0.05), (1, 0.2), (1, 0.4))
    swipe((2, 0.3), (2.05, 0.5), (2.1, 0.6))
    swipe((2, 0.45), (2, 0.55), (2, 0.65))  # Moves that range
    heights = sketch(viewer)
    assert heights["wait"] == pytest.approx([0.05, 0.4], abs=0.02)
    assert heights["cost"] == pytest.approx([0.5, 0.8], abs=0.02)
    sketched = lines_of(viewer.steps()[0])

    viewer.button("Remove").first.tap()
    swipe((3, 0))
    viewer.expect_lines(sketched & (TEAM != 0))
    viewer.button("Scale").tap()
    swipe((0, 0.2), (0, 0.4), (0, 0.6))
    expect(viewer.page.locator(".axes .scaled")).to_have_count(2)
    viewer.expect_lines(sketched & (TEAM != 0))
