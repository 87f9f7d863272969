"""The table of lines, and the names on the plot."""

import json
import re
from itertools import combinations

import numpy as np
import pytest
from playwright.sync_api import expect

from linebrush.notebook import show
from tests.reference import shapes
from tests.web.driver import VALUES, Driver, X, touching
from tests.web.test_notebook import displayed
from tools.server_process import TOKEN

LINES = VALUES[:300]
IDS = np.array([f"<b>{number}</b>" for number in range(len(LINES))])
SITES = np.array(["North", "South", "West"])[np.arange(len(LINES)) % 3]
BOX = (0.4, 0.3), (0.5, 0.45)


@pytest.fixture(scope="module")
def named(client):
    return client.upload(LINES, "web-named", ids=IDS.tolist(), attributes={"site": SITES.tolist()})


class Table:
    def __init__(self, viewer):
        self.viewer = viewer
        self.page = viewer.page
        self.grid = self.page.get_by_role("grid", name="Lines")
        self.names = self.grid.get_by_role("rowheader")
        viewer.show_view("Table")
        self.settle()

    def settle(self):
        self.viewer.settle()
        expect(self.grid).to_have_attribute("aria-busy", "false")

    def expect_first(self, ids):
        for place, name in enumerate(ids[:4]):
            expect(self.names.nth(place)).to_have_text(name)
        self.settle()

    def sort_by(self, heading):
        self.grid.get_by_role("button", name=heading, exact=True).click()

    def row(self, name):
        return self.grid.get_by_role("row").filter(has=self.page.get_by_text(name, exact=True))


def test_it_lists_the_selection_sorted_and_searched_and_outlives_a_reload(visit, named):
    viewer = visit(named.name)
    page, table = viewer.page, Table(viewer)
    table.expect_first(IDS)
    viewer.drag(*BOX)
    chosen = touching(viewer.steps()[0])[: len(LINES)]
    table.expect_first(IDS[chosen])
    expect(table.grid).to_have_attribute("aria-rowcount", f"{chosen.sum() + 1}")

    table.sort_by("Maximum")
    table.expect_first(IDS[chosen][np.argsort(np.nanmax(LINES[chosen], axis=1))])
    shown = table.grid.get_by_role("row").nth(1).get_by_role("gridcell").last.inner_text()
    least = np.nanmax(LINES[chosen], axis=1).min()
    assert float(shown.replace("−", "-")) == pytest.approx(least, rel=1e-3)

    viewer.press("Columns")
    page.get_by_label("Add a column").select_option("Value at")
    viewer.type_into("Column 1: at", "7", "Enter", "Escape")
    for _ in range(2):
        table.sort_by("Value at 7")
    page.get_by_label("Find a line").fill("sOuTh")
    found = chosen & (SITES == "South")
    expected = IDS[found][np.argsort(-LINES[found, 7])]
    table.expect_first(expected)
    page.wait_for_url(re.compile("sOuTh"))
    page.reload()
    table.expect_first(expected)
    expect(table.grid.locator("[aria-sort=descending]")).to_have_text("Value at 7")


def test_rows_are_dropped_kept_added_and_used_as_queries_by_id(visit, named):
    viewer = visit(named.name)
    page, table = viewer.page, Table(viewer)
    for key in "ArrowDown", "ArrowDown", "Delete":
        table.grid.press(key)
    table.expect_first(np.delete(IDS, 1))
    for key in "Shift+ArrowDown", "Shift+ArrowDown", "k":
        table.grid.press(key)
    viewer.expect_count(3)

    page.get_by_label("Find a line").fill(">299<")
    expect(page.get_by_text("No selected line matches.")).to_be_visible()
    page.get_by_role("checkbox", name="All lines").check()
    table.row(IDS[299]).click()
    page.locator(".row-actions").get_by_role("button", name="Add").click()
    viewer.expect_count(4)
    assert viewer.steps()[1:] == [
        {"remove": {"lines": {"ids": [IDS[1]]}}},
        {"keep": {"lines": {"ids": IDS[2:5].tolist()}}},
        {"add": {"lines": {"ids": [IDS[299]]}}},
    ]
    expect(page.locator(".step .name").last).to_have_text(IDS[299])

    table.row(IDS[299]).click()
    viewer.press("Find similar")
    viewer.expect_count(30)
    table.expect_first(IDS[np.argsort(np.nanmean((LINES - LINES[299]) ** 2, axis=1))])
    assert viewer.steps() == [{"add": {"similar": {"id": IDS[299], "count": 30}}}]
    viewer.press("Clear")  # The column that the rows were sorted by goes with its query.
    table.expect_first(IDS)


def test_a_shared_id_drops_only_its_own_row(visit, client):
    viewer = visit(client.upload(LINES[:3], "web-twins", ids=["a", "b", "a"]).name)
    Table(viewer).names.last.click()
    viewer.press("Drop")
    viewer.expect_lines(np.array([True, True, False]))


def test_pointing_goes_both_ways(visit, client):
    levels = np.repeat(np.arange(60.0)[:, None], 5, axis=1)
    viewer = visit(client.upload(levels, "web-levels").name)
    table = Table(viewer)
    table.row("Line 3").hover()
    highlighted = viewer.page.locator(".pointed-line path").last
    expect(highlighted).to_be_attached()
    box = highlighted.bounding_box()
    viewer.page.mouse.move(box["x"] + 99, box["y"] + box["height"] / 2)
    expect(viewer.page.get_by_role("tooltip")).to_contain_text("Line 3")
    expect(highlighted).to_have_count(0)

    viewer.page.mouse.move(*viewer.at(0.5, 0.01))
    expect(table.grid.locator(".pointed").get_by_role("rowheader")).to_have_text("Line 59")


def test_rows_of_an_older_selection_are_marked_and_a_closed_table_asks_nothing(visit, named):
    viewer = visit(named.name)
    page, held = viewer.page, []
    table = Table(viewer)
    table.names.first.click()
    page.route("**/rows", lambda route: held.append(route))
    viewer.drag(*BOX)
    expect(table.grid).to_have_attribute("aria-busy", "true")
    expect(table.grid.get_by_role("rowgroup")).to_have_class("stale")
    expect(viewer.button("Drop")).to_be_disabled()

    page.get_by_role("switch", name="Table").uncheck()
    held.pop().continue_()
    viewer.drag((0.1, 0.3), (0.3, 0.7))
    viewer.steps()
    assert not held


def test_it_scrolls_through_a_million_rows(visit, client):
    values = np.arange(2_000_000, dtype=np.float32).reshape(-1, 2)
    dataset = client.upload(values, "web-million")
    table = Table(visit(dataset.name))

    def first_in_sight():
        table.settle()
        return int(table.names.first.inner_text().removeprefix("Line "))

    table.grid.press("End")
    expect(table.row("Line 999999")).to_be_in_viewport(ratio=0.9)
    table.grid.evaluate("(grid) => { grid.scrollTop = grid.scrollHeight / 2; }")
    expect(table.names.first).to_have_text(re.compile(r"Line (4999|5000)\d\d"))
    middle = first_in_sight()
    table.grid.hover()
    table.page.mouse.wheel(0, 3 * table.names.first.bounding_box()["height"])
    expect(table.names.first).to_have_text(f"Line {middle + 3}")
    table.grid.evaluate("(grid) => { grid.scrollTop = grid.scrollHeight; }")
    expect(table.row("Line 999999")).to_be_in_viewport(ratio=0.9)
    dataset.delete()


@pytest.mark.parametrize("samples", [30, 6000])
def test_a_few_selected_lines_are_named_on_the_plot(new_page, server, client, samples):
    crowded = np.linspace(0, 1, samples) * np.array([*range(1, 14), 900])[:, None]
    client.upload(crowded, "web-crowded", ids=IDS[:14].tolist())
    viewer = Driver(new_page())
    labels = viewer.page.locator(".line-labels text")
    steps = [{"add": {"lines": {"indices": [*range(11), 13]}}}]
    link = {"dataset": "web-crowded", "steps": json.dumps(steps), "view": f"0_{samples}_-9_950"}
    viewer.open(server.url, token=TOKEN, **link)
    expect(labels).to_have_text(IDS[[13, *range(10, -1, -1)]].tolist())
    boxes = labels.evaluate_all("(all) => all.map((one) => one.getBoundingClientRect().toJSON())")
    assert all(above["bottom"] <= below["top"] for above, below in combinations(boxes, 2))
    assert max(box["right"] for box in boxes) <= viewer.at(1, 0)[0]
    assert boxes[-1]["bottom"] <= viewer.at(0, 1)[1] + 1
    viewer.drag((0.5, 0.02), (0.9, 1.02))
    viewer.expect_count(14)
    expect(labels).to_have_count(0)


def test_folded_ids_and_dates_fit_their_columns_and_a_match_reads_as_a_clock(
    new_page, server, client
):
    hours = np.datetime64("2025-03-03T00:00") + np.arange(96) * np.timedelta64(30, "m")
    load = np.ones((2, 96)) + np.arange(96) / 1000
    load[1, 48 + 28] = 0
    client.upload(load, "web-days", x=hours, ids=["meter 000", "meter 001"], fold="day")
    dip = [{"x": x, "y": y} for x, y in ((0, 1), (0.5, 0), (1, 1))]
    steps = [{"add": {"shape": {"points": dip, "count": 1}}}]
    viewer = Driver(new_page())
    viewer.open(server.url, token=TOKEN, dataset="web-days", steps=json.dumps(steps))
    table = Table(viewer)
    table.expect_first(["meter 001 / 2025-03-04"])
    cells = table.grid.locator("[role=rowheader], [role=gridcell]")
    assert {"13:30", "2025-03-04"} <= set(cells.all_inner_texts())
    cut_short = "(cells) => cells.filter((c) => c.scrollWidth > c.clientWidth).map((c) => c.title)"
    assert cells.evaluate_all(cut_short) == []


def test_the_widget_has_the_table(new_page, named):
    widget = show(named)
    viewer = displayed(new_page(), widget)
    table = Table(viewer)
    viewer.drag(*BOX)
    chosen = shapes.rectangle(X, LINES, **viewer.steps()[0]["add"]["rectangle"])
    table.expect_first(IDS[chosen])
    expect(table.grid.locator(".sparkline path").first).to_have_attribute("d", re.compile("^M0"))
    table.names.first.click()
    viewer.press("Drop")
    table.expect_first(IDS[chosen][1:])
    assert widget.indices.tolist() == np.flatnonzero(chosen)[1:].tolist()
