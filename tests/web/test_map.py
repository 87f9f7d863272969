"""The map, as a scatter plot and as a cube's image."""

import json
import re

import numpy as np
import pytest
from matplotlib.path import Path
from playwright.sync_api import expect

from linebrush.notebook import show
from tests.web.driver import VALUES, Driver
from tests.web.test_notebook import displayed
from tools.server_process import TOKEN

ROWS, COLUMNS = 6, 10
ROW, COLUMN = np.divmod(np.arange(ROWS * COLUMNS), COLUMNS)
SPECTRA = np.column_stack([COLUMN, ROW, COLUMNS - COLUMN]).astype(float)  # Ramps, one in each band


@pytest.fixture(scope="module")
def cube(client):
    return client.upload(SPECTRA, "web-cube", attributes={"row": ROW, "column": COLUMN})


class Map(Driver):
    """Its places are shares of the map's width and height."""

    AREA = ".map-area"

    def settle(self):
        super().settle()
        self.page.locator(".map-view[aria-busy=false] canvas").wait_for()

    def choose(self, axis, quantity):
        self.page.get_by_role("button", name=f"{axis}: ").click()
        self.page.get_by_role("combobox", name=axis, exact=True).select_option(quantity)
        self.page.keyboard.press("Escape")
        self.settle()

    def pixel(self, column, row):
        """The place of a pixel of the cube, which is as high as the map."""
        area = self.page.locator(self.AREA).bounding_box()
        side = area["height"] / ROWS / area["width"]
        return 0.5 + (column + 0.5 - COLUMNS / 2) * side, (row + 0.5) / ROWS

    def colour_at(self, place):
        script = """(canvas, [across, down]) => [...canvas.getContext("2d")
            .getImageData(across * canvas.width, down * canvas.height, 1, 1).data]"""
        self.settle()
        return self.page.locator(".map canvas").evaluate(script, list(place))


def opened(viewer):
    viewer.show_view("Map")
    shown = Map(viewer.page)
    shown.settle()
    return shown


def inside(step, x, y):
    (brush,) = step.values()
    corners = [(point["x"], point["y"]) for point in brush["region"]["points"]]
    return Path(corners).contains_points(np.column_stack([x, y]))


def test_regions_are_drawn_combined_edited_and_removed(viewer):
    page, shown = viewer.page, opened(viewer)
    expect(viewer.button("Up: Component 2")).to_be_visible()
    shown.choose("Across", "Minimum")
    shown.choose("Up", "Maximum")
    places = np.nanmin(VALUES, axis=1), np.nanmax(VALUES, axis=1)

    shown.drag((0.3, 0.3), (0.7, 0.8), release=False)
    expect(page.get_by_text("of 3,000 lines selected")).to_be_visible()
    page.keyboard.press("Escape")
    page.mouse.up()
    assert viewer.steps() == []

    shown.drag((0.3, 0.3), (0.7, 0.8))
    viewer.press("Loop")
    shown.drag((0.5, 0.4), (0.9, 0.5), (0.6, 0.9), key="Alt")
    box, loop = viewer.steps()
    assert len(loop["remove"]["region"]["points"]) > 4
    viewer.expect_lines(inside(box, *places) & ~inside(loop, *places))
    names = ["Box on Minimum × Maximum", "Loop on Minimum × Maximum"]
    expect(page.locator(".step .name")).to_have_text(names)

    viewer.press("Remove step 2")
    shown.drag((0.3, 0.5), (0.4, 0.5))  # By its outline
    viewer.type_into("y1", "1000", "Enter")
    (moved,) = viewer.steps()
    corner, _, opposite, _ = moved["add"]["region"]["points"]
    assert corner["x"] > box["add"]["region"]["points"][0]["x"]
    assert max(corner["y"], opposite["y"]) == 1000
    viewer.expect_lines(inside(moved, *places))

    shown.choose("Up", "Mean")
    expect(page.locator(".map .brush")).to_have_count(0)
    viewer.press("Show on the map")
    expect(page.locator(".map .brush")).to_have_count(1)


def test_it_follows_a_drag_on_the_plot_and_keeps_its_zoom_through_a_reload(viewer):
    page, shown = viewer.page, opened(viewer)

    def picture():
        shown.settle()
        return page.locator(".map canvas").evaluate("(canvas) => canvas.toDataURL()")

    unselected = picture()
    viewer.drag((0.4, 0.3), (0.5, 0.4), release=False)
    assert picture() != unselected
    page.mouse.up()
    whole = picture()
    page.locator(".map").press("+")
    zoomed = picture()
    assert zoomed != whole
    page.wait_for_url(re.compile("zoom"))
    page.reload()
    assert picture() == zoomed
    viewer.press("Show all of the map")
    assert picture() == whole


def test_a_region_of_distances_narrows_the_selection(viewer):
    viewer.drag((0.4, 0.3), (0.5, 0.5))
    before = set(viewer.indices())
    shown = opened(viewer)
    shown.choose("Across", "Distance from the median")
    for right in 0.1, 0.2:  # The second takes the place of the first.
        shown.drag((right + 0.05, 0.02), (0.01, 0.98))
    assert [list(step) for step in viewer.steps()] == [["add"], ["keep"]]
    assert set() < set(viewer.indices()) < before


def test_a_cube_opens_as_its_image(visit, cube):
    page = visit(cube.name).page
    shown = Map(page)
    page.get_by_role("combobox", name="Bands").select_option("Colour")
    page.get_by_role("slider", name="Red").fill("0")
    page.get_by_role("slider", name="Blue").fill("2")
    assert shown.colour_at(shown.pixel(9, 0)) == [255, 1, 1, 255]
    assert shown.colour_at(shown.pixel(0, 5)) == [1, 255, 255, 255]
    assert shown.colour_at(shown.pixel(-1, 0))[3] == 0

    page.mouse.move(*shown.at(*shown.pixel(7, 2)))
    expect(page.locator(".map-caption")).to_have_text("Column 7, row 2")
    expect(page.locator(".pointed-line path").last).to_be_attached()

    shown.drag(shown.pixel(1.6, 0.6), shown.pixel(4.4, 3.4))
    shown.expect_lines((COLUMN >= 2) & (COLUMN <= 4) & (ROW >= 1) & (ROW <= 3))
    for key in "ArrowRight", "Shift+ArrowDown":
        page.locator(".map").press(key)
    shown.expect_lines((COLUMN >= 3) & (COLUMN <= 5) & (ROW >= 1) & (ROW <= 4))

    page.get_by_role("switch", name="Map").uncheck()
    page.wait_for_url(re.compile("open%22%3Afalse"))
    page.reload()
    Driver(page).settle()
    expect(page.get_by_role("switch", name="Map")).not_to_be_checked()
    page.get_by_role("switch", name="Map").check()
    expect(page.get_by_role("combobox", name="Bands")).to_have_value("colour")


def test_places_open_it_too_and_take_a_finger(visit, client):
    places = {"lon": COLUMN * 2.0, "lat": ROW * 3.0}
    dataset = client.upload(SPECTRA, "web-places", attributes=places)
    phone = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
    shown = Map(visit(dataset.name, **phone).page)
    shown.settle()
    shown.page.locator(".map").scroll_into_view_if_needed()
    shown.swipe([(0.2, 0.2)], [(0.4, 0.4)], [(0.6, 0.6)])
    shown.settle()
    shown.expect_lines(inside(shown.steps()[0], places["lon"], places["lat"]))


def test_a_third_view_closes_the_oldest_and_a_damaged_link_opens(new_page, server, walks):
    viewer = Driver(new_page())
    damaged = json.dumps({"open": True, "plane": {"x": 3}, "bands": [[]], "columns": [None, 1]})
    viewer.open(server.url, token=TOKEN, dataset=walks.name, map=damaged, table=damaged)
    Map(viewer.page).settle()
    expect(viewer.page.get_by_role("rowheader").first).to_have_text("Line 0")
    viewer.show_view("Groups")
    expect(viewer.page.get_by_role("switch", name="Table")).not_to_be_checked()
    expect(viewer.page.get_by_role("switch", name="Map")).to_be_checked()


def test_the_views_take_height_from_the_plot(viewer):
    def plot_height():
        return viewer.page.locator(".area").bounding_box()["height"]

    opened(viewer)
    before = plot_height()
    viewer.page.get_by_role("separator").press("ArrowUp")
    assert plot_height() == pytest.approx(before - 24, abs=2)


def test_a_region_keeps_the_form_that_it_was_drawn_on(viewer):
    shown = opened(viewer)
    viewer.press("Standardised")
    expect(viewer.button("Standardised")).to_have_attribute("aria-pressed", "true")
    shown.settle()
    shown.drag((0.1, 0.1), (0.5, 0.9))
    assert viewer.steps()[0]["add"]["transforms"] == [{"standardize": {}}]
    viewer.press("Standardised")
    shown.settle()
    expect(viewer.page.locator(".map .brush")).to_have_count(0)


def test_the_widget_has_the_image(new_page, cube):
    widget = show(cube)
    shown = Map(displayed(new_page(), widget).page)
    shown.settle()
    shown.drag(shown.pixel(1.6, 0.6), shown.pixel(2.4, 2.4))
    shown.expect_count(2)
    assert widget.indices.tolist() == [12, 22]
    shown.page.mouse.move(*shown.at(*shown.pixel(7, 2)))
    expect(shown.page.locator(".pointed-line path").last).to_be_attached()
