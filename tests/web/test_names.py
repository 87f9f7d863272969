"""A name in the history always lands on the selection that is on the plot."""

import pytest
from playwright.sync_api import expect

import linebrush as lb
from tests.web.driver import VALUES, Driver
from tests.web.outages import Outage
from tools.server_process import TOKEN

BOX = lb.Recipe(lb.Rectangle(10, 14, -1, 1))
INVERSE = BOX.invert()


@pytest.fixture
def dataset(client, request):
    uploaded = client.upload(VALUES[:300], f"web-{request.node.name}")
    yield uploaded
    uploaded.delete()


@pytest.fixture
def tab(new_page, server, dataset):
    """A link to BOX, with the history open."""
    viewer = Driver(new_page())
    viewer.outage = Outage(viewer.page)
    viewer.open(server.url, token=TOKEN, dataset=dataset.name, steps=BOX.to_json())
    viewer.page.get_by_role("switch", name="History").click()
    return viewer


def name_field(viewer):
    return viewer.page.get_by_label("Name this selection")


def give_name(viewer, name):
    name_field(viewer).fill(name)
    name_field(viewer).press("Enter")


def expect_named(viewer, dataset, name, recipe):
    expect(viewer.page.locator(".node.named[aria-current] .name")).to_have_text(name)
    assert dataset.history.checkout(name=name) == recipe


def invert(viewer):
    viewer.press("Invert")
    expect(viewer.page.locator(".node[aria-current] .name")).to_have_text("invert")


def test_a_link_can_be_named_and_a_reload_goes_on_from_its_node(tab, dataset):
    give_name(tab, "linked")
    expect_named(tab, dataset, "linked", BOX)
    tab.page.reload()
    tab.page.get_by_role("switch", name="History").click()
    expect(name_field(tab)).to_have_value("linked")
    invert(tab)
    expect(name_field(tab)).to_have_value("")
    linked, inverse = dataset.history.nodes()
    assert inverse.parent == linked.id


def test_what_was_edited_and_named_in_an_outage_is_recorded_after_it(tab, dataset):
    give_name(tab, "before")
    expect_named(tab, dataset, "before", BOX)
    with tab.outage:
        tab.press("Invert")
        expect(name_field(tab)).to_have_value("")
        give_name(tab, "during")
    expect_named(tab, dataset, "during", INVERSE)
    assert dataset.history.checkout(name="before") == BOX
    expect(tab.page.locator(".problem:not(:empty)")).to_have_count(0)


@pytest.mark.parametrize("where", ["here", "elsewhere"])
def test_a_selection_whose_node_was_deleted_gets_a_new_one(tab, dataset, where):
    invert(tab)
    if where == "here":
        tab.press("Delete…")
        tab.press("The current node")
        expect(tab.page.locator(".node")).to_have_count(1)
    else:
        dataset.history.delete(dataset.history.nodes()[-1])
    give_name(tab, "again")
    expect_named(tab, dataset, "again", INVERSE)
    root, again = dataset.history.nodes()
    assert (root.name, again.parent) == ("", root.id)


def test_a_stale_tab_names_nothing_in_a_dataset_that_was_made_anew(tab, client, dataset):
    invert(tab)
    name_field(tab).fill("stale")
    dataset.delete()
    history = client.upload(VALUES[:50], dataset.name).history
    history.record(lb.Rectangle(0, 1, 0, 1), history.record([]))  # With the ids of the tab's nodes
    name_field(tab).press("Enter")
    expect(tab.page.get_by_role("alert")).to_contain_text("The name was not saved")
    tab.expect_count(dataset.select(INVERSE).count)
    assert not history.nodes(named_only=True)
    give_name(tab, "fresh")
    expect_named(tab, dataset, "fresh", INVERSE)


def test_the_click_that_leaves_the_name_field_counts(tab, dataset):
    invert(tab)
    name_field(tab).fill("typed")
    tab.page.locator(".node.root").click(delay=400)  # Long enough for the name to be saved
    tab.expect_count(dataset.select(BOX).count)
    expect(tab.page.locator(".node.named .name")).to_have_text("typed")
    assert dataset.history.checkout(name="typed") == INVERSE


def test_a_name_moves_only_if_the_user_agrees(tab, dataset):
    give_name(tab, "best")
    expect_named(tab, dataset, "best", BOX)
    invert(tab)
    give_name(tab, "best")
    tab.press("Cancel")
    expect(name_field(tab)).to_have_value("")
    assert dataset.history.checkout(name="best") == BOX
    give_name(tab, "best")
    tab.press("Move the name")
    expect_named(tab, dataset, "best", INVERSE)


def test_imported_nodes_show_what_they_select_here(tab, client, dataset, tmp_path):
    other = client.upload(VALUES, "web-names-source")
    there = other.history.record(BOX)
    other.history.record(lb.Lines([2999]), there)
    other.history.export(tmp_path / "saved.json")
    other.delete()
    tab.page.get_by_label("History file").set_input_files(tmp_path / "saved.json")
    here = dataset.select(BOX).count
    assert here != there.count
    expect(tab.page.locator(".node .number")).to_have_text([str(here), "–"])
