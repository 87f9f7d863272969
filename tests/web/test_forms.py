"""Transforms in the viewer: the choices at the y axis, the chain, and steps on other forms."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import linebrush as lb
from linebrush.notebook import show
from tests.reference import shapes, transforms
from tests.support.datasets import PUBLIC_DATA, needs_public_data
from tests.web.driver import VALUES, X, touching
from tests.web.test_notebook import displayed

BOX = (0.4, 0.3), (0.5, 0.42)
STANDARDISED = transforms.standardize(X, VALUES)[1]


def choose_form(viewer, name):
    """Presses one of the choices at the y axis of the lowest plot."""
    choices = viewer.page.get_by_role("group", name="Form", exact=True).last
    choices.get_by_role("button", name=name).click()
    viewer.settle()


def open_chain(viewer):
    viewer.page.locator(".axis-name").click()


def add_transform(viewer, kind):
    viewer.page.get_by_label("Transform to add").select_option(kind)
    viewer.press("Add transform")
    viewer.settle()


def test_a_step_keeps_its_form_and_a_click_returns_to_it(viewer):
    page = viewer.page
    choose_form(viewer, "Standardised")
    expect(page.locator(".axis-name")).to_contain_text("standardised value")
    viewer.drag(*BOX)
    (step,) = viewer.steps()
    assert step["add"]["transforms"] == [{"standardize": {}}]
    brushed = shapes.rectangle(X, STANDARDISED, **step["add"]["rectangle"])
    viewer.expect_lines(brushed)

    choose_form(viewer, "Standardised")
    expect(page.locator(".drawn-on")).to_have_text("on standardised")
    expect(page.locator(".brush")).to_have_count(0)
    page.locator(".plot").press("ArrowUp")
    assert viewer.steps() == [step]
    viewer.drag((0.8, 0.4), (0.85, 0.5), key="Alt")
    brushed &= ~touching(viewer.steps()[1])
    viewer.expect_lines(brushed)

    page.locator(".step").first.click()
    expect(page.locator(".brush.active")).to_have_attribute("data-step", "0")
    expect(page.locator(".drawn-on:visible")).to_have_text("on the stored values")
    viewer.expect_lines(brushed)
    viewer.press("Undo")
    assert viewer.steps() == [step]


def test_links_history_and_scripts_replay_forms(visit, client, monkeypatch):
    dataset = client.upload(VALUES[:400], "web-replayed-forms")
    viewer = visit(dataset.name)
    page = viewer.page
    choose_form(viewer, "Standardised")
    choose_form(viewer, "Smoothed")
    viewer.drag(*BOX)
    steps, indices = viewer.steps(), viewer.indices()
    assert steps[0]["add"]["transforms"] == [{"smooth": {"window": 3}}, {"standardize": {}}]
    monkeypatch.setattr(lb, "connect", lambda: client)
    script = {}
    exec(viewer.shared("Python"), script)
    assert script["selection"].indices.tolist() == indices

    outline = page.locator(".brush .edge").get_attribute("d")
    page.wait_for_url(re.compile("rectangle"))
    page.reload()
    expect(page.locator(".brush .edge")).to_have_attribute("d", outline)
    assert viewer.indices() == indices

    # The server spells a stored step with its defaults, and it is the same form still.
    viewer.press("Clear")
    page.get_by_role("switch", name="History").click()
    page.get_by_role("button", name="add rectangle").click()
    expect(page.locator(".brush .edge")).to_have_attribute("d", outline)


def test_a_log_axis_speaks_in_the_original_units(visit, client):
    values = np.array([[2.0], [30.0], [400.0], [5000.0]]) * np.ones(6)
    values[0, :2] = 0, -1
    viewer = visit(client.upload(values, "web-decades", kind="series").name)
    page = viewer.page
    choose_form(viewer, "Log")
    expect(page.locator(".axis-name")).to_have_text("value, log scale")
    expect(page.locator(".form-notes")).to_contain_text("2 values became gaps")
    assert {"10", "100", "1000"} <= set(page.locator(".axes .tick.end").all_text_contents())
    page.mouse.move(*viewer.at(0.6, 0.02))
    expect(page.get_by_role("tooltip")).to_contain_text("value5000")

    viewer.drag((0.5, 0.1), (0.6, 0.9))
    viewer.type_into("y0", "100", "Tab", "1000", "Enter")
    box = viewer.steps()[0]["add"]["rectangle"]
    assert (box["y0"], box["y1"]) == (2, 3)
    assert viewer.indices() == [2]


def test_on_a_log_axis_the_table_has_the_original_units_or_says_that_it_has_not(visit, client):
    values = np.array([[2.0, 20, 200], [5, 6, 7]])
    viewer = visit(client.upload(values, "web-tenfold", kind="series").name)
    choose_form(viewer, "Log")
    viewer.show_view("Table")
    viewer.press("Columns")
    viewer.page.get_by_label("Add a column").select_option("Total variation")
    viewer.page.keyboard.press("Escape")
    headings = ["Id", "Shape", "Total variation (log10)", "Geometric mean", "Minimum", "Maximum"]
    expect(viewer.page.get_by_role("columnheader")).to_have_text(headings)
    first_row = viewer.page.get_by_role("row").nth(1)
    expect(first_row.get_by_role("gridcell")).to_have_text(["", "2", "20", "2", "200"])
    viewer.show_view("Groups")
    quantity = viewer.page.get_by_role("region", name="Groups").get_by_role("combobox").first
    expect(quantity.locator("option:checked")).to_have_text("Value (log10) at")


def test_every_line_is_downloaded_in_its_form_without_a_selection(viewer):
    choose_form(viewer, "Standardised")
    saved = np.load(viewer.download("all", "npy").path())
    np.testing.assert_allclose(saved, STANDARDISED, atol=1e-4)


def test_a_chain_is_edited_and_survives_a_transform_that_cannot_apply(viewer):
    page, name = viewer.page, viewer.page.locator(".axis-name")
    open_chain(viewer)
    kinds = page.get_by_label("Transform to add").locator("option")
    fields = lb.Log().message().DESCRIPTOR.fields
    assert kinds.evaluate_all("all => all.map(one => one.value)") == [f.json_name for f in fields]
    add_transform(viewer, "smooth")
    add_transform(viewer, "cumulative")
    viewer.button("Move transform 2 up").press("Enter")
    expect(viewer.button("Move transform 1 down")).to_be_focused()
    viewer.settle()
    good, painted = name.inner_text(), viewer.painted("a > 0")

    viewer.type_into("Window", "99", "Enter")
    expect(page.locator(".chain .refused")).to_contain_text("Smooth")
    page.keyboard.press("Escape")
    expect(page.locator(".banner.error")).to_contain_text("99 samples")
    assert (name.inner_text(), viewer.painted("a > 0")) == (good, painted)
    viewer.drag(*BOX)
    assert viewer.steps()[0]["add"]["transforms"] == [{"cumulative": {}}, {"smooth": {"window": 3}}]
    viewer.press("Go back")
    expect(page.locator(".banner.error")).to_have_count(0)

    open_chain(viewer)
    expect(page.get_by_label("Window")).to_have_value("3")
    viewer.press("Remove transform 1")
    viewer.press("Remove all")
    expect(name).to_have_text("value")


def test_a_link_with_a_form_that_cannot_apply_opens_the_stored_values(viewer, server, walks):
    viewer.open(server.url, dataset=walks.name, form='{"transforms": [7, {"sharpen": {}}]}')
    expect(viewer.page.locator(".banner.error")).to_contain_text("sharpen")
    viewer.drag(*BOX)
    viewer.expect_lines(touching(viewer.steps()[0]))


def test_a_reversed_x_mirrors_pictures_and_gestures(visit, client):
    values = VALUES[:2000].copy()
    values[:, 10:] = np.nan
    viewer = visit(client.upload(values, "web-one-sided", kind="series").name)
    on_the_left = "a > 0 && (i / 4) % width < width / 2"
    assert viewer.painted(on_the_left)
    open_chain(viewer)
    viewer.page.get_by_role("switch", name="Reverse the x axis").click()
    viewer.page.keyboard.press("Escape")
    assert viewer.painted("a > 0")
    assert not viewer.painted(on_the_left)
    viewer.drag((0.8, 0.3), (0.9, 0.45))
    box = viewer.steps()[0]["add"]["rectangle"]
    assert (box["x0"], box["x1"]) == pytest.approx((2.9, 5.8), abs=0.1)
    viewer.expect_lines(shapes.rectangle(X, values, **box))
    viewer.show_view("Table")
    sparkline = viewer.page.locator(".sparkline").first
    frame, line = sparkline.bounding_box(), sparkline.locator("path").bounding_box()
    assert line["x"] > frame["x"] + frame["width"] / 2


def test_refinements_charts_and_downloads_follow_the_form(viewer, walks):
    page = viewer.page
    viewer.drag(*BOX)
    choose_form(viewer, "Standardised")
    page.get_by_role("switch", name="Refine").click()
    viewer.press("Clusters")
    steps = viewer.steps()
    assert steps[1]["refine"]["transforms"] == [{"standardize": {}}]
    rows = np.load(viewer.download("rows", "npy").path())
    np.testing.assert_allclose(rows, STANDARDISED[walks.select(steps).indices], atol=1e-4)

    for view in ("Groups", "Compare"):
        page.get_by_role("switch", name=view).click()
    viewer.settle()
    with (
        page.expect_request(lambda sent: is_on_changes(sent, "count-groups")),
        page.expect_request(lambda sent: is_on_changes(sent, "compare")),
    ):
        choose_form(viewer, "Changes")
    expect(page.get_by_text("The last refinement is on another form")).to_be_visible()
    assert viewer.steps() == steps


def is_on_changes(request, call):
    chain = [{"difference": {}}, {"standardize": {}}]
    return request.url.endswith(call) and request.post_data_json.get("transforms") == chain


def test_the_widget_opens_on_the_form_of_its_recipe(new_page, walks):
    widget = show(walks, lb.Rectangle(x0=3, x1=5, y0=1, y1=2).on(lb.Standardize()))
    viewer = displayed(new_page(), widget)
    expect(viewer.page.locator(".brush")).to_have_count(1)
    choose_form(viewer, "Changes")
    viewer.drag(*BOX)
    (step,) = viewer.steps()
    assert step["add"]["transforms"] == [{"difference": {}}, {"standardize": {}}]
    assert widget.indices.tolist() == walks.select([step]).indices.tolist() != []


@needs_public_data
def test_similar_on_the_second_derivative_finds_the_dna_spectra(visit, client):
    spectra = client.upload(PUBLIC_DATA / "files" / "collagen.csv", "web-collagen")
    dna = spectra.select(lb.Attribute("type", "DNA")).mask
    viewer = visit(spectra.name)
    viewer.press("By attribute")
    viewer.page.get_by_role("checkbox", name="DNA").check()
    viewer.page.get_by_role("dialog").get_by_role("button", name="Add").click()
    open_chain(viewer)
    add_transform(viewer, "crop")
    viewer.type_into("To", "1300", "Enter")
    viewer.press("2nd derivative")
    viewer.page.keyboard.press("Escape")
    viewer.settle()
    viewer.press("Similar")
    viewer.drag((0.5, 0.45))  # A selected line in reach goes before any other.
    viewer.page.get_by_role("spinbutton", name="Lines").fill(f"{dna.sum()}")
    viewer.page.keyboard.press("Enter")
    found = np.isin(np.arange(len(dna)), viewer.indices())
    assert (found & dna).sum() / (found | dna).sum() > 0.6
