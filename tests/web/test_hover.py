"""The card under the pointer tells the truth about its line."""

import numpy as np
import pyarrow as pa
from playwright.sync_api import expect

from tests.web.test_parallel import share

LEVELS = np.array([[1, 0.0012345, np.nan], [95_074, 95_074.25, 95_074], [1_318_683_096] * 3])


def rows(card):
    return dict(zip(*(card.locator(tag).all_text_contents() for tag in ("dt", "dd")), strict=True))


def test_true_values_the_selection_and_every_attribute(visit, client):
    attributes = {f"fact {number}": [None, "b", "c"] for number in range(20)}
    viewer = visit(client.upload(LEVELS, "web-cases", kind="series", attributes=attributes).name)
    page, card = viewer.page, viewer.page.locator(".tooltip")
    viewer.press("Show all")

    def expect_card(place, *texts):
        page.mouse.move(*viewer.at(*place))
        for text in texts:
            expect(card).to_contain_text(text)

    expect_card((0.01, 0.99), "Line 0", "value1fact 0missing", "and 8 more values")
    assert len(rows(card)) + 8 == 2 + len(attributes)
    expect(card).not_to_contain_text("elected")
    expect_card((0.4, 0.99), "value0.0012345fact")
    expect_card((0.5, 0.02), "value1,318,683,096fact")

    viewer.drag((0.6, 0.9), (0.9, 0.999))
    expect_card((0.01, 0.99), "Line 1Selected", "value95,074fact")
    expect_card((0.4, 0.99), "value95,074.25fact")
    expect_card((0.5, 0.02), "Line 2Not selected")
    page.keyboard.press("Control+z")
    expect(card).not_to_contain_text("elected")


def test_every_axis_of_a_parallel_line(visit, client):
    columns = {
        "people": [1_318_683_097, 3, 2e9],
        "share": [0.1, np.nan, 0.3],
        "kind": ["a", "b", "b"],
        "day": np.array(["2024-02-29T06:30", "2024-03-01", "2025-01-01"], "datetime64[s]"),
    }
    viewer = visit(client.upload(pa.table(columns), "web-facts", kind="parallel").name)
    viewer.page.mouse.move(*viewer.at(*share(1.4, 0, shown=4)))
    card = viewer.page.locator(".tooltip")
    expect(card).to_contain_text("Line 0")
    assert rows(card) == {
        "share": "0.1",
        "people": "1,318,683,097",
        "kind": "a",
        "day": "2024-02-29 06:30",
    }
