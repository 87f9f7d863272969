"""Automatic refinement, suggestions and the history tree."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

import linebrush as lb
from tests.web.driver import Driver
from tools.server_process import TOKEN

FAMILY = np.arange(600) % 3
T = np.linspace(0, 1, 20)
SHAPES = np.array([T, 1 - T, 1.6 + 0 * T])
VALUES = SHAPES[FAMILY] + np.random.default_rng(0).normal(0, 0.04, (600, 20))
ADDED, REMOVED = "a > 200 && g - r > 25 && g - b > 15", "a > 200 && r - g > 40 && b - g > 15"
# Most of the rising family, and the odd falling line
ROUGH = lb.Rectangle(6, 6, 0.26, 0.62)


@pytest.fixture
def families(client, request):
    dataset = client.upload(VALUES, f"web-{request.node.name}", kind="series")
    yield dataset
    dataset.delete()


def opened(page, server, dataset, **fragment):
    viewer = Driver(page)
    steps = lb.Recipe(ROUGH).to_json()
    viewer.open(server.url, token=TOKEN, dataset=dataset.name, steps=steps, **fragment)
    return viewer


def wait_for_ink(viewer, test):
    for _ in range(300):
        if viewer.painted(test):
            return
        viewer.page.wait_for_timeout(100)
    pytest.fail(f"No pixel has {test}.")


def test_a_change_names_only_the_side_that_has_lines(viewer):
    script = """async (counts) => {
      const { changeCounts } = await import("./web/viewer/panels/auto.js");
      return counts.map((pair) => changeCounts(...pair).textContent);
    }"""
    texts = viewer.page.evaluate(script, [[1200, 3], [5, 0], [0, 7], [0, 0]])
    assert texts == ["+1,200 −3", "+5", "−7", "no change"]


def test_auto_shows_what_it_would_change_before_it_does(new_page, server, families):
    viewer = opened(new_page(), server, families)
    rough, rising = families.select(ROUGH).mask, FAMILY == 0
    added, removed = (rising & ~rough).sum(), (rough & ~rising).sum()
    assert added and removed
    assert not viewer.painted(ADDED) and not viewer.painted(REMOVED)
    viewer.press("Auto")
    expect(viewer.page.locator(".proposal .changes")).to_have_text(f"+{added} −{removed}")
    wait_for_ink(viewer, ADDED)
    assert viewer.painted(REMOVED)
    viewer.press("Cancel")
    assert not viewer.painted(ADDED)
    viewer.expect_count(rough.sum())
    viewer.press("Auto")
    viewer.press("Apply")
    viewer.expect_lines(rising)


def test_suggestions_preview_sort_and_become_insights(new_page, server, http, families):
    page, replies = new_page(), []
    page.on("response", lambda reply: reply.url.endswith("/predict") and replies.append(reply))
    viewer = opened(page, server, families, suggest=1)
    expect(page.get_by_text("patterns ranked")).to_be_visible(timeout=120_000)
    assert 1 <= len(replies) <= 2 and not any("prototypes" in reply.text() for reply in replies)
    offered = page.locator(".suggestions div > button")
    request = {"steps": lb.Recipe(ROUGH).to_list(), "suggestions": 3}
    few = http.post(f"/v1/datasets/{families.name}/predict", json=request).json()["suggestions"]
    expect(offered).to_have_count(len(few))
    expect(offered.first.locator(".thumbnail path")).to_have_count(8)
    assert sum(len(reply.body()) for reply in replies) <= 30_000
    offered.first.hover()
    wait_for_ink(viewer, ADDED)
    viewer.press("Table")
    assert not viewer.painted(ADDED)
    for sign in (-1, 1):
        viewer.page.get_by_role("button", name="Matched").click()
        matched = [int(text) for text in page.locator("td:nth-child(5)").all_text_contents()]
        assert len(set(matched)) > 1
        assert matched == sorted(matched, reverse=sign < 0)

    best = few[0]
    description = best["description"]
    assert description == "Low at 6."
    expect(offered.first.locator(".words")).to_have_text(description)
    words = offered.first.locator(".words")
    words.evaluate("(words) => words.append(' and a long name'.repeat(8))")
    assert words.evaluate("(words) => words.scrollHeight <= words.clientHeight")
    offered.first.click()
    viewer.expect_lines(families.select(best["steps"]).mask)
    page.get_by_role("switch", name="History").click()
    expect(page.locator(".node.insight .name")).to_have_text(description)
    expect(page.locator(".node.grouped")).to_have_count(1)
    assert families.history.nodes()[-1].insight.description == description
    expect(page.locator(".step .name")).to_have_text(description.removesuffix("."))
    page.reload()
    expect(page.locator(".step .name")).to_have_text(description.removesuffix("."))


def test_edits_branch_and_any_node_can_be_named_and_checked_out(new_page, server, families):
    viewer = opened(new_page(), server, families)
    page, nodes = viewer.page, viewer.page.locator(".node")
    page.get_by_role("switch", name="History").click()
    viewer.drag((0.1, 0.02), (0.2, 0.2))
    expect(nodes).to_have_count(2)
    page.get_by_label("Name this selection").fill("<b>flat</b>")
    page.keyboard.press("Enter")
    expect(page.locator(".node.named .name")).to_have_text("<b>flat</b>")
    viewer.press("Undo")
    viewer.press("Invert")
    expect(nodes).to_have_count(3)
    root, first, second = families.history.nodes()
    assert first.parent == second.parent == root.id

    page.reload()
    page.get_by_role("switch", name="History").click()
    page.locator(".node.named").click()
    viewer.expect_lines(FAMILY == 2)
    expect(page.locator(".node[aria-current]")).to_contain_text("<b>flat</b>")
    with page.expect_download() as started:
        viewer.press("Save as JSON")
    exported = json.loads(started.value.path().read_text())
    assert len(exported["nodes"]) == 3

    outcome = page.evaluate(
        """async ([token, name, file]) => {
          const { connect } = await import("/web/client/index.js");
          const history = connect(location.origin, token).history(name);
          const { ids } = await history.import(file);
          return [
            (await history.delete(ids[0], { descendants: true })).deleted,
            (await history.nodes({ namedOnly: true })).length,
            (await history.replay({ target: name, namedOnly: true })).nodes[0].targetCount,
            (await history.effort()).backtracks,
            (await history.clear()).deleted,
          ];
        }""",
        [TOKEN, families.name, exported],
    )
    assert outcome == [3, 1, 200, 1, 3]


def test_history_is_imported_replayed_and_deleted(new_page, server, client, families, tmp_path):
    first = families.history.record(ROUGH, name="rough")
    families.history.record(lb.Recipe(ROUGH).invert(), first)
    families.history.export(tmp_path / "saved.json")
    (tmp_path / "other.json").write_text("id,x")
    newer = client.upload(VALUES[:300], "web-newer", kind="series")
    viewer = opened(new_page(), server, families)
    page, nodes = viewer.page, viewer.page.locator(".node")
    page.get_by_role("switch", name="History").click()
    page.get_by_label("History file").set_input_files(tmp_path / "other.json")
    expect(page.get_by_text("other.json is not a history")).to_be_visible()
    page.get_by_label("History file").set_input_files(tmp_path / "saved.json")
    expect(page.get_by_text("Imported 2 nodes. “rough” is now “rough (2)”.")).to_be_visible()
    expect(nodes).to_have_count(4)

    viewer.press("Replay…")
    page.get_by_role("combobox", name="On dataset").select_option(newer.name)
    here, there = families.select(ROUGH).count, newer.select(ROUGH).count
    expect(page.locator(".replay tbody tr")).to_have_count(4)
    cells = page.locator(".replay tbody tr").first.locator("td:not(:first-child)")
    expect(cells).to_have_text([str(here), str(there), f"−{here - there}"])
    page.keyboard.press("Escape")
    newer.delete()

    nodes.nth(1).click()
    expect(nodes.nth(1)).to_have_attribute("aria-current", "step")
    viewer.press("Delete…")
    viewer.press("The current node")
    expect(nodes).to_have_count(3)
    viewer.press("Invert")
    expect(nodes).to_have_count(4)
    assert families.history.nodes()[-1].parent == first.id
    viewer.press("Delete…")
    viewer.press("The whole history")
    expect(page.get_by_text("Deleted 4 nodes.")).to_be_visible()
    assert not families.history.nodes()
