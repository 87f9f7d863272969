"""A density with erased lines is the difference of two densities, however it is drawn."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from linebrush_kernels.geometry import Raster
from tests.kernels.test_primitives import load, mask_of
from tests.reference.density import density
from tests.support.datasets import walks


@pytest.mark.parametrize("normalised", [False, True])
@pytest.mark.parametrize("shares", [(0.03, 0.04), (0, 0.001), (0.001, 0), (0.5, 0.1), (0, 1)])
def test_erased_lines_count_negatively(backend, shares, normalised):
    values, rng = walks(3_001, 7, gaps=0.05), np.random.default_rng(0)
    columns = np.array([0, 0, 1, 6, 12, 20, 23])
    raster = Raster(26, 20, -2.0, 5.0, np.arange(7), np.zeros(7), columns, normalised)
    lines = load(backend, values)
    drawn, erased = (rng.random(len(values)) < share for share in shares)
    image = lines.density(raster, mask_of(lines, drawn), mask_of(lines, erased))
    assert_array_equal(image, density(values[drawn], raster) - density(values[erased], raster))
