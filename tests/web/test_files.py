"""Opening files in the viewer, answering the reader's questions, and taking selections away."""

import csv
import io
import re

import numpy as np
import pyarrow.parquet
import pytest
from playwright.sync_api import expect

from tests.ingest.test_recognition import visits
from tests.support.datasets import npy_bytes
from tests.web.driver import VALUES, touching

TAG = "<img src=x onerror=alert(1)>"


def choose_file(viewer, name, content):
    with viewer.page.expect_file_chooser() as opened:
        viewer.press("Open a file")
    data = content.encode() if isinstance(content, str) else content
    opened.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": data})


def test_a_question_is_answered_in_the_page_and_the_reading_can_be_changed(viewer, client):
    dialog = viewer.page.get_by_role("dialog")
    choose_file(
        viewer, "web-dates.csv", "day;a;b\n01/02/2024;1;-99\n01/03/2024;2;5\n01/04/2024;3;4\n"
    )
    expect(dialog.get_by_role("alert")).to_contain_text("01/02/2024")
    assert "web-dates" not in client.datasets()
    viewer.press("Day first")
    expect(dialog.get_by_text("How the file was read")).to_be_visible()
    dataset = client["web-dates"]
    assert np.datetime_as_string(dataset.x, "D").tolist() == [
        "2024-02-01",
        "2024-03-01",
        "2024-04-01",
    ]
    for choice in dataset.info.reading:
        for words in choice.explanation.split("`")[::2]:  # Between them are options.
            expect(dialog).to_contain_text(words)

    dialog.get_by_text("Read it another way").click()
    dialog.get_by_role("textbox", name="Missing").fill("-99")
    viewer.press("Read again")
    expect(dialog).to_contain_text("16.7% of the values")
    viewer.press("Done")
    assert client["web-dates"].x.tolist() == dataset.x.tolist()
    viewer.expect_count(2)
    expect(viewer.page.locator(".axes")).to_contain_text("Feb 2024")


def test_an_unreadable_file_is_explained_and_nothing_is_lost(viewer, client):
    viewer.drag((0.4, 0.3), (0.5, 0.42))
    steps = viewer.steps()
    choose_file(viewer, "web-broken.npy", npy_bytes(VALUES)[:500])
    expect(viewer.page.get_by_role("alert")).not_to_be_empty()
    viewer.press("Close")
    assert viewer.steps() == steps
    assert "web-broken" not in client.datasets()


def test_an_upload_shows_its_progress_and_replaces_nothing(viewer, client, walks):
    network = viewer.page.context.new_cdp_session(viewer.page)
    slow = {"offline": False, "latency": 0, "downloadThroughput": -1, "uploadThroughput": 400_000}
    network.send("Network.enable")
    network.send("Network.emulateNetworkConditions", slow)
    viewer.page.evaluate("""() => {
      window.told = [];
      const note = () => told.push(document.querySelector("progress + p")?.textContent ?? "");
      new MutationObserver(note).observe(document.body, { childList: true, subtree: true });
    }""")
    choose_file(viewer, f"{walks.name}.npy", npy_bytes(VALUES[:2000]))
    viewer.press("Done")
    assert any(re.search(r"Uploading… [\d.]+%", text) for text in viewer.page.evaluate("told"))
    viewer.expect_count(2000)
    assert (len(client[walks.name]), len(client[f"{walks.name} (2)"])) == (3000, 2000)


def test_ids_and_attributes_named_like_tags_stay_text(viewer):
    page = viewer.page
    choose_file(
        viewer, f"{TAG}.csv", f"id,{TAG},0,1,2\n{TAG}a,{TAG}x,9,9,9\nb,y,0,0,0\nc,y,1,1,1\n"
    )
    expect(page.get_by_role("dialog").get_by_role("heading").first).to_have_text(TAG)
    viewer.press("Done")
    viewer.settle()
    page.mouse.move(*viewer.at(0.5, 0.02))
    expect(page.get_by_role("tooltip")).to_contain_text(
        re.compile(re.escape(f"{TAG}a") + ".*" + re.escape(f"{TAG}x"))
    )
    viewer.press("By attribute")
    page.get_by_role("checkbox", name=f"{TAG}x").check()
    page.get_by_role("dialog").get_by_role("button", name="Add").click()
    expect(page.locator(".step .name")).to_have_text(f"{TAG}: {TAG}x")
    page.get_by_role("combobox", name="Goal").select_option(label=f"{TAG}: y")
    expect(page.get_by_text("1 too many · 2 missed")).to_be_visible()
    with viewer.download("ids").path().open() as ids:
        assert list(csv.reader(ids))[1:] == [[f"{TAG}a"]]
    expect(page.locator("img[onerror]")).to_have_count(0)


def test_rows_are_downloaded_with_their_values(viewer):
    viewer.drag((0.4, 0.3), (0.5, 0.42))
    brushed = touching(viewer.steps()[0])
    download = viewer.download("rows", "parquet")
    assert download.suggested_filename == "web-walks-rows.parquet"
    table = pyarrow.parquet.read_table(download.path()).to_pandas()
    np.testing.assert_array_equal(table.iloc[:, -30:], VALUES[brushed])


def test_a_table_has_labelled_axes_whose_categories_can_be_goals(viewer):
    rows = [f"{'ab'[i % 3 == 0]},{3000 + 37 * i},{i % 7 / 10}" for i in range(30)]
    choose_file(viewer, "web-table.csv", "\n".join(["kind,mass,length", *rows]))
    viewer.press("Done")
    viewer.settle()
    labels = viewer.page.locator(".axes text").evaluate_all(
        "(all) => all.map((t) => t.firstChild.data)"
    )
    assert {"kind", "mass", "length", "a", "b", "3400", "0.4"} <= set(labels)
    viewer.page.get_by_role("combobox", name="Goal").select_option(label="kind: b")
    viewer.drag((0.01, 0.01), (0.05, 0.1))
    expect(viewer.page.locator(".scores dd")).to_have_text(["100%"] * 3)
    viewer.expect_count(10)


def test_each_reading_of_a_doubtful_file_has_a_picture(viewer, client):
    choose_file(viewer, "web-visits.csv", visits())
    dialog = viewer.page.get_by_role("dialog")
    for title, lines in {"Each row is a line": 24, "Each row is a sample": 3}.items():
        expect(dialog.get_by_role("button", name=title).locator("path")).to_have_count(lines)
    viewer.press("Each row is a sample")
    viewer.press("Done")
    assert client["web-visits"].info.line_count == 3


@pytest.mark.parametrize("header_comes_alone", [False, True])
def test_a_cube_s_two_files_are_opened_as_one(viewer, client, header_comes_alone):
    cube = np.random.default_rng(0).random((4, 5, 300), np.float32)
    header = "ENVI\nsamples = 5\nlines = 4\nbands = 300\ndata type = 4\ninterleave = bip\n"
    files = {
        "web-würfel.hdr": f"{header}byte order = 0\n".encode(),
        "web-würfel.raw": cube.tobytes(),
    }
    both = [{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()]
    with viewer.page.expect_file_chooser() as opened:
        viewer.press("Open a file")
    if header_comes_alone:
        opened.value.set_files(both[:1])
        with viewer.page.expect_file_chooser() as opened:
            viewer.press("Choose the header and its data…")
    opened.value.set_files(both)
    expect(viewer.page.get_by_text("How the file was read")).to_be_visible()
    assert [name for name in client.datasets() if "würfel" in name] == ["web-würfel"]
    exported = client["web-würfel"].export([{"invert": {}}], format="npy")
    assert np.array_equal(np.load(io.BytesIO(exported)), cube.reshape(20, 300))
    client["web-würfel"].delete()
