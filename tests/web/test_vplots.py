"""The Compare panel, and the JavaScript client's v-plots."""

import base64
import io
import json
import re
from urllib.parse import unquote

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from linebrush.notebook import show
from tests.support.datasets import walks
from tests.web.test_notebook import displayed
from tools.server_process import TOKEN

VALUES = walks(900, 9, seed=6).astype(np.float64)
SITES = np.resize(["<b>north</b>", "south", "west"], 900)
BOX = (0.4, 0.3), (0.5, 0.45)


@pytest.fixture(scope="module")
def lines(client):
    return client.upload(VALUES, "web-vplots", attributes={"site": SITES})


def drawn(place, names):
    """The SVG of these sides, once it is up to date."""
    image = place.locator("figure[aria-busy=false] img")
    expect(image).to_have_attribute("alt", f"V-plot of {names}")
    expect(image).to_be_visible()
    assert image.evaluate("(image) => image.decode().then(() => image.naturalWidth)") > 200
    return base64.b64decode(unquote(image.get_attribute("src")).partition(",")[2]).decode()


def saved(viewer, form):
    with viewer.page.expect_download() as started:
        viewer.press(form)
    return started.value.path().read_bytes()


def test_the_panel_follows_the_selection_and_compares_pins_groups_and_samples(visit, lines):
    viewer = visit(lines.name, color_scheme="dark")
    panel = viewer.page.get_by_role("region", name="Compare", include_hidden=True)
    expect(panel).to_be_hidden()
    viewer.drag(*BOX)
    panel.get_by_role("switch").check()
    count = len(viewer.indices())
    svg = drawn(panel, "Selection, The rest")
    assert f">Selection ({count})<" in svg and f">The rest ({900 - count})<" in svg
    assert 'fill="#111318"' in svg

    sides = panel.get_by_role("combobox", name="Sides")
    sides.select_option("Pinned selections")
    expect(panel.get_by_role("status")).to_have_text("Pin a selection, then make another.")
    viewer.press("Pin this selection")
    viewer.drag((0.7, 0.5), (0.8, 0.8))
    svg = drawn(panel, "Pinned 1, Selection")
    assert f">Pinned 1 ({count})<" in svg and f">Selection ({len(viewer.indices())})<" in svg

    sides.select_option("Groups of site")
    assert "<b>" not in drawn(panel, "<b>north</b>, south, west")

    viewer.page.get_by_role("switch", name="Groups").check()
    sides.select_option("The groups in the chart")
    chart = viewer.page.get_by_role("region", name="Chart of groups")
    chart.get_by_role("combobox", name="Group by").select_option("Total variation")
    expect(panel.locator("img")).to_have_attribute("alt", re.compile(r"V-plot of \d+ to \d+, "))

    sides.select_option("Several samples")
    viewer.press("Remove At 2")
    panel.get_by_role("button", name="Add").click()
    drawn(panel, "At 0, At 5, At 8, At 4")


def test_the_large_picture_has_every_layer_its_numbers_and_its_files(visit, lines):
    viewer = visit(lines.name)
    viewer.drag(*BOX)
    chosen = np.isin(np.arange(900), viewer.indices())
    viewer.page.get_by_role("switch", name="Compare").check()
    viewer.press("Enlarge")
    large = viewer.page.get_by_role("dialog")

    def choose(name, label):
        large.get_by_role("combobox", name=name).select_option(label=label)

    def type_in(name, text):
        large.get_by_role("spinbutton", name=name, exact=True).fill(text)
        viewer.page.keyboard.press("Enter")

    assert 'class="density"' in drawn(large, "Selection, The rest")
    choose("Density", "None")
    choose("Statistics", "Median, quartiles")
    type_in("Bins", "7")
    svg = drawn(large, "Selection, The rest")
    assert 'class="density"' not in svg and 'class="difference"' in svg
    assert saved(viewer, "SVG").decode() == svg
    numbers = json.loads(saved(viewer, "Numbers"))
    edges = np.histogram_bin_edges(VALUES[:, 4], 7)
    assert numbers["sides"][0]["counts"] == np.histogram(VALUES[chosen, 4], edges)[0].tolist()
    median = large.locator("tbody tr").first.locator("td").nth(5).inner_text()
    assert float(median.replace("−", "-")) == pytest.approx(np.median(VALUES[chosen, 4]), abs=0.01)

    # The browser's pixels of the SVG are the server's of the PNG, but for fonts and smoothing.
    png = Image.open(io.BytesIO(saved(viewer, "PNG"))).reduce(2)
    seen = Image.open(io.BytesIO(large.locator("img").screenshot())).convert("RGB")
    inner = 0, 0, min(png.width, seen.width), min(png.height, seen.height)
    apart = np.abs(np.asarray(png.crop(inner), int) - np.asarray(seen.crop(inner))).max(axis=2)
    assert np.mean(apart > 24) < 0.03 < np.mean(np.asarray(png).min(axis=2) < 200)

    choose("Sides", "Groups of site")
    drawn(large, "<b>north</b>, south, west")
    viewer.press("Below")
    choose("Layers", "Density")
    assert 'class="density"' in drawn(large, "<b>north</b>, south, west")
    type_in("Bins", "256")
    expect(large.get_by_role("status")).to_contain_text("too small to read")
    type_in("Bins", "257")
    expect(large.get_by_role("status")).to_have_text("Bins: It must be from 1 to 256, not 257.")


def test_the_widget_compares_too(new_page, lines):
    viewer = displayed(new_page(), show(lines))
    viewer.drag(*BOX)
    viewer.page.get_by_role("switch", name="Compare").check()
    svg = drawn(viewer.page, "Selection, The rest")
    assert f">Selection ({len(viewer.indices())})<" in svg


def test_the_client_gives_numbers_and_pictures(new_page, server, lines):
    page = new_page()
    page.goto(f"{server.url}/healthz")
    script = """async ([token, dataset]) => {
      const { connect, imageOf } = await import("/web/client/index.js");
      const client = connect(location.origin, token);
      const comparison = { quantity: { axis: "3" }, groupBy: { quantity: { name: "site" } } };
      const { sides, picture } = await client.compare({ dataset, comparison, style: {} });
      const alone = await client.vplot({ dataset, comparison });
      return [sides[1].statistics.mean, await imageOf(picture).text(), await alone.text()];
    }"""
    mean, within, alone = page.evaluate(script, [TOKEN, lines.name])
    assert mean == pytest.approx(VALUES[SITES == "south", 3].mean())
    assert within == alone == lines.vplot(3, group_by="site").image.decode()


def test_pins_have_names_and_outlive_a_reload(visit, lines):
    viewer = visit(lines.name)
    page = viewer.page
    viewer.drag(*BOX)
    page.get_by_role("switch", name="Compare").check()
    page.get_by_role("combobox", name="Sides").select_option("Pinned selections")
    viewer.press("Pin this selection")
    viewer.drag((0.7, 0.5), (0.8, 0.8))
    page.get_by_label("Name of pin 1").fill("<i>high</i>")
    viewer.press("Pin this selection")
    before = drawn(page, "<i>high</i>, Pinned 2")
    assert ">Mean ± deviation<" in before
    page.wait_for_url(re.compile(r"Pinned\+2"))
    page.reload()
    assert drawn(page, "<i>high</i>, Pinned 2") == before
    viewer.press("Remove pin 1")
    expect(page.get_by_label("Name of pin 1")).to_have_value("Pinned 2")


def test_a_refused_option_can_be_taken_back_after_the_large_picture_was_closed(visit, lines):
    viewer = visit(lines.name)
    viewer.drag(*BOX)
    viewer.page.get_by_role("switch", name="Compare").check()
    large = viewer.page.get_by_role("dialog")
    start = large.get_by_label("From", exact=True)

    def start_at(text):
        start.fill(text)
        start.press("Enter")

    viewer.press("Enlarge")
    start_at("9000")
    expect(large.locator("figure p")).to_have_text("No values lie in this range.")
    start_at("1e305")
    expect(large.locator("figure .problem")).to_be_visible()
    viewer.press("Close")
    viewer.press("Enlarge")
    expect(large.locator("figure .problem")).to_be_visible()
    assert float(start.input_value()) == 1e305
    viewer.press("Reset these options")
    drawn(large, "Selection, The rest")
    expect(start).to_have_value("")
