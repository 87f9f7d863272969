"""Transforms from the Python client, REST and the command line, against one real server."""

import io
import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import linebrush as lb
from linebrush.shared.json_form import from_json
from linebrush.v1.recipe_pb2 import Step
from linebrush.v1.transform_pb2 import Transform
from linebrush_service.history.step_code import brush_code
from tests.reference import shapes
from tests.reference.transforms import transformed
from tests.support.commands import linebrush
from tests.support.datasets import PUBLIC_DATA, box, needs_public_data, walks

DAY = 86_400
CLASSES = [
    (lb.Crop(date(1970, 1, 2)), {"crop": {"x0": DAY}}),
    (lb.Log(), {"log": {}}),
    (lb.Center(), {"center": {}}),
    (lb.Standardize(), {"standardize": {}}),
    (lb.MinMax(), {"minMax": {}}),
    (lb.UnitNorm(), {"unitNorm": {}}),
    (lb.UnitArea(), {"unitArea": {}}),
    (lb.Rebase(0), {"rebase": {"x": 0}}),
    (lb.Difference(), {"difference": {}}),
    (lb.Cumulative(), {"cumulative": {}}),
    (lb.Smooth(np.int64(7), 3, 2), {"smooth": {"window": 7, "order": 3, "derivative": 2}}),
    (lb.Baseline("rubberband"), {"baseline": {"method": "rubberband"}}),
    (lb.Anomaly(), {"anomaly": {}}),
    (lb.Aggregate(0.5, "max"), {"aggregate": {"step": 0.5, "method": "max"}}),
    (lb.Aggregate(timedelta(2), origin=1), {"aggregate": {"step": 2 * DAY, "origin": 1}}),
    (lb.Aggregate("week", time_zone="UTC"), {"aggregate": {"step": "week", "timeZone": "UTC"}}),
]


@pytest.mark.parametrize(("transform", "written"), CLASSES)
def test_each_class_makes_its_message_and_stands_in_exported_scripts(transform, written):
    assert transform.message() == from_json(written, Transform())
    step = from_json({"add": {"rectangle": box(0, 1, 2, 3), "transforms": [written]}}, Step())
    assert eval(brush_code(step)).message() == step.add


def test_every_transform_has_a_class():
    kinds = {transform.message().WhichOneof("kind") for transform, _ in CLASSES}
    assert kinds == set(Transform.DESCRIPTOR.fields_by_name)


def test_a_recipe_gives_the_same_lines_everywhere(client, http, tmp_path):
    values = np.exp(walks(300, 24).astype(np.float64) / 4) - 0.5
    np.save(file := tmp_path / "prices.npy", values)
    chain = [{"log": {}}, {"aggregate": {"step": 2.5}}, {"standardize": {}}]
    x, y = transformed(np.arange(24), values, chain)
    expected = np.flatnonzero(shapes.rectangle(x, y, 4, 9, 1, 2))
    assert 20 < len(expected) < 280
    steps = [{"add": {"rectangle": box(4, 9, 1, 2), "transforms": chain}}]

    dataset = client.upload(file, "transformed prices")
    classes = [lb.Log(), lb.Aggregate(2.5), lb.Standardize()]
    picked = dataset.select(lb.Rectangle(4, 9, 1, 2).on(classes))
    assert picked.indices.tolist() == expected.tolist()
    assert picked.reports[0].undefined_count == np.isnan(y).sum() > 0
    url = f"/v1/datasets/{dataset.name}"
    answer = http.post(f"{url}/select", json={"steps": steps, "include": {"indices": True}})
    assert answer.json()["indices"] == expected.tolist()
    printed = linebrush("select", file, "--steps", json.dumps(steps)).stdout
    assert printed.split() == [str(index) for index in expected]

    wanted = {"steps": steps, "transforms": chain, "content": "rows", "format": "csv"}
    rows = pd.read_csv(io.BytesIO(http.post(f"{url}/export", json=wanted).content), index_col=0)
    assert rows.columns.astype(float).tolist() == x.tolist()
    assert_allclose(rows, y[expected], 2e-7, 1e-12)


def test_an_error_names_the_step_and_the_transform(client):
    dataset = client.upload(walks(3, 5), "short transformed lines")
    recipe = lb.Lines([0]) | lb.Rectangle(0, 1, 2, 3).on([lb.Log(), lb.Smooth(9)])
    with pytest.raises(lb.InvalidArgumentError, match=r"steps\[1\].add.transforms\[1\].smooth"):
        dataset.select(recipe)


@needs_public_data
def test_the_second_derivative_finds_the_dna_spectra(client):
    spectra = client.upload(PUBLIC_DATA / "files" / "collagen.csv", "transformed collagen")
    dna = spectra.select(lb.Attribute("type", "DNA"))

    def mean_jaccard(chain):
        brushes = (lb.Similar(line=line, count=dna.count) for line in dna.indices[::5].tolist())
        masks = (spectra.select(brush.on(chain)).mask for brush in brushes)
        return np.mean([(mask & dna.mask).sum() / (mask | dna.mask).sum() for mask in masks])

    prepared = [lb.Crop(950, 1300), lb.Smooth(9, 2, derivative=2), lb.Standardize()]
    assert mean_jaccard(prepared) > 0.6 > 0.4 > mean_jaccard([])
