"""The viewer's main path in Firefox: brush, group, compare and download."""

import json
from urllib.parse import parse_qs, urlencode, urlsplit

import numpy as np
import pytest

from tests.web.driver import lacking, touching
from tests.web.firefox import eventually, installed_firefox, running_firefox
from tools.server_process import TOKEN

COLOURED_PIXELS = """
  const canvas = document.querySelector("canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((red, i) => i % 4 === 0 && Math.abs(red - data[i + 2]) > 60).length;
"""


@pytest.fixture
def firefox(tmp_path):
    if not installed_firefox():
        lacking("Firefox is not installed; install it or set FIREFOX")
    with running_firefox(tmp_path) as session:
        yield session


def test_from_a_drag_to_a_download(firefox, server, walks, tmp_path):
    def find(selector):
        return firefox.find_element("css selector", selector)

    def press(text):
        path = f"//*[self::button or self::label][normalize-space()='{text}']"
        firefox.find_element("xpath", path).click()

    def linked_steps():
        return json.loads(parse_qs(urlsplit(firefox.get_url()).fragment).get("steps", ["[]"])[0])

    fragment = urlencode({"token": TOKEN, "dataset": walks.name, "suggest": 0})
    firefox.navigate(f"{server.url}/#{fragment}")
    find(".workspace[aria-busy=false]")
    area = find(".area")
    mouse = firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
    mouse.pointer_move(-80, -120, origin=area).pointer_down()
    mouse.pointer_move(0, -40, origin=area).pointer_up().perform()
    expected = touching(eventually(linked_steps)[0])
    assert 0 < expected.sum() < len(expected)
    eventually(lambda: find(".count").text == f"{expected.sum():,}")
    eventually(lambda: firefox.execute_script(COLOURED_PIXELS) > 1000)

    press("Groups")
    find(".groups[aria-busy=false] .bar")
    bars = firefox.find_elements("css selector", ".groups .bar")
    assert sum(int(bar.get_attribute("data-count")) for bar in bars) == expected.sum()

    press("Compare")
    eventually(lambda: find(".vplot-frame img").get_property("naturalWidth") > 200)

    press("Download")
    find("dialog option[value=indices]").click()
    press("Save")
    saved = tmp_path / f"{walks.name}-indices.csv"
    lines = eventually(lambda: saved.exists() and saved.read_text().split())
    assert lines == ["index", *map(str, np.flatnonzero(expected))]
