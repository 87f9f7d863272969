"""Labels and summaries as files."""

import csv
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import linebrush as lb
from tests.reference import classes as twin
from tests.support.commands import linebrush
from tests.support.datasets import walks

CUBE = walks(12, 5).reshape(3, 4, 5)
CLASSES = [
    lb.LineClass("=1+1", lb.Lines([0, 1, 5]), "#102030"),
    lb.LineClass("a, {b}", lb.Lines([5, 11]), "#ff0000"),
]
LABELS = np.array([[1, 1, 0, 0], [0, 2, 0, 0], [0, 0, 0, 2]], np.uint8)
NAMES = [None, "=1+1", "a, {b}"]


@pytest.fixture(scope="module")
def cube(client):
    return client.upload(CUBE, "classes-cube")


def exported(dataset, kind, content="labels", **options):
    return io.BytesIO(dataset.export(content=content, format=kind, classes=CLASSES, **options))


@pytest.mark.parametrize(
    ("kind", "read"), [("parquet", pd.read_parquet), ("arrow", pd.read_feather)]
)
def test_labels_stand_beside_the_ids(cube, kind, read):
    table = read(exported(cube, kind))
    assert table["id"].tolist() == cube.select(lb.Recipe().invert()).ids
    assert table["label"].tolist() == LABELS.ravel().tolist()
    assert table["class"].fillna("").tolist() == [NAMES[label] or "" for label in LABELS.flat]


def test_a_name_is_no_formula_in_csv(cube):
    for options in ({}, {"content": "summary"}, {"content": "rows", "recipe": lb.Lines([1])}):
        text = exported(cube, "csv", **options).getvalue().decode()
        first = next(csv.DictReader(io.StringIO(text)))
        assert (first["label"], first["class"]) == ("1", "'=1+1")


def test_a_cube_s_labels_have_its_rows_and_columns(cube):
    np.testing.assert_array_equal(np.load(exported(cube, "npy")), LABELS, strict=True)
    for kind in ("png", "tiff"):
        image = Image.open(exported(cube, kind))
        assert image.format == kind.upper()
        np.testing.assert_array_equal(image, LABELS, strict=True)
        assert image.convert("RGB").getpixel((0, 0)) == (0x10, 0x20, 0x30)


def test_the_spectral_package_opens_the_envi_file(cube, tmp_path):
    import spectral

    cube.export(to=tmp_path / "labels.zip", content="labels", classes=CLASSES)
    with zipfile.ZipFile(tmp_path / "labels.zip") as archive:
        archive.extractall(tmp_path)
    image = spectral.envi.open(tmp_path / "labels.hdr")
    np.testing.assert_array_equal(image.read_band(0), LABELS, strict=True)
    assert image.metadata["file type"] == "ENVI Classification"
    assert image.metadata["class names"] == ["Unclassified", "=1+1", "a; (b)"]
    assert image.metadata["class lookup"][3:6] == ["16", "32", "48"]


def test_a_summary_has_a_row_for_each_class_and_sample(cube):
    table = pd.read_parquet(exported(cube, "parquet", "summary"))
    expected = np.array([twin.summary(CUBE[label == LABELS]) for label in (1, 2)])
    assert table[["label", "x"]].to_numpy().tolist() == [[n, x] for n in (1, 2) for x in range(5)]
    statistics = table[["count", "mean", "deviation", "median", "lower_quartile", "upper_quartile"]]
    np.testing.assert_allclose(statistics, expected.reshape(10, 6), atol=1e-6)
    np.testing.assert_allclose(np.load(exported(cube, "npy", "summary")), expected, atol=1e-6)


def test_summaries_and_rows_can_be_in_another_form(cube):
    form = {"transforms": [{"difference": {}}]}
    changes = np.diff(CUBE)
    expected = np.array([twin.summary(changes[label == LABELS]) for label in (1, 2)])
    np.testing.assert_allclose(
        np.load(exported(cube, "npy", "summary", **form)), expected, atol=1e-6
    )
    summary = cube.summarize_classes(CLASSES, **form)["=1+1"]
    assert summary.x.tolist() == [1, 2, 3, 4]
    np.testing.assert_allclose(summary.upper_quartile, expected[0, :, 5], atol=1e-6)
    rows = pd.read_parquet(exported(cube, "parquet", "rows", recipe=lb.Lines([5]), **form))
    np.testing.assert_allclose(
        rows[["label", "1", "2", "3", "4"]], [[2, *changes[1, 1]]], atol=1e-6
    )


def test_without_classes_the_selection_is_one_and_else_the_stored_ones_are_meant(client):
    dataset = client.upload(walks(3, 2), "classes-default")
    with pytest.raises(lb.InvalidArgumentError, match="no classes to export"):
        dataset.export(content="labels")
    dataset.add_classes({"kept": lb.Lines([0])})
    assert dataset.export(content="labels") == b"id,label,class\n0,1,kept\n1,0,\n2,0,\n"
    selected = dataset.export(lb.Lines([2]), content="labels")
    assert selected == b"id,label,class\n0,0,\n1,0,\n2,1,selection\n"
    with pytest.raises(lb.InvalidArgumentError, match="Only a cube"):
        dataset.export(content="labels", format="png")
    with pytest.raises(lb.InvalidArgumentError, match="Only labels"):
        dataset.export(content="summary", format="tiff")


def test_the_command_line_exports_classes_and_splits(tmp_path):
    np.save(file := tmp_path / "three.npy", [[0.0, 1], [0, 2], [9, 9]])
    classes = json.dumps([{"name": "last", "steps": lb.Recipe(lb.Lines([2])).to_list()}])
    given = linebrush("select", file, "--classes", classes)
    assert given.stdout == "id,label,class\n0,0,\n1,0,\n2,1,last\n"
    assert linebrush("select", file, "--split", 2, "-o", tmp_path / "labels.npy").returncode == 0
    assert np.load(tmp_path / "labels.npy").tolist() == [1, 1, 2]
