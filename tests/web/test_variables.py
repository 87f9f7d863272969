"""Stacked plots of several variables, and series that are folded into periods."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.reference import shapes
from tests.web.driver import VALUES, Driver, X
from tests.web.test_forms import choose_form
from tests.web.test_rereading import choose

VARIABLES = {"load": VALUES[:300], "heat": VALUES[300:600] * 10, "wind": VALUES[600:900]}


class OnPlot(Driver):
    """Its places are on one plot of a stack."""

    def __init__(self, page, plot):
        super().__init__(page)
        self.area = page.locator(".area").nth(plot)

    def at(self, across, down):
        area = self.area.bounding_box()
        return area["x"] + across * area["width"], area["y"] + down * area["height"]


def x_ticks(viewer, plot=0):
    return viewer.page.locator(".axes").nth(plot).locator(".tick.middle")


def test_stacked_plots_share_x_and_one_selection(visit, client):
    dataset = client.upload(VARIABLES, "web-weather")
    viewer = visit(dataset.name)
    page, sent = viewer.page, []
    page.on("request", lambda request: sent.append(request.post_data or ""))
    page.on("websocket", lambda socket: socket.on("framesent", sent.append))
    expect(page.locator(".plot")).to_have_count(1)
    viewer.press("heat")
    viewer.settle()
    OnPlot(page, 0).drag((0.2, 0.3), (0.3, 0.6))
    OnPlot(page, 1).drag((0.6, 0.2), (0.7, 0.5), key="Control")
    first, second = viewer.steps()
    assert ("variable" in first["add"], second["keep"]["variable"]) == (False, "heat")
    brushed = shapes.rectangle(X, VARIABLES["load"], **first["add"]["rectangle"])
    brushed &= shapes.rectangle(X, VARIABLES["heat"], **second["keep"]["rectangle"])
    viewer.expect_lines(brushed)
    for place, plot in enumerate(page.locator(".plot").all()):
        expect(plot.locator(".brush")).to_have_attribute("data-step", f"{place}")

    page.locator(".plot").last.press("+")
    expect(x_ticks(viewer, 1).first).not_to_have_text("0")
    assert x_ticks(viewer).all_text_contents() == x_ticks(viewer, 1).all_text_contents()
    choose_form(viewer, "Changes")
    page.wait_for_url(re.compile("difference"))
    page.reload()
    expect(page.locator(".axis-name")).to_have_text(["load", re.compile("change.* heat")])

    viewer.press("load")
    viewer.press("heat")  # The last plot stays.
    expect(page.locator(".plot")).to_have_count(1)
    page.locator(".step").first.click()
    expect(page.locator(".plot").first.locator(".brush.active")).to_be_visible()
    viewer.expect_lines(brushed)
    assert any('"heat"' in text for text in sent)
    assert not any('"wind"' in text for text in sent)

    client.upload(VALUES[:50], dataset.name)
    page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.locator(".axis-name")).to_have_text(["value"])


@pytest.mark.parametrize(
    ("period", "lines", "labels"),
    [
        ("Day", 364, {"00:00", "06:00", "12:00"}),
        ("Week", 52, {"Mon", "Tue", "Sun"}),
        ("Year", 1, {"Jan", "Jul"}),
    ],
)
def test_a_folded_axis_reads_as_a_clock_or_a_calendar(viewer, tmp_path, period, lines, labels):
    times = np.arange("2018-01-01", "2018-12-31", 3, dtype="datetime64[h]")
    path = tmp_path / f"web-folded-{period}.csv"
    path.write_text("time,load\n" + "".join(f"{t}:00,{i % 11}\n" for i, t in enumerate(times)))
    choose(viewer, "Open a file", path)
    viewer.press(period)
    expect(viewer.page.locator(".axes .title")).to_contain_text(f"of {period.lower()}")
    viewer.press("Done")
    viewer.expect_count(lines)
    assert labels <= set(x_ticks(viewer).all_text_contents())
