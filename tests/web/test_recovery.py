"""The page catches up by itself: after a stall, an outage, and changes that others made."""

import pytest
from playwright.sync_api import expect

import linebrush as lb
from tests.web.driver import VALUES, Driver
from tests.web.outages import Outage
from tools.server_process import TOKEN

BOX = lb.Recipe(lb.Rectangle(10, 14, -1, 1))


@pytest.fixture
def dataset(client, request):
    attributes = {"half": ["first"] * 100 + ["second"] * 100}
    return client.upload(VALUES[:200], f"web-{request.node.name}", attributes=attributes)


@pytest.fixture
def tab(new_page, server, dataset):
    """A link to BOX, in a page whose clock can be put forward."""
    viewer = Driver(new_page())
    viewer.outage = Outage(viewer.page)
    viewer.page.clock.install()
    viewer.open(server.url, token=TOKEN, dataset=dataset.name, steps=BOX.to_json())
    return viewer


def test_a_stall_ends_without_a_gesture(tab, dataset):
    tab.outage.is_silent = True
    tab.press("Invert")
    tab.page.wait_for_timeout(100)  # For the frame to be swallowed
    tab.outage.is_silent = False
    tab.page.clock.fast_forward(61_000)
    tab.expect_count(dataset.select(BOX.invert()).count)
    expect(tab.page.locator(".banner")).to_have_count(0)


def test_panels_that_asked_in_an_outage_get_their_answers(tab):
    page = tab.page
    with tab.outage:
        expect(page.locator(".banner")).to_contain_text("Disconnected")
        page.get_by_role("switch", name="History").click()
        page.get_by_role("switch", name="Suggest").click()
        page.get_by_role("combobox", name="Goal").select_option(label="half: first")
        tab.press("Auto")
        while not {"select", "measure", "predict"} <= set(tab.outage.refused):
            page.wait_for_event("requestfailed")
    expect(page.locator(".scores dd")).to_have_count(3)
    expect(page.locator(".proposal button").first).to_be_visible()
    expect(page.get_by_text("Nothing is recorded yet.")).to_be_visible()
    expect(page.get_by_text("ranked").first).to_be_visible(timeout=120_000)
    expect(page.get_by_text("No linebrush server")).to_have_count(0)


def test_an_idle_tab_is_told_of_a_replacement_and_a_deletion(tab, client, dataset):
    replaced = client.upload(VALUES[:50], dataset.name)
    tab.page.clock.fast_forward(11_000)
    expect(tab.page.locator(".banner")).to_contain_text("The dataset was replaced")
    tab.expect_count(replaced.select(BOX).count)
    replaced.delete()
    tab.page.clock.fast_forward(11_000)
    expect(tab.page.locator(".banner.error")).to_have_text(f"“{dataset.name}” was deleted.")
    expect(tab.page.locator(".count")).to_have_text("–")


def test_a_stale_tab_neither_downloads_nor_deletes_what_it_has_not_shown(tab, client, dataset):
    dialog = tab.page.get_by_role("dialog")
    tab.press("Download")
    tab.page.clock.pause_at(tab.page.evaluate("Date.now()") / 1000 + 1)
    replaced = client.upload(VALUES[:50], dataset.name)
    tab.press("Save")
    expect(dialog).to_contain_text("was replaced meanwhile")
    tab.page.clock.resume()
    tab.expect_count(replaced.select(BOX).count)
    tab.press("Close")

    tab.page.get_by_title("About this dataset").click()
    tab.press("Delete")
    expect(dialog).to_contain_text("Its history goes too, with all named selections")
    client.upload(VALUES[:60], dataset.name)
    tab.press("Delete for good")
    expect(dialog).to_contain_text("was replaced meanwhile")
    assert len(client[dataset.name]) == 60


def test_a_stale_token_in_a_link_leaves_the_good_one(viewer, server, walks):
    other = Driver(viewer.page.context.new_page())
    other.open(server.url, token="stale", dataset=walks.name)
    other.expect_count(3000)
    viewer.page.reload()
    viewer.expect_count(3000)


def test_a_selection_is_kept_and_offered_when_the_dataset_is_switched(visit, dataset, walks):
    viewer = visit(dataset.name)
    viewer.drag((0.4, 0.3), (0.5, 0.5))
    steps, picker = viewer.steps(), viewer.page.get_by_label("Dataset", exact=True)
    picker.select_option(walks.name)
    viewer.press("Use it here")
    viewer.expect_count(walks.select(steps).count)
    expect(viewer.page.locator(".banner")).to_have_count(0)
    viewer.press("Invert")
    picker.select_option(dataset.name)
    viewer.expect_count(dataset.select(steps).count)
    assert viewer.steps() == steps


def test_a_refused_step_is_explained_without_the_api_s_paths(new_page, server, walks):
    viewer = Driver(new_page())
    steps = '[{"invert": {}}, {"add": {"similar": {"line": 1, "count": -1}}}]'
    viewer.open(server.url, token=TOKEN, dataset=walks.name, steps=steps)
    expect(viewer.page.locator(".banner")).to_have_text(
        "The recipe cannot be used. Step 2, count: Expected a whole number, 0 or more, not -1."
    )


def test_on_a_phone_another_dataset_opens_with_its_plot_in_sight(visit, dataset, walks):
    viewer = visit(dataset.name, viewport={"width": 390, "height": 600})
    viewer.page.get_by_role("switch", name="History").click()
    viewer.button("Import…").scroll_into_view_if_needed()
    plot = viewer.page.locator(".area")
    expect(plot).not_to_be_in_viewport(ratio=0.9)
    viewer.page.get_by_label("Dataset", exact=True).select_option(walks.name)
    expect(plot).to_be_in_viewport(ratio=0.9)
