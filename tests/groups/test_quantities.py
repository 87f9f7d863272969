"""Quantities resolve to the values as they were loaded."""

import numpy as np
import pytest

from linebrush.quantities import Quantity, quantity_message
from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_DATE, SCALE_LOG
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_service.core.errors import ServiceError
from linebrush_service.grouping.quantities import resolve
from tests.support.datasets import resident, run

NAN = np.nan


def values_of(dataset, quantity, *steps):
    column = resolve(run(dataset, *steps), quantity_message(quantity))
    return column.to_values(dataset.lines.take(column.vector, dataset.lines.all_lines()))


def test_axes_keep_every_digit(backend):
    values = np.array([[1e9, 1e-3, 0], [1.9e9 + 1, 5.0, 1], [1.9e9, np.inf, NAN]])
    axes = [
        {"name": "when", "scale": SCALE_DATE},
        {"name": "size", "scale": SCALE_LOG},
        {"name": "kind", "scale": SCALE_CATEGORICAL, "categories": ["a", "b"]},
    ]
    dataset = resident(backend, values, kind=DATASET_KIND_PARALLEL, axes=axes)
    np.testing.assert_array_equal(values_of(dataset, "when"), values[:, 0])
    np.testing.assert_array_equal(values_of(dataset, Quantity.axis(1)), [1e-3, 5, NAN])
    column = resolve(run(dataset), quantity_message("kind"))
    assert (column.scale, list(column.categories)) == (SCALE_CATEGORICAL, ["a", "b"])
    assert column.extent() == (2, 0, 1)


def test_attributes_variation_and_distance(backend):
    attributes = {"site": ["b", None, "a"], "age": np.float32([0.1, 2, NAN])}
    dataset = resident(backend, [[0, 1], [2, 0], [4, 4]], x=[10, 20], attributes=attributes)
    np.testing.assert_array_equal(values_of(dataset, 20), [1, 0, 4])
    np.testing.assert_array_equal(values_of(dataset, "site"), [1, NAN, 0])
    np.testing.assert_array_equal(values_of(dataset, Quantity.total_variation()), [1, 2, 0])
    first = {"add": {"lines": {"indices": [0]}}}
    np.testing.assert_allclose(values_of(dataset, Quantity.distance(), first), [0, 5 / 16, 25 / 16])
    assert np.isnan(values_of(dataset, Quantity.distance())).all()
    age = resolve(run(dataset), quantity_message(Quantity.attribute("age")))
    assert age.to_entries(0.1) == age.extent().low


def test_total_variation_of_huge_values_is_in_y_units(backend):
    dataset = resident(backend, [[0, 2.0**200], [0, -(2.0**199)]])
    assert values_of(dataset, Quantity.total_variation()).tolist() == [2.0**200, 2.0**199]


def test_an_unknown_name_points_to_a_known_one(backend):
    dataset = resident(backend, [[0, 1]], attributes={"site": ["a"]})
    with pytest.raises(ServiceError, match=r"quantity\.name: .*Did you mean 'site'"):
        values_of(dataset, "sites")
