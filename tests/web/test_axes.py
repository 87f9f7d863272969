"""Ticks, and data whose ranges are awkward to draw."""

from datetime import UTC, datetime

import numpy as np
import pytest
from playwright.sync_api import expect


def seconds(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


DATES = [
    ("1952-01-01", "2007-01-01", ["1960", "1980", "2000"]),
    ("2023-11-20", "2024-03-10", ["Dec 2023", "Jan 2024", "Feb", "Mar"]),
    ("2024-02-27T01:00", "2024-03-01T12:00", ["28 Feb 2024", "29 Feb", "1 Mar"]),
    ("1969-12-31T22:30", "1970-01-01T01:30", ["31 Dec 23:00", "1 Jan 00:00", "01:00"]),
    ("2025-01-01T00:00:00.1", "2025-01-01T00:00:01.1", ["1 Jan 00:00:00.500", "00:00:01.000"]),
]
NUMBERS = [
    (-0.15, 0.21, ["−0.1", "0", "0.1", "0.2"]),
    (
        1_700_000_000,
        1_700_000_002,
        ["1,700,000,000", "1,700,000,000.5", "1,700,000,001", "1,700,000,001.5", "1,700,000,002"],
    ),
    (1e-9, 4.5e-9, ["1e-9", "2e-9", "3e-9", "4e-9"]),
    (5, 5, ["5"]),
]


def test_ticks_are_round_and_dates_are_in_utc(new_page, server):
    page = new_page(timezone_id="Asia/Kathmandu")
    page.goto(f"{server.url}/healthz")
    cases = [("SCALE_DATE", seconds(low), seconds(high)) for low, high, _ in DATES]
    cases += [("SCALE_LINEAR", low, high) for low, high, _ in NUMBERS]
    labels = page.evaluate(
        """async (cases) => {
          const { ticksOf } = await import("/web/viewer/plot/ticks.js");
          const ticks = cases.map(([scale, ...range]) => ticksOf({ scale }, ...range, 4));
          return ticks.map((each) => each.map((tick) => tick.label));
        }""",
        cases,
    )
    assert labels == [wanted for *_, wanted in DATES + NUMBERS]


def test_whole_numbers_get_whole_ticks(visit, client):
    def ticks(viewer, kind):
        return viewer.page.locator(f".axes .tick.{kind}")

    counts = np.array([[0.0, 1, 2], [2, 2, 0], [1, 0, 1]])
    viewer = visit(client.upload(counts, "web-whole", kind="series").name)
    expect(ticks(viewer, "middle")).to_have_text(["0", "1", "2"])
    expect(ticks(viewer, "end")).to_have_text(["0", "1", "2"])

    shares_and_years = np.array([[0, 2007], [0.3, 2008], [1, 2009]])
    viewer = visit(client.upload(shares_and_years, "web-whole", kind="parallel").name)
    shares = ["0", "0.2", "0.4", "0.6", "0.8", "1"]
    expect(ticks(viewer, "end")).to_have_text([*shares, "2007", "2008", "2009"])
    viewer.page.get_by_role("switch", name="Groups").check()
    viewer.page.get_by_role("combobox", name="Group by").select_option(index=1)
    viewer.page.locator(".groups[aria-busy=false]").wait_for()
    viewer.page.locator(".groups .bars").press("ArrowRight")
    viewer.page.locator(".groups .bars").press("Shift+ArrowRight")
    viewer.page.locator(".groups .bars").press("m")
    expect(viewer.page.locator(".groups .bar")).to_have_count(2)
    years = viewer.page.locator(".groups text[text-anchor=middle]")
    expect(years).to_have_text(["2007", "2008", "2009", "2010"])


@pytest.mark.parametrize(
    ("values", "kind", "count"),
    [
        ([[7.0]], "series", 1),
        ([[3.0, 3.0], [np.nan, np.nan]], "series", 1),
        (1.7e9 + np.array([[0.0, 1, 2], [2, 1, 0]]), "series", 2),
        ([[1.0, 5.0, np.nan], [2.0, 5.0, np.nan]], "parallel", 2),
    ],
)
def test_awkward_data_is_drawn_and_can_be_brushed(visit, client, values, kind, count):
    client.upload(np.array(values), "web-awkward", kind=kind)
    viewer = visit("web-awkward")
    assert viewer.painted("a > 0")
    assert not any("NaN" in text for text in viewer.page.locator(".axes text").all_text_contents())
    viewer.press("Rectangle")
    viewer.drag((0.01, 0.01), (0.99, 0.99))
    expect(viewer.page.get_by_text("selected ·")).to_be_visible()
    viewer.expect_count(count)
    viewer.page.get_by_role("switch", name="Refine").click()
    expect(viewer.page.locator(".histogram rect")).to_have_count(48)
