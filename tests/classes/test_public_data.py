"""Splitting real spectra, where they are at hand."""

import io

import numpy as np
import pandas as pd
from scipy import ndimage
from sklearn.metrics import adjusted_rand_score

from tests.support.datasets import PUBLIC_DATA, needs_public_data

pytestmark = needs_public_data


def test_the_corn_cube_splits_into_one_bright_kernel_and_its_background(client):
    cube = client.upload(PUBLIC_DATA / "files/corn-kernel-hyperspectral.hdr", "classes-corn")
    classes = cube.split(2)
    labels = np.load(io.BytesIO(cube.export(content="labels", format="npy", classes=classes)))
    brightness = [summary.mean.mean() for summary in cube.summarize_classes(classes).values()]
    kernel = labels == 1 + np.argmax(brightness)
    assert [ndimage.label(part)[1] for part in (kernel, ~kernel)] == [1, 1]
    assert kernel[15, 21] and not kernel[[0, -1]].any()


def test_a_split_of_collagen_spectra_is_better_on_their_standardised_second_derivative(client):
    spectra = client.upload(PUBLIC_DATA / "files/collagen.csv", "classes-collagen")

    def agreement(transforms):
        classes = spectra.split(4, transforms=transforms)
        table = pd.read_csv(io.BytesIO(spectra.export([{"invert": {}}], classes=classes)))
        return adjusted_rand_score(table["type"], table["label"])

    derivative = [{"smooth": {"window": 9, "order": 2, "derivative": 2}}, {"standardize": {}}]
    assert 0.6 < agreement([]) < agreement(derivative)
