"""Using the viewer as a person does. Places are shares of the plot's width and height."""

import json
import os
from urllib.parse import urlencode

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.reference import shapes
from tests.support.datasets import walks

VALUES = walks(3000, 30, seed=4, gaps=0.01).astype(np.float64)
X = np.arange(30.0)


def lacking(problem):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(problem)


def touching(step):
    """The reference's answer to a rectangle step on VALUES."""
    (brush,) = step.values()
    return shapes.rectangle(X, VALUES, **brush["rectangle"])


class Driver:
    AREA = ".area"

    def __init__(self, page):
        self.page = page

    def open(self, url, **fragment):
        fragment.setdefault(
            "suggest", 0
        )  # Finding patterns takes seconds, and most tests use none.
        self.page.goto(f"{url}/#{urlencode(fragment)}")
        self.settle()

    def settle(self):
        self.page.locator(".workspace[aria-busy=false]").wait_for()

    def at(self, across, down):
        area = self.page.locator(self.AREA).bounding_box()
        return round(area["x"] + across * area["width"]), round(area["y"] + down * area["height"])

    def drag(self, *places, key=None, release=True, button="left"):
        mouse = self.page.mouse
        if key:
            self.page.keyboard.down(key)
        first, *rest = (self.at(*place) for place in places)
        mouse.move(*first)
        mouse.down(button=button)
        for pixel in rest:
            mouse.move(*pixel, steps=2)
        if release:
            mouse.up(button=button)
        if key:
            self.page.keyboard.up(key)
        self.settle()

    def swipe(self, *moments):
        """Touches the plot. Each moment is a list with a place for each finger."""
        session = self.page.context.new_cdp_session(self.page)
        for number, fingers in enumerate([*moments, []]):
            points = [dict(zip("xy", self.at(*place), strict=True)) for place in fingers]
            kind = "touchEnd" if not fingers else "touchMove" if number else "touchStart"
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        session.detach()

    def mode(self, name):
        self.page.locator(".view-bar").get_by_role("button", name=name, exact=True).click()

    def show_view(self, name):
        self.page.get_by_role("switch", name=name).check()

    def type_into(self, label, *keys):
        """Replaces a field's text as a person does. Keys with a capital are pressed, not typed."""
        self.page.get_by_label(label, exact=True).click()
        self.page.keyboard.press("ControlOrMeta+a")
        for key in keys:
            (self.page.keyboard.press if key[0].isupper() else self.page.keyboard.type)(key)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def shared(self, form):
        self.press("Share")
        self.press(form)
        text = self.page.get_by_label("Text to copy").input_value()
        self.press("Close")
        return text

    def steps(self):
        return json.loads(self.shared("JSON"))

    def download(self, content, form="csv"):
        self.press("Download")
        self.page.get_by_role("combobox", name="Content").select_option(content)
        self.page.get_by_role("combobox", name="Format").select_option(form)
        with self.page.expect_download() as started:
            self.press("Save")
        return started.value

    def indices(self):
        return np.load(self.download("indices", "npy").path()).tolist()

    def expect_count(self, count):
        expect(self.page.locator(".count")).to_have_text(f"{count:,}")

    def expect_lines(self, mask):
        """Both the live count and the download are these lines, which are neither none nor all."""
        assert 0 < mask.sum() < len(mask)
        self.expect_count(mask.sum())
        assert self.indices() == np.flatnonzero(mask).tolist()

    def painted(self, test):
        """How many of the plot's pixels pass a test of r, g, b and a, written in JavaScript."""
        return self.page.locator("canvas").evaluate(
            f"""(canvas) => {{
              const {{ width, height }} = canvas;
              const {{ data }} = canvas.getContext("2d").getImageData(0, 0, width, height);
              let count = 0;
              for (let i = 0; i < data.length; i += 4) {{
                const r = data[i], g = data[i + 1], b = data[i + 2], a = data[i + 3];
                count += {test};
              }}
              return count;
            }}"""
        )
