"""Parallel coordinates in the viewer. Places are an axis's number and a height on it."""

import csv
import re
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from linebrush.notebook import show
from tests.reference import axes, shapes
from tests.web.test_notebook import displayed

VALUES = axes.calls()
HEIGHTS = axes.heights(VALUES, {})
MISSING = -0.07


@pytest.fixture(scope="module")
def calls(client):
    return client.upload(axes.table_of(VALUES), "web-calls", kind="parallel", log_axes=["cost"])


@pytest.fixture
def viewer(visit, calls):
    return visit(calls.name)


def share(place, height, shown=5):
    """As `Driver` takes places."""
    return (place / (shown - 1) + 0.035) / 1.07, (1.05 - height) / 1.15


def click(viewer, *places, key=None):
    for place in places:
        viewer.drag(share(*place), key=key)


def sketch(viewer):
    """The last step's conditions, and their heights by axis. Exactly those lines are selected."""
    steps = viewer.steps()
    selected = [axes.in_ranges(VALUES, step["add"]["ranges"]) for step in steps]
    viewer.expect_count(np.any(selected, axis=0).sum())
    return {one["axis"]: heights_of(one) for one in steps[-1]["add"]["ranges"]["axes"]}


def heights_of(condition):
    if not condition.get("intervals"):
        return condition.get("categories") or ["missing"] * condition["missing"]
    sample = axes.NAMES.index(condition["axis"])
    bounds = [bound for one in condition["intervals"] for bound in (one["min"], one["max"])]
    low, high = np.nanmin(VALUES[:, sample]), np.nanmax(VALUES[:, sample])
    straight = np.log if condition["axis"] == "cost" else np.asarray
    return ((straight(bounds) - straight(low)) / (straight(high) - straight(low))).tolist()


def near(*heights):
    return pytest.approx(heights, abs=0.008)


def test_sketching_widening_pinning_and_moving(viewer):
    viewer.press("Sketch")
    click(viewer, (0, 0.5), (1, 0.2))
    viewer.page.mouse.wheel(0, -300)
    expect(viewer.page.get_by_label("wait from")).to_have_value(re.compile(r"^[56]\d\."))
    wide = 0.05 * 1.15**3
    assert sketch(viewer) == {"start": near(0.45, 0.55), "wait": near(0.2 - wide, 0.2 + wide)}

    viewer.drag(share(0.5, 0.35), share(0.5, 0.45))
    assert sketch(viewer) == {"start": near(0.55, 0.65), "wait": near(0.3 - wide, 0.3 + wide)}
    click(viewer, (0, 0.6))
    expect(viewer.button("Pin start")).to_have_attribute("aria-pressed", "true")
    viewer.drag(share(0.5, 0.45), share(1.5, 0.65))
    assert sketch(viewer) == {"start": near(0.55, 0.65), "cost": near(0.5 - wide, 0.5 + wide)}

    viewer.drag(share(2, 0.5 + wide), share(2, 0.9))
    click(viewer, (3, 0.95), (4, MISSING))
    assert sketch(viewer) == {
        "start": near(0.55, 0.65),
        "cost": near(0.5 - wide, 0.9),
        "team": ["sales"],
        "score": ["missing"],
    }
    rows = list(csv.DictReader(viewer.download("ranges").path().read_text().splitlines()))
    assert [row["axis"] for row in rows] == ["start", "cost", "team", "score"]


def test_two_sketches_as_alternatives_and_as_edges(viewer):
    viewer.press("Sketch")
    viewer.drag(share(0.7, 0.1), share(1.3, 0.1), share(1.7, 0.3), share(2.3, 0.3))
    click(viewer, (1, 0.4), (2, 0.6), key="Shift")
    assert len(viewer.steps()) == 2
    assert sketch(viewer) == {"wait": near(0.35, 0.45), "cost": near(0.55, 0.65)}
    viewer.press("Either")
    assert sketch(viewer) == {
        "wait": near(0.05, 0.15, 0.35, 0.45),
        "cost": near(0.25, 0.35, 0.55, 0.65),
    }
    viewer.press("Undo")
    viewer.press("Between")
    viewer.drag(share(1.5, 0.5), share(1.5, 0.6))  # The upper edge
    assert sketch(viewer) == {"wait": near(0.1, 0.5), "cost": near(0.3, 0.7)}

    for key in ("ArrowLeft", "ArrowLeft", "ArrowUp"):  # There is only one axis further left.
        viewer.page.locator(".plot").press(key)
    assert sketch(viewer) == {"start": near(0.12, 0.52), "wait": near(0.32, 0.72)}


def test_brushes_and_hover_follow_reordered_hidden_and_scaled_axes(viewer):
    page, titles = viewer.page, viewer.page.locator("[data-axis]")
    viewer.drag(share(4, -0.115), share(0.1, -0.115))
    viewer.press("Axes")
    page.get_by_label("Show team").uncheck()
    page.keyboard.press("Escape")
    viewer.press("Scale")
    viewer.drag(share(2, 0.1, 4), share(2, 0.4, 4))
    expect(page.locator(".axes .scaled")).to_have_count(2)
    titles.last.click()
    viewer.press("Flip")
    expect(titles).to_have_text([re.compile(name) for name in ["score", "start", "wait", "cost"]])

    viewer.press("Rectangle")
    viewer.drag(share(2.1, 1.04, 4), share(2.6, 0.9, 4))
    brush = viewer.steps()[0]["add"]
    heights = axes.heights(VALUES, brush["layout"])
    assert np.corrcoef(heights[:, 3], HEIGHTS[:, 2])[0, 1] == pytest.approx(-1)
    np.testing.assert_allclose(heights[:, 2], (HEIGHTS[:, 1] - 0.1) / 0.3, atol=0.03)
    viewer.expect_lines(shapes.rectangle(np.arange(4.0), heights, **brush["rectangle"]))

    page.mouse.move(*viewer.at(*share(0, MISSING, 4)))
    expect(page.locator(".tooltip")).to_contain_text("scoremissing")
    link = viewer.shared("Link")
    viewer.press("Axes")
    viewer.press("Reset")
    expect(page.locator(".brush")).to_have_count(0)
    viewer.expect_count(shapes.rectangle(np.arange(4.0), heights, **brush["rectangle"]).sum())
    viewer.press("Show them")
    expect(page.locator(".brush")).to_have_count(1)

    page.goto("about:blank")
    viewer.open(
        link.split("/#")[0], **{k: v for k, (v,) in parse_qs(urlsplit(link).fragment).items()}
    )
    expect(titles).to_have_count(4)
    expect(page.locator(".brush")).to_have_count(1)


def test_no_line_runs_through_a_count_and_no_suggestion_covers_a_sketch(visit, client):
    values = np.random.default_rng(0).normal(size=(60, 5))
    values[:20, 1:3] = np.nan
    viewer = visit(client.upload(values, "web-gappy", kind="parallel").name)
    page, counts = viewer.page, viewer.page.locator(".outside text")
    expect(counts).to_have_text(["20", "20"])
    box = counts.first.bounding_box()
    middle = {**box, "y": box["y"] + box["height"] / 2 - 3, "height": 6}
    with_lines = page.screenshot(clip=middle)
    page.locator("canvas").evaluate("(canvas) => { canvas.style.opacity = 0; }")
    assert page.screenshot(clip=middle) == with_lines

    viewer.press("Sketch")
    click(viewer, (0, 0.5))
    page.get_by_role("switch", name="Suggest").check()
    expect(page.locator(".suggestions")).to_be_visible()
    plot = page.locator(".plot").bounding_box()
    assert page.locator(".suggestions").bounding_box()["x"] >= plot["x"] + plot["width"]


def test_colour_and_priority(viewer):
    page, yellow, orange = (
        viewer.page,
        "r > 190 && g > 170 && b < 90",
        "r > 200 && g < 140 && b < 40",
    )
    assert not viewer.painted(f"a && ({yellow} || {orange})")
    viewer.press("On top")
    painted = []
    for height in (0, 1):
        click(viewer, (0, height))
        painted.append(viewer.painted(yellow))
    assert painted[1] > 5 * painted[0] > 0

    viewer.press("Display")
    page.get_by_role("combobox", name="Colour by").select_option("team")
    page.keyboard.press("Escape")
    painted = []
    for team in ("billing", "repairs"):
        viewer.press(f"Draw {team} on top")
        viewer.settle()
        painted.append(viewer.painted(orange))
    assert painted[1] > 2 * painted[0] > 0
    viewer.press("Colour by density")
    expect(page.get_by_role("group", name="Colours")).to_be_hidden()


def test_guidance_statistics_and_fitting_in_the_notebook(new_page, calls):
    viewer = displayed(new_page(), widget := show(calls))
    page, (_, wait, _, team, score) = viewer.page, VALUES.T
    expect(page.locator(".distribution")).to_have_count(5)
    viewer.press("Sketch")
    click(viewer, (3, 0))
    click(viewer, (4, 0.3))
    (interval,) = viewer.steps()[0]["add"]["ranges"]["axes"][1]["intervals"]
    viewer.press("Remove the point on score")
    page.mouse.move(*viewer.at(*share(4, 0.3)))
    own = score[team == 0]
    expect(page.locator(".guidance .above")).to_have_text(f"▲ {np.sum(own > interval['max']):,}")
    expect(page.locator(".guidance .below")).to_have_text(f"▼ {np.sum(own < interval['min']):,}")
    assert page.locator(".guidance .bar.falling").count() >= 5  # Towards billing, at the bottom
    thin = float(page.locator(".guidance .lead").get_attribute("stroke-width"))
    page.mouse.move(*viewer.at(*share(4, 0.75)))
    expect(page.locator(".guidance .bounds")).to_contain_text(re.compile("^[67]"))
    expect(page.locator(".guidance .lead")).not_to_have_attribute("stroke-width", f"{thin}")
    assert float(page.locator(".guidance .lead").get_attribute("stroke-width")) > 1.5 * thin

    viewer.press("Axes")
    page.get_by_role("switch", name="Mean").click()
    page.get_by_role("switch", name="Values beside the marks").click()
    expect(page.locator(".statistics")).to_contain_text(f"mean {wait[team == 0].mean():.1f}")
    viewer.press("Fit…")
    for name in ("start", "cost", "score"):
        page.get_by_role("dialog").get_by_label(name, exact=True).uncheck()
    viewer.press("Complete the sketch")
    typical = (team == 0) & (abs(wait - wait[team == 0].mean()) <= wait[team == 0].std(ddof=1))
    viewer.expect_lines(typical)
    assert widget.indices.tolist() == np.flatnonzero(typical).tolist()

    viewer.press("Axes")
    viewer.press("Fit…")
    page.get_by_role("combobox", name="Fit to").select_option("densest")
    viewer.press("Scale the axes")
    expect(page.locator(".axes .scaled")).to_have_count(6)
