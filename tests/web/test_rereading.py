"""Getting past the reader's questions and refusals, and reading a file another way."""

import os

import h5py
from playwright.sync_api import expect

from tests.web.driver import VALUES

LONG = "id,year,pop,gdp\na,2000,1,5\na,2001,2,6\na,2002,2,7\nb,2000,3,7\nb,2001,4,8\nb,2002,5,9\n"


def choose(viewer, button, path):
    with viewer.page.expect_file_chooser() as opened:
        viewer.press(button)
    opened.value.set_files(path)


def test_an_answer_replaces_no_dataset_that_was_made_meanwhile(viewer, client, tmp_path):
    (path := tmp_path / "web-contested.csv").write_text(LONG)
    choose(viewer, "Open a file", path)
    question = viewer.page.get_by_role("alert")
    expect(question).to_contain_text("Choose one with Value columns, or give Kind: Parallel")
    expect(question).not_to_contain_text("valueColumns")

    def take_the_name(route):  # After the page has looked for a free one
        client.upload(VALUES[:7], "web-contested")
        route.continue_()

    viewer.page.route("**/v1/datasets?*name=*", take_the_name, times=1)
    viewer.press("gdp")
    viewer.press("Done")
    assert (len(client["web-contested"]), len(client["web-contested (2)"])) == (7, 2)


def test_all_columns_of_values_can_be_loaded(viewer, client, tmp_path):
    (path := tmp_path / "web-variables.csv").write_text(LONG)
    choose(viewer, "Open a file", path)
    viewer.press("All of them")
    viewer.press("Done")
    assert client["web-variables"].variables == ["pop", "gdp"]


def test_all_arrays_of_a_grid_can_be_loaded(viewer, client, tmp_path):
    with h5py.File(path := tmp_path / "web-grid.h5", "w") as file:
        file.update(load=VALUES, temp=-VALUES)
    choose(viewer, "Open a file", path)
    viewer.press("All of them")
    viewer.press("Done")
    assert client["web-grid"].variables == ["load", "temp"]


def test_bad_cells_can_be_treated_as_missing_one_after_another(viewer, client, tmp_path):
    rows = [f"r{row},{row},2,3" for row in range(20)]
    path = tmp_path / "web-cells.csv"
    path.write_text("\n".join(["id,0,1,2", *rows, "y,1,lost,3", "z,1,2,torn"]))
    choose(viewer, "Open a file", path)
    for word in ("lost", "torn"):
        expect(viewer.page.get_by_role("alert")).to_contain_text(word)
        viewer.press("Treat as missing")
    viewer.press("Done")
    assert round(client["web-cells"].info.gap_fraction * 22 * 3) == 2


def test_a_corrected_file_is_asked_for_again_and_the_selection_stays(viewer, client, tmp_path):
    page, path = viewer.page, tmp_path / "web-corrected.csv"
    path.write_text("id,0,1,2\na,9,9,9\nb,0,0,0\nc,1,-99,1\n")
    os.utime(path, (0, 1e9))
    choose(viewer, "Open a file", path)
    viewer.press("Done")
    viewer.settle()
    viewer.drag((0.01, 0.01), (0.2, 0.07))
    viewer.expect_count(1)
    steps = viewer.steps()

    path.write_text(path.read_text() + "d,9,9,9\n")
    page.get_by_title("About this dataset").click()
    page.get_by_text("Read it another way").click()
    page.get_by_role("textbox", name="Missing").fill("-99")
    viewer.press("Read again")
    expect(page.get_by_role("alert")).to_contain_text("The file has changed on the disk")
    choose(viewer, "Choose the file again…", path)
    viewer.press("Done")
    viewer.expect_count(2)
    assert viewer.steps() == steps

    page.wait_for_url("**rectangle**")
    page.reload()
    page.get_by_title("About this dataset").click()
    page.get_by_text("Read it another way").click()
    expect(page.get_by_role("textbox", name="Missing")).to_have_value("-99")
    expect(page.get_by_text("you will be asked for web-corrected.csv")).to_be_visible()
    page.get_by_role("textbox", name="Missing").fill("")
    choose(viewer, "Read again", path)
    viewer.press("Done")
    assert client["web-corrected"].info.gap_fraction == 0
    assert viewer.steps() == steps


def test_headerless_axes_have_one_name_on_the_plot_and_in_the_details(visit, client):
    text = b"1.5,2.5,3.5\n4.5,5.5,6.25\n"
    dataset = client.upload(text, "web-headerless", kind="parallel", header_rows=0)
    assert [axis.name for axis in dataset.info.axes] == ["0", "1", "2"]
    viewer = visit(dataset.name)
    viewer.page.get_by_title("About this dataset").click()
    details = viewer.page.get_by_role("dialog")
    expect(details).to_contain_text("the axes are numbered 0 to 2")
    expect(details).not_to_contain_text("column 1")
