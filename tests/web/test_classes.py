"""Classes in the viewer: making, changing, using and downloading them."""

import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

import linebrush as lb
from linebrush.notebook import show
from tests.web.driver import VALUES, Driver, touching
from tests.web.test_map import Map
from tests.web.test_notebook import displayed
from tests.web.test_vplots import drawn
from tools.server_process import TOKEN, ServerProcess

# Three families of 400, 200 and 100 lines, far apart
FAMILY = np.repeat([0, 1, 2], [400, 200, 100])
LEVELS = np.random.default_rng(3).normal(size=(700, 30)) + 20 * FAMILY[:, None]
LOW = lb.LineClass("<b>low</b>", lb.Rectangle(0, 29, -9, 9), "#ff0000")
HIGH = lb.LineClass("=high", lb.Rectangle(0, 29, 31, 49), "#00ff00")
RED, GREEN = "a > 99 && r > 240 && g < 20 && b < 20", "a > 99 && g > 240 && r < 20 && b < 20"


@pytest.fixture
def upload(client, request):
    name = f"web-{request.node.originalname}"[:60]
    yield lambda values, **options: client.upload(values, name, **options)
    client[name].delete()


@pytest.fixture
def classified(upload):
    dataset = upload(LEVELS)
    dataset.add_classes([LOW, HIGH])
    return dataset


class Panel:
    def __init__(self, viewer):
        self.viewer, self.page = viewer, viewer.page
        self.rows = self.page.locator(".classes li:not(.unclassified)")
        self.banner = self.page.locator(".banner")

    def expect(self, *classes):
        """The list has these names and counts."""
        expect(self.rows.locator(".number")).to_have_text([f"{count:,}" for _, count in classes])
        for place, (name, _) in enumerate(classes):
            expect(self.rows.nth(place).locator(".name")).to_have_value(name)

    def press(self, place, name):
        """Presses a button among a class's details."""
        row = self.rows.nth(place) if place is not None else self.page.locator(".unclassified")
        opener = row.locator("[aria-expanded]")
        if opener.get_attribute("aria-expanded") == "false":
            opener.click()
        row.locator(".details").get_by_role("button", name=name).click()

    def split(self, k):
        self.viewer.press("Split into k…")
        self.page.keyboard.type(f"{k}\n")

    def look_again(self):
        self.page.evaluate("dispatchEvent(new Event('focus'))")

    def expect_painted(self, test, is_painted=True):
        for _ in range(600):
            if (self.viewer.painted(test) > 0) == is_painted:
                return
            self.page.wait_for_timeout(50)
        pytest.fail(f"Pixels with {test} should {'' if is_painted else 'not '}be on the plot.")


def stored(dataset):
    return [(one.name, one.count) for one in dataset.classes()]


def test_selections_become_classes_by_keyboard_and_are_changed_deleted_and_restored(visit, upload):
    dataset = upload(VALUES)
    viewer = visit(dataset.name)
    panel, page = Panel(viewer), viewer.page
    expect(page.locator(".classes :is(button, input):visible")).to_have_text(["Split into k…"])
    masks = []
    for name, box in [("first", [(0.4, 0.3), (0.5, 0.45)]), ("<i>", [(0.6, 0.4), (0.7, 0.5)])]:
        viewer.drag(*box)
        masks.append(touching(viewer.steps()[0]))
        page.keyboard.press("g")
        expect(page.get_by_label(f"Name of class {len(masks)}")).to_be_focused()
        page.keyboard.type(f"{name}\n")
        expect(page.locator(".plot")).to_be_focused()
        expect(page.locator(".steps li")).to_have_count(0)
    first, second = masks
    assert (first & second).any()
    panel.expect(("first", (first & ~second).sum()), ("<i>", second.sum()))
    expect(page.locator(".class-legend .name")).to_have_text(["first", "<i>"])

    viewer.type_into("Name of class 2", "first", "Enter")
    expect(panel.banner).to_contain_text("There is a class 'first' already")
    viewer.type_into("Name of class 1", "never mind", "Escape")
    page.get_by_label("Colour of first").fill("#ff0000")
    panel.press(0, "Move down")
    moved = [("<i>", (second & ~first).sum()), ("first", first.sum())]
    panel.expect(*moved)
    expect(page.locator(":focus")).to_have_attribute("aria-label", re.compile("Move down"))

    before = dataset.classes()
    panel.press(0, "Delete")
    panel.expect(moved[1])
    panel.press(0, "Delete")
    expect(panel.banner).to_contain_text("2 classes were deleted")
    panel.banner.get_by_role("button", name="Undo").click()
    panel.expect(*moved)
    assert [one.message() for one in dataset.classes()] == [one.message() for one in before]
    assert before[1].color == "#ff0000"

    viewer.press("Delete all")
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    panel.expect()
    assert stored(dataset) == []


@pytest.mark.parametrize("every", [1, 20], ids=["density", "single lines"])
def test_the_plot_has_the_colours_of_the_classes_that_show_and_their_means(visit, upload, every):
    values = LEVELS[::every]
    dataset = upload(values)
    dataset.add_classes([LOW, HIGH])
    viewer = visit(dataset.name)
    panel, page = Panel(viewer), viewer.page
    panel.expect_painted(RED)
    panel.expect_painted(GREEN)
    viewer.press("Show =high")
    panel.expect_painted(GREEN, False)
    panel.expect_painted(RED)

    page.get_by_role("switch", name="Draw means").check()
    mean = page.locator(".class-means .mean")
    expect(mean).to_have_attribute("stroke", "#ff0000")
    low = values[FAMILY[::every] == 0]
    span = np.ptp(values)
    height = page.locator(".area").bounding_box()["height"]

    def values_along(path):
        tops = np.array(re.findall(r",(-?[\d.]+)", path.get_attribute("d")), float)
        return values.max() + span * (0.02 - 1.04 * tops / height)

    np.testing.assert_allclose(values_along(mean), low.mean(0), atol=0.02)
    upper = values_along(page.locator(".class-means .band"))[:30]
    np.testing.assert_allclose(upper, low.mean(0) + low.std(0), atol=0.02)


def test_colouring_by_an_attribute_goes_before_classes_and_has_its_legend_in_sight(visit, upload):
    dataset = upload(LEVELS, attributes={"site": ["north", "south"] * 350})
    dataset.add_classes([LOW])
    viewer = visit(dataset.name)
    viewer.press("Display")
    viewer.page.get_by_role("combobox", name="Colour by").select_option("site")
    viewer.page.keyboard.press("Escape")
    expect(viewer.button("Draw north on top")).to_be_in_viewport(ratio=0.99)
    Panel(viewer).expect_painted(RED, False)
    viewer.press("Colour the plot by class")
    Panel(viewer).expect_painted(RED)


def test_classes_are_brushes_goals_bars_and_sides(visit, classified):
    viewer = visit(classified.name)
    panel, page = Panel(viewer), viewer.page
    page.get_by_role("switch", name="Compare").check()
    picture = drawn(page.locator(".compare"), "<b>low</b>, =high")
    assert "#ff0000" in picture and "#00ff00" in picture

    page.get_by_role("combobox", name="Goal").select_option(label="Class: =high")
    for place, mode, families in [
        (0, "Remove", [1, 2]),
        (None, "Keep", [1]),
        (1, "Add", [1, 2]),
        (0, "Select", [0]),
    ]:
        panel.press(place, mode)
        viewer.expect_lines(np.isin(FAMILY, families))
    expect(page.get_by_text("400 too many · 100 missed")).to_be_visible()
    classified.update_class("=high", name="upper", recipe=lb.Rectangle(0, 29, 11, 49))
    panel.look_again()
    expect(page.get_by_text("400 too many · 300 missed")).to_be_visible()
    expect(page.get_by_role("combobox", name="Goal")).to_have_value("Class: upper")

    page.get_by_role("switch", name="Groups").check()
    expect(page.get_by_label("Stack", exact=True).locator(".name")).to_have_text(
        [LOW.name, "upper"]
    )
    page.get_by_role("combobox", name="Stack by").select_option(label="nothing")
    page.get_by_role("combobox", name="Group by").select_option(label="Class")
    expect(page.locator(".bar[data-dataset-count='400'] [fill='#ff0000']")).to_be_visible()
    page.locator(".groups[aria-busy=false]").wait_for()
    page.locator(".groups .bars").press("ArrowRight")
    page.locator(".groups .bars").press("ArrowRight")
    page.locator(".groups").get_by_role("button", name="Select", exact=True).click()
    viewer.expect_lines(FAMILY > 0)

    viewer.press("Delete all")
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    panel.expect()
    expect(page.get_by_role("combobox", name="Group by")).to_have_value("Value at")
    viewer.expect_lines(FAMILY > 0)


def test_an_edit_can_be_cancelled_and_overwrites_no_other_in_silence(visit, classified):
    viewer = visit(classified.name)
    panel = Panel(viewer)
    panel.press(0, "Select")
    panel.press(1, "Edit lines")
    viewer.expect_count(100)
    viewer.press("Cancel")
    viewer.expect_count(400)

    panel.press(1, "Edit lines")
    panel.press(None, "Add")
    viewer.expect_count(300)
    classified.update_class("=high", recipe=lb.Lines([699]))
    viewer.press("Save class")
    expect(panel.banner).to_contain_text("was changed elsewhere")
    panel.expect((LOW.name, 400), ("=high", 1))
    viewer.type_into("Name of class 2", "mine", "Enter")  # One's own change is no conflict.
    viewer.press("Save class")
    panel.expect((LOW.name, 400), ("mine", 300))
    viewer.expect_count(400)


def test_a_stale_tab_loses_nothing_and_a_replacement_is_told(visit, classified, upload):
    viewer = visit(classified.name)
    panel, page = Panel(viewer), viewer.page
    panel.press(1, "Select")
    page.route("**/classes?brief=*", lambda route: route.fulfill(status=500))  # It stays stale.
    classified.add_classes({"Class 3": lb.Lines([400])})
    viewer.press("Keep as class")
    panel.expect((LOW.name, 400), ("=high", 0), ("Class 3", 1), ("Class 4", 100))
    classified.update_class(LOW.name, name="theirs")
    panel.press(0, "Delete")
    expect(panel.banner).to_contain_text("was changed meanwhile")
    expect(page.get_by_label("Name of class 1")).to_have_value("theirs")

    upload(LEVELS[100:])
    panel.look_again()
    expect(panel.rows.locator(".number")).to_have_text(["300", "0", "–", "100"])
    expect(panel.rows.nth(2)).to_contain_text("It no longer applies. It names lines by index")
    panel.expect_painted(RED)
    viewer.press("Download")
    expect(page.get_by_role("dialog")).to_contain_text("“Class 3” no longer applies")


def test_changes_whose_replies_are_lost_are_made_once(visit, classified):
    viewer = visit(classified.name)
    panel, lost = Panel(viewer), set()

    def lose_first_reply(route):
        call = route.request.method, route.request.url
        if call[0] == "GET" or call in lost:
            return route.continue_()
        lost.add(call)
        route.fetch()
        return route.abort()

    viewer.page.route(re.compile("/classes"), lose_first_reply)
    panel.press(None, "Select")
    viewer.press("Keep as class")
    expect(viewer.page.get_by_label("Name of class 3")).to_be_focused()
    viewer.page.keyboard.type("middle\n")
    panel.press(0, "Delete")
    expect(panel.banner).to_contain_text("“<b>low</b>” was deleted.")
    assert len(lost) == 3
    assert stored(classified) == [("=high", 100), ("middle", 200)]
    assert classified.classes()[1].revision == 2


def test_a_split_goes_by_the_selection_and_the_shown_form_and_can_be_undone(
    new_page, server, upload
):
    rises = np.arange(700) % 4 == 0
    dataset = upload(LEVELS + np.outer(np.where(rises, 1, -1), np.linspace(-3, 3, 30)))
    viewer = Driver(new_page())
    viewer.open(server.url, token=TOKEN, dataset=dataset.name)
    panel = Panel(viewer)
    panel.split(99)
    expect(viewer.page.get_by_role("dialog").locator(".problem")).to_contain_text("64")
    viewer.press("Close")
    panel.split(3)
    panel.expect(("Cluster 1", 400), ("Cluster 2", 200), ("Cluster 3", 100))
    panel.banner.get_by_role("button", name="Undo").click()
    panel.expect()

    panel.split(3)
    panel.press(0, "Select")
    assert [one["name"] for one in viewer.steps()[0]["classes"]] == ["Cluster 1"]
    viewer.press("Standardised")
    viewer.settle()
    panel.split(2)
    expect(panel.rows.locator(".number")).to_have_text(["0", "200", "100", "300", "100"])
    labels = pd.read_csv(viewer.download("labels").path())["label"]
    assert labels.tolist() == np.where(FAMILY == 0, 4 + rises, FAMILY + 1).tolist()


def test_a_cube_s_classes_are_downloaded_as_images_columns_and_spectra(visit, upload):
    dataset = upload(LEVELS.reshape(28, 25, 30))
    dataset.add_classes([LOW, HIGH])
    viewer = visit(dataset.name)
    labels = np.array([1, 0, 2])[FAMILY]
    image = labels.reshape(28, 25)
    np.testing.assert_array_equal(np.load(viewer.download("labels", "npy").path()), image)
    for kind in ("png", "tiff"):
        with Image.open(viewer.download("labels", kind).path()) as picture:
            np.testing.assert_array_equal(picture, image)
    envi = viewer.download("labels", "envi")
    assert envi.suggested_filename.endswith("-labels.zip")
    with zipfile.ZipFile(envi.path()) as archive:
        assert list(archive.read("labels.img")) == labels.tolist()

    rows = pd.read_csv(viewer.download("labelled").path())
    assert rows["label"].tolist() == labels.tolist()
    assert rows["class"].dropna().unique().tolist() == ["<b>low</b>", "'=high"]
    summary = pd.read_csv(viewer.download("summary").path()).query("label == 2")
    np.testing.assert_allclose(summary["mean"], LEVELS[FAMILY == 2].mean(0), rtol=1e-5)
    np.testing.assert_allclose(summary["deviation"], LEVELS[FAMILY == 2].std(0), rtol=1e-4)


def test_the_map_has_the_colours_of_the_classes_and_the_table_their_names(visit, upload):
    dataset = upload(LEVELS.reshape(28, 25, 30))
    dataset.add_classes([LOW, HIGH])
    viewer = visit(dataset.name)
    Panel(viewer).expect((LOW.name, 400), (HIGH.name, 100))
    image = Map(viewer.page)
    top, bottom = (0.5, 0.2), (0.5, 0.95)
    assert np.argmax(image.colour_at(top)[:3]) == 0 and np.ptp(image.colour_at(top)[:3]) > 99
    assert np.argmax(image.colour_at(bottom)[:3]) == 1
    viewer.press("Show =high")
    assert np.ptp(image.colour_at(bottom)[:3]) == 0

    viewer.show_view("Table")
    first = viewer.page.locator("[role=row][aria-rowindex='2']")
    expect(first).to_contain_text(LOW.name)
    viewer.press("Class")
    viewer.press("Class")
    expect(first).to_contain_text(HIGH.name)


def test_samples_hold_every_variable_and_rows_the_shown_form_or_the_loaded_values(visit, upload):
    viewer = visit(upload({"load": LEVELS, "temp": -LEVELS}).name)
    page = viewer.page
    viewer.drag((0.4, 0.02), (0.5, 0.2))
    viewer.press("Standardised")
    viewer.settle()
    high = LEVELS[FAMILY == 2]
    samples = np.load(viewer.download("samples", "npy").path())
    np.testing.assert_allclose(samples, np.dstack([high, -high]), rtol=1e-6)
    shown = np.load(viewer.download("rows", "npy").path())
    np.testing.assert_allclose(shown.std(1), 1, rtol=1e-3)

    viewer.press("Download")
    expect(page.get_by_role("dialog")).to_contain_text("It holds one variable, load.")
    page.get_by_role("combobox", name="Values").select_option("stored")
    page.get_by_role("combobox", name="Format").select_option("npy")
    with page.expect_download() as started:
        viewer.press("Save")
    np.testing.assert_allclose(np.load(started.value.path()), high, rtol=1e-6)


def test_a_read_only_token_uses_classes_and_is_told_why_it_makes_none(new_page, tmp_path):
    running = ServerProcess(tmp_path, "--backend", "cpu", LINEBRUSH_READ_TOKENS="reader")
    with running as server, server.connect() as client:
        client.upload(LEVELS, "levels").add_classes([LOW])
        viewer = Driver(new_page())
        viewer.open(server.url, token="reader", dataset="levels")
        panel = Panel(viewer)
        panel.press(0, "Select")
        viewer.expect_count(400)
        expect(viewer.button("Delete")).to_be_hidden()
        for name in ("Keep as class", "Split into k…"):
            viewer.press(name)
            expect(panel.banner).to_contain_text("this token may only read")
            viewer.press("Dismiss")
        viewer.expect_count(400)


def test_the_widget_shares_its_classes_with_python(new_page, upload):
    widget = show(upload(LEVELS))
    assert widget.classes == [] and widget.labels.tolist() == [0] * 700
    viewer = displayed(new_page(), widget)
    panel = Panel(viewer)
    panel.split(3)
    panel.expect(("Cluster 1", 400), ("Cluster 2", 200), ("Cluster 3", 100))
    viewer.page.get_by_role("switch", name="Draw means").check()
    expect(viewer.page.locator(".class-means .mean")).to_have_count(3)
    panel.press(2, "Delete")
    panel.press(None, "Select")
    viewer.page.keyboard.press("g")
    expect(viewer.page.get_by_label("Name of class 3")).to_be_focused()
    viewer.page.keyboard.type("top\n")
    expect(viewer.page.locator(".class-legend .name").last).to_have_text("top")
    assert [one.name for one in widget.classes] == ["Cluster 1", "Cluster 2", "top"]
    assert widget.labels.tolist() == (FAMILY + 1).tolist()
    assert np.load(viewer.download("labels", "npy").path()).tolist() == widget.labels.tolist()

    widget.dataset.update_class("top", color="#00ff00")
    panel.look_again()
    viewer.page.get_by_role("switch", name="Draw means").uncheck()
    panel.expect_painted(GREEN)
