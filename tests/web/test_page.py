"""The page around the plot: access, states, links, copied code and users' text."""

import json
import os
import re
import subprocess
import sys
from urllib.parse import urlsplit

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.reference import shapes
from tests.support.datasets import npy_bytes
from tests.web.driver import VALUES, Driver, X, touching
from tools.server_process import TOKEN, ServerProcess

BOX = (0.4, 0.3), (0.5, 0.42)
AWKWARD = "<img src=x onerror=alert(1)> 'a' \"b\" $(c) `d` #?&%é😀"


def test_the_token_is_asked_for_and_kept_out_of_sight(new_page, server, walks):
    viewer = Driver(page := new_page())
    page.goto(f"{server.url}/#dataset={walks.name}")
    for wrong in ["wrong", "ключ"]:
        page.get_by_label("Token").fill(wrong)
        viewer.press("Open")
        expect(page.get_by_label("Token")).to_have_value("")
        expect(page.get_by_role("alert")).to_have_text("The server refused that token.")
    viewer.open(server.url, token=TOKEN, dataset=walks.name)
    viewer.expect_count(3000)
    page.reload()
    viewer.drag(*BOX)
    for text in [page.url, *map(viewer.shared, ["Link", "JSON", "Python", "curl"])]:
        assert TOKEN not in text


def test_a_link_restores_the_view(viewer):
    page = viewer.page
    viewer.drag(*BOX)
    page.get_by_role("switch", name="Refine").click()
    viewer.press("Clusters")
    page.locator(".plot").press("+")
    viewer.press("Display")
    page.get_by_role("combobox", name="Shading").select_option("linear")
    page.keyboard.press("Escape")
    expect(page.locator(".menu:popover-open")).to_have_count(0)
    link, indices = viewer.shared("Link"), viewer.indices()
    assert "shading=linear" in link
    other = Driver(page.context.new_page())
    other.page.goto(link)
    other.expect_count(len(indices))
    assert (other.shared("Link"), other.indices()) == (link, indices)
    expect(other.page.locator(".histogram")).to_be_visible()


@pytest.mark.parametrize(
    ("fragment", "notice"),
    [
        ({"steps": '[{"add": {"rect'}, "cut short"),
        ({"steps": '[7, {"add": {"lasso": {"points": 3}}}]', "view": "1_1_x"}, "cannot be used"),
        ({"dataset": "<b>gone</b>"}, "There is no dataset “<b>gone</b>”"),
    ],
)
def test_a_bad_link_says_so_and_leaves_a_working_page(new_page, server, walks, fragment, notice):
    viewer = Driver(new_page())
    viewer.open(server.url, token=TOKEN, **{"dataset": walks.name, **fragment})
    expect(viewer.page.locator(".banner")).to_contain_text(notice)
    assert viewer.steps() == []


def test_an_awkward_name_stays_text_in_the_page_and_in_copied_code(visit, client, server):
    client.upload(VALUES, AWKWARD, description=AWKWARD)
    viewer = visit(AWKWARD)
    expect(viewer.page.get_by_label("Dataset", exact=True)).to_have_value(AWKWARD)
    viewer.drag(*BOX)
    viewer.page.get_by_role("switch", name="Refine").click()
    viewer.page.get_by_role("switch", name="Grow").click()
    viewer.page.get_by_role("slider", name="Greatest distance").fill("3")
    indices = viewer.indices()
    assert indices

    def run(*command):
        environment = {**os.environ, "LINEBRUSH_TOKEN": TOKEN, "LINEBRUSH_ADDRESS": server.address}
        return subprocess.check_output(command, env=environment, text=True, timeout=60)

    script = viewer.shared("Python") + "print(selection.indices.tolist())"
    assert json.loads(run(sys.executable, "-c", script).splitlines()[-1]) == indices
    # The shell reads the command, and a stand-in for curl tells what it would have been given.
    stand_in = "curl() { printf '%s\\n' \"$@\"; }\n"
    url, _, header, *_, body = run("sh", "-c", stand_in + viewer.shared("curl")).splitlines()
    reply = httpx.post(url, headers=[header.split(": ")], content=body)
    assert reply.json()["ids"] == list(map(str, indices))

    viewer.page.get_by_title("About this dataset").click()
    expect(viewer.page.get_by_role("dialog").get_by_text(AWKWARD)).to_have_count(2)
    expect(viewer.page.locator("img[onerror]")).to_have_count(0)


def test_hover_names_the_nearest_line_and_a_click_finds_those_like_it(viewer):
    view = re.search(r"view=([^&]+)", viewer.shared("Link"))[1]
    x0, x1, y0, y1 = map(float, view.split("_"))
    top = int(np.nanargmax(VALUES[:, 20]))
    place = (20 - x0) / (x1 - x0), (y1 - VALUES[top, 20]) / (y1 - y0)
    area = viewer.page.locator(".area").bounding_box()
    per_pixel = area["width"] / (x1 - x0), area["height"] / (y1 - y0)
    assert np.sort(shapes.screen_distances(X, VALUES, (20, VALUES[top, 20]), *per_pixel))[1] > 2
    viewer.press("Similar")
    viewer.page.mouse.move(*viewer.at(*place))
    expect(viewer.page.get_by_role("tooltip").locator("strong")).to_have_text(f"Line {top}")
    viewer.page.mouse.click(*viewer.at(*place))
    viewer.expect_count(100)
    assert viewer.steps() == [{"add": {"similar": {"id": str(top), "count": 100}}}]


def test_a_replaced_dataset_is_followed_and_a_deleted_one_reported(visit, client):
    client.upload(VALUES[:100], "web-replaced")
    viewer = visit("web-replaced")
    replaced = client.upload(VALUES, "web-replaced")
    viewer.drag(*BOX)
    expect(viewer.page.locator(".banner")).to_contain_text("The dataset was replaced")
    viewer.expect_lines(touching(viewer.steps()[0]))
    replaced.delete()
    viewer.press("Invert")
    expect(viewer.page.locator(".banner.error")).to_contain_text("web-replaced")
    expect(viewer.page.locator(".count")).to_have_text("–")


def test_a_frame_is_asked_for_again_while_a_cluster_recovers(new_page, server, walks):
    viewer, outage = Driver(new_page()), []
    error = {"status": "UNAVAILABLE", "reason": "CLUSTER_UNAVAILABLE", "message": "Reloading."}

    def relay(socket):
        real = socket.connect_to_server()

        def pass_on(text):
            if outage and (sequence := json.loads(text).get("sequence")):
                socket.send(json.dumps({"sequence": sequence, "error": error}))
            else:
                real.send(text)

        socket.on_message(pass_on)

    viewer.page.route_web_socket("**/v1/**", relay)
    viewer.open(server.url, token=TOKEN, dataset=walks.name)
    viewer.drag(*BOX)
    inverse = ~touching(viewer.steps()[0])
    outage.append(True)
    viewer.press("Invert")
    expect(viewer.page.locator(".banner.error")).to_contain_text("Reloading.")
    outage.clear()
    viewer.expect_count(inverse.sum())
    expect(viewer.page.locator(".banner.error")).to_be_hidden()


def test_from_an_empty_server_through_a_drop_a_restart_and_a_deletion(new_page, tmp_path):
    viewer, flags = Driver(page := new_page()), ["--backend", "cpu"]
    with ServerProcess(tmp_path, *flags, LINEBRUSH_READ_TOKENS="reader") as server:
        page.goto(f"{server.url}/#token=reader")
        expect(page.get_by_text("This server has no datasets")).to_be_visible()
        expect(viewer.button("Open a file")).to_be_hidden()
        page.goto(f"{server.url}/#token={TOKEN}")
        expect(page.get_by_text("Drop a file to begin")).to_be_visible()
        page.evaluate(
            """(bytes) => {
              const dataTransfer = new DataTransfer();
              dataTransfer.items.add(new File([Uint8Array.from(bytes)], "few.npy"));
              document.body.dispatchEvent(new DragEvent("drop", { dataTransfer }));
            }""",
            list(npy_bytes(VALUES[:200])),
        )
        viewer.press("Done")
        viewer.settle()
        viewer.drag(*BOX)
    expect(page.locator(".banner")).to_contain_text("Disconnected")
    page.get_by_label("y0").fill("0")
    page.keyboard.press("Enter")
    with ServerProcess(tmp_path, *flags, "--http-port", urlsplit(server.url).port) as server:
        (step,) = viewer.steps()
        assert step["add"]["rectangle"]["y0"] == 0
        viewer.expect_lines(touching(step)[:200])
        expect(page.locator(".banner")).to_have_count(0)
        page.get_by_title("About this dataset").click()
        viewer.press("Delete")
        viewer.press("Delete for good")
        expect(page.get_by_text("Drop a file to begin")).to_be_visible()


def test_the_page_works_under_a_path_prefix(new_page, server, walks):
    page, asked = new_page(), []

    def strip_prefix(route):
        asked.append(route.request.url)
        route.continue_(url=route.request.url.replace("/lab/brush/", "/"))

    page.route("**/*", strip_prefix)
    with page.expect_websocket() as opened:
        page.goto(f"{server.url}/lab/brush/#token={TOKEN}&dataset={walks.name}")
    expect(page.get_by_text("3,000 lines × 30 samples")).to_be_visible()
    assert opened.value.url.endswith("/lab/brush/v1/brush")
    assert all(url.startswith(f"{server.url}/lab/brush/") for url in asked)


def test_only_the_viewer_s_files_are_served_and_they_need_no_token(server):
    with httpx.Client(base_url=server.url) as anyone:
        script = anyone.get("/web/client/index.js")
        assert script.headers["content-type"] == "text/javascript; charset=utf-8"
        unchanged = {"If-None-Match": script.headers["etag"]}
        assert anyone.get("/web/client/index.js", headers=unchanged).status_code == 304
        beside = "%2e%2e/node_modules/d3/dist/d3.js"
        for path in [
            "",
            "client",
            "none.js",
            "%2e%2e/package.json",
            beside,
            "%00.js",
            "x" * 999 + ".js",
        ]:
            assert anyone.get(f"/web/{path}").json()["error"]["code"] == 404


def test_the_page_says_that_the_server_is_warming_up_until_it_is_ready(new_page, server, walks):
    viewer, status = Driver(new_page()), 503
    viewer.page.route("**/readyz", lambda route: route.fulfill(status=status))
    viewer.open(server.url, token=TOKEN, dataset=walks.name)
    note = viewer.page.get_by_text("Warming up")
    expect(note).to_be_visible()
    status = 200
    expect(note).to_be_hidden()
