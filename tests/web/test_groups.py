"""The chart of groups, used by pointer and keyboard. Counts on screen are held against NumPy."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

import linebrush as lb
from linebrush.notebook import show
from tests.reference import distances
from tests.web.driver import VALUES, touching
from tests.web.test_notebook import displayed

RNG = np.random.default_rng(8)
AGES = RNG.triangular(0, 45, 99, len(VALUES)).round()
AGES[:2] = 0, 99
PETS = RNG.choice(["ant", "bee", "cat", "<b>dog</b>"], len(VALUES), p=[0.5, 0.3, 0.199, 0.001])
PETS[0] = "<b>dog</b>"


@pytest.fixture(scope="module")
def people(client):
    return client.upload(VALUES, "web-people", attributes={"age": AGES, "pet": PETS.tolist()})


class Bars:
    def __init__(self, viewer):
        self.viewer, self.page = viewer, viewer.page
        self.label = self.page.locator(".live")

    def open(self):
        self.viewer.drag((0.4, 0.3), (0.5, 0.5))
        self.chosen = touching(self.viewer.steps()[0])
        self.page.get_by_role("switch", name="Groups").check()
        self.settle()
        return self

    def settle(self):
        self.viewer.settle()
        self.page.locator(".groups[aria-busy=false]").wait_for()

    def choose(self, name, label):
        self.page.get_by_role("combobox", name=name).select_option(label=label)
        self.settle()

    def box(self, bar):
        return self.page.locator(".bar .whole").nth(bar).bounding_box()

    def foot(self, bar, across=0.5):
        box = self.box(bar)
        return box["x"] + across * box["width"], box["y"] + box["height"] - 8

    def handle(self, held):
        box = self.page.locator(f".grip[data-held='{held}']").first.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, start, right, down=0, label=None):
        before = self.counts()
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(start[0] + right, start[1] + down, steps=2)
        if label:
            expect(self.label).to_have_text(label)
            assert self.counts() == before
        self.page.mouse.up()
        self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.locator(".groups .bars").press(key)
            self.settle()

    def counts(self):
        read = "(bars) => bars.map(({ dataset }) => [+dataset.count, +dataset.datasetCount])"
        return self.page.locator(".groups .bar").evaluate_all(read)

    def expect_edges(self, edges):
        both = [np.histogram(ages, edges)[0] for ages in (AGES[self.chosen], AGES)]
        assert self.counts() == np.transpose(both).tolist()

    def expect_sets(self, *sets):
        members = [np.isin(PETS, names) for names in sets]
        assert self.counts() == [[(one & self.chosen).sum(), one.sum()] for one in members]


def test_dragging_bins(visit, people):
    viewer = visit(people.name)
    expect(viewer.page.locator(".groups")).to_be_hidden()
    bars, edges = Bars(viewer).open(), set(range(0, 101, 5))
    bars.expect_edges(sorted(edges))
    year = (bars.box(10)["x"] - bars.box(0)["x"]) / 50

    viewer.page.mouse.click(*bars.foot(8))
    bars.drag(bars.handle(1), 10 * year - 3, label="Merge: 40 – 54")  # Near enough to an edge
    bars.expect_edges(sorted(edges := edges - {45, 50}))
    bars.drag(bars.handle(-1), -7 * year, label="Merge: 33 – 54")
    bars.expect_edges(sorted(edges := edges - {35, 40} | {33}))
    bars.drag(bars.foot(7, 0.7), -12 * year, label="Split: 33 – 42")
    bars.expect_edges(sorted(edges := edges | {43}))
    assert bars.box(0)["height"] < 8  # So the pointer is above it.
    bars.drag(bars.foot(0, 0.7), 5 * year, label="Merge: 0 – 9")
    bars.expect_edges(sorted(edges - {5}))

    bars.choose("Stack by", "pet")
    area = viewer.page.locator(".groups .bars").bounding_box()
    bars.drag((area["x"] + 30, area["y"] + 10), area["width"] - 40)
    bars.drag(bars.handle(1), -70, label="10 bins: 0 – 99")
    bars.expect_edges(range(0, 101, 10))
    viewer.page.mouse.click(*bars.foot(3))
    thirties = (AGES >= 30) & (AGES < 40)
    bees = thirties & (PETS == "bee")
    legend = viewer.page.get_by_role("list", name="Stack")
    expect(legend).to_contain_text(f"bee{(bees & bars.chosen).sum()} of {bees.sum()}")
    parts = viewer.page.locator(".groups .bar").nth(3).locator("rect[fill]")
    heights = parts.evaluate_all("(parts) => parts.map((part) => part.height.baseVal.value)")
    sizes = np.unique(PETS[thirties & bars.chosen], return_counts=True)[1]
    np.testing.assert_allclose(np.divide(heights, sum(heights)), sizes / sizes.sum(), rtol=1e-4)

    viewer.page.get_by_label("Upper edge").fill("41")
    viewer.page.keyboard.press("Enter")
    bars.settle()
    viewer.page.locator(".brushes").get_by_role("button", name="Keep").click()
    viewer.expect_lines(bars.chosen & (AGES >= 30) & (AGES < 41))
    expect(viewer.page.locator(".steps")).to_contain_text("age: 30 to under 41")


def test_dragging_categories_and_reusing_them(visit, people):
    viewer = visit(people.name)
    bars, dog = Bars(viewer).open(), "<b>dog</b>"
    bars.choose("Group by", "pet")
    bars.expect_sets([dog], ["ant"], ["bee"], ["cat"])
    pitch = bars.box(1)["x"] - bars.box(0)["x"]
    bars.drag(bars.foot(0), 2 * pitch, label=f"Merge {dog} into bee")
    bars.expect_sets(["ant"], ["bee", dog], ["cat"])
    bars.drag(bars.foot(2), -pitch, label=f"Merge cat into bee + {dog}")
    bars.expect_sets(["ant"], ["bee", dog, "cat"])
    with viewer.page.expect_download() as saved:
        viewer.press("Save…")
    grouping = lb.Grouping.from_json(saved.value.path().read_text())
    assert grouping.categories == [["ant"], ["bee", dog, "cat"]]

    bars.drag(bars.foot(1), 0, -40, label="Take out bee")
    bars.expect_sets(["ant"], [dog, "cat"], ["bee"])
    viewer.page.mouse.click(*bars.foot(1))
    bars.drag(bars.handle("up"), 0, -30, label=f"Split {dog} + cat")
    bars.expect_sets(["ant"], [dog], ["cat"], ["bee"])

    def load(text):
        file = {"name": "mine.json", "mimeType": "application/json", "buffer": text.encode()}
        viewer.page.get_by_label("Grouping file").set_input_files(file)

    load(lb.Grouping("weight").to_json())
    expect(viewer.page.locator(".banner")).to_contain_text("no axis, sample or attribute 'weight'")
    load(grouping.split(1, at="cat").merge(0, 2).to_json())
    expect(viewer.page.locator(".groups .bar")).to_have_count(2)
    bars.expect_sets(["ant", "cat"], ["bee", dog])

    link = viewer.shared("Link")
    viewer.page.goto("about:blank")
    viewer.page.goto(link)
    bars.settle()
    bars.expect_sets(["ant", "cat"], ["bee", dog])


def test_keys_do_what_drags_do_also_in_a_notebook(new_page, people):
    widget = show(people)
    bars = Bars(displayed(new_page(), widget)).open()
    edges = set(range(0, 101, 5))
    bars.press("ArrowRight", "Shift+ArrowRight", "m")
    bars.expect_edges(sorted(edges - {5}))
    bars.press("Control+z", "ArrowLeft", "s")
    bars.expect_edges(sorted(edges | {2.5}))
    bars.press("Control+a", *"[" * 12)
    expect(bars.label).to_have_text("9 bins: 0 – 99")
    bars.press("Enter", "+")
    bars.expect_edges(range(0, 101, 10))
    bars.press("Escape", "ArrowRight", "]", "]")
    upper = int(bars.label.inner_text().removeprefix("Merge: 0 – ")) + 1
    bars.press("Enter")
    bars.expect_edges([0, upper, *range(20, 101, 10)])

    bars.choose("Group by", "pet")
    bars.press("ArrowLeft", "[", "[", "Enter")
    bars.expect_sets(["<b>dog</b>"], ["ant", "cat"], ["bee"])
    bars.press("Control+ArrowRight", "Space", "Enter")
    bars.viewer.expect_count((PETS != "<b>dog</b>").sum())
    assert people.select(widget.steps).mask.tolist() == (PETS != "<b>dog</b>").tolist()


def test_bins_of_distance_are_a_refinement(viewer):
    viewer.drag((0.4, 0.3), (0.5, 0.5))
    bars, chosen = Bars(viewer), touching(viewer.steps()[0])
    apart = distances.median_distances(VALUES, chosen)
    viewer.page.get_by_role("switch", name="Refine").check()
    viewer.press("Bins")
    bars.settle()
    for last, keys in (1, ["ArrowRight", "Shift+ArrowRight"]), (2, ["Shift+ArrowRight"]):
        bars.press(*keys, "Enter")
        _, step = viewer.steps()  # The second choice takes the place of the first.
        edges = step["keep"]["group"]["grouping"]["edges"]
        viewer.expect_lines(chosen & (apart < edges[last + 1]))
    counts = np.histogram(apart[chosen], edges)[0].tolist()
    assert [count for count, _ in bars.counts()][: len(counts)] == counts
    viewer.press("Close the chart")
    viewer.page.locator(".step").last.click()
    expect(bars.label).to_contain_text(f"{sum(counts[:3]):,} of")


def test_the_javascript_client_edits_as_python_does(new_page, server):
    bins = lb.Grouping("a", [-0.3, 0.3, 1e9, 1e9 + 1])
    ratios = lb.Grouping("a", [1e-3, 1e3], logarithmic=True)
    sets = lb.Grouping("a", categories=["a", ["b", "c", "d"], "e"])
    cases = [
        (bins, "rebin", [6, [0]], bins.rebin(6, [0])),
        (bins, "rebin", [1000, [2]], bins.rebin(1000, [2])),
        (bins, "rebin", [7], bins.rebin(7)),
        (bins, "mergeGroups", [[2, 1]], bins.merge(2, 1)),
        (bins, "splitGroup", [1, 5], bins.split(1, 5)),
        (bins, "resizeBin", [1, {"min": -1}], bins.resize(1, min=-1)),
        (ratios, "rebin", [18], ratios.rebin(18)),
        (sets, "mergeGroups", [[2, 0]], sets.merge(2, 0)),
        (sets, "splitGroup", [1], sets.split(1)),
        (sets, "splitGroup", [1, "c"], sets.split("c")),
    ]
    page = new_page()
    page.goto(f"{server.url}/healthz")
    edited = page.evaluate(
        """async (calls) => {
          const lb = await import(`${location.origin}/web/client/index.js`);
          return calls.map(([text, name, rest]) => lb[name](JSON.parse(text), ...rest));
        }""",
        [(grouping.to_json(), name, rest) for grouping, name, rest, _ in cases],
    )
    assert [lb.Grouping.from_json(json.dumps(one)) for one in edited] == [c[-1] for c in cases]
