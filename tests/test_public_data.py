"""The line-brushing paper's datasets, where they are at hand."""

import json
import subprocess

import numpy as np
import pandas as pd
import pytest

import linebrush as lb
from tests.reference import distances, shapes
from tests.support.commands import linebrush, needs_curl
from tests.support.datasets import PUBLIC_DATA, needs_public_data
from tools.server_process import TOKEN

pytestmark = needs_public_data
FOLDER = PUBLIC_DATA / "refinement"


def cases(name):
    return [
        case for case in json.loads((FOLDER / "cases.json").read_text()) if case["dataset"] == name
    ]


def reference(name, rectangle):
    frame = pd.read_csv(FOLDER / f"{name}.csv", index_col="id", dtype={"id": str})
    values = frame.to_numpy()
    touched = shapes.rectangle(frame.columns.astype(float).to_numpy(), values, **rectangle)
    return frame.index[distances.kmeans_refinement(values, touched)].tolist()


@needs_curl
def test_grpc_curl_and_the_command_line_agree_with_the_reference(server, client):
    rectangle = cases("crops")[0]["rectangle"]
    recipe, expected = lb.Rectangle(**rectangle).refine(lb.KMeans()), reference("crops", rectangle)
    assert client.upload(FOLDER / "crops.csv").select(recipe).ids == expected
    body = json.dumps({"steps": recipe.to_list(), "include": {"ids": True}})
    url = f"{server.url}/v1/datasets/crops/select"
    curl = ["curl", "-sSf", "-H", f"Authorization: Bearer {TOKEN}", "-d", body, url]
    assert json.loads(subprocess.check_output(curl))["ids"] == expected
    assert (
        linebrush("select", FOLDER / "crops.csv", "--steps", recipe.to_json()).stdout.split()
        == expected
    )


def test_kmeans_gains_what_is_known_for_the_55_rough_rectangles(client):
    gains = []
    for name in ("andrews", "crops", "4c6"):
        dataset = client.upload(FOLDER / f"{name}.csv")
        labels, own = np.array(json.loads((FOLDER / f"{name}.labels.json").read_text())), []
        for case in cases(name):
            box, goal = lb.Rectangle(**case["rectangle"]), lb.Lines(labels == case["target"])
            refined = box.refine(lb.KMeans())
            assert dataset.select(refined).ids == reference(name, case["rectangle"])
            own.append(
                dataset.measure(refined, goal).accuracy - dataset.measure(box, goal).accuracy
            )
        gains.append(100 * np.mean(own))
    print(f"Gain in accuracy: {np.mean(gains):.2f} points")
    assert np.mean(gains) == pytest.approx(10.8, abs=0.3)
